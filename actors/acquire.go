package actors

import (
	"context"
	"errors"
	"slices"

	"github.com/wanderlock/wanderlock/internal/setup"
)

// Acquire waits for the token to come to this node, and returns a lease on it.
func (n *Node) Acquire(ctx context.Context) (*Lease, error) { return n.acquire(ctx, false) }

// TryAcquire is Acquire, but fails with ErrBusy if another holds the lock or waits for it.
func (n *Node) TryAcquire(ctx context.Context) (*Lease, error) { return n.acquire(ctx, true) }

// Queue is Acquire in two steps. It takes a place in the queue, and returns a function that waits.
func (n *Node) Queue(ctx context.Context) (await func() (*Lease, error)) {
	return n.enqueue(ctx, false)
}

func (n *Node) acquire(ctx context.Context, try bool) (*Lease, error) {
	if ctx == nil {
		return nil, setup.ErrNilContext
	}
	if n.group.Holding(ctx) {
		return nil, ErrHolding
	}
	return n.await(n.ask(n.newWaiter(ctx, try)))
}

func (n *Node) enqueue(ctx context.Context, try bool) (await func() (*Lease, error)) {
	l := n.ask(n.newWaiter(ctx, try))
	return func() (*Lease, error) { return n.await(l) }
}

func (n *Node) newWaiter(ctx context.Context, try bool) *Lease {
	asked := n.group.clock.Now()
	return &Lease{node: n, values: ctx, try: try, ticket: n.group.nextTicket(asked), asked: asked}
}

// ask puts a waiter in the node's mailbox, or ends it.
func (n *Node) ask(l *Lease) *Lease {
	l.ready = make(chan struct{})
	err := l.values.Err()
	if err == nil {
		err = n.box.postAsk(l)
	}
	if err != nil {
		l.end(err)
	}
	return l
}

// passing are the ends of a lease after which its node can grant another.
var passing = []error{ErrExpired, ErrSuperseded, ErrTokenLost, ErrHeldTooLong, ErrNoMajority}

func (n *Node) await(l *Lease) (*Lease, error) {
	for ctx := l.values; ; {
		if done := ctx.Done(); done == nil {
			<-l.ready
		} else {
			select {
			case <-l.ready:
			case <-done:
				l.Release()
				return nil, ctx.Err()
			}
		}
		if l.granted {
			l.check()
		}
		if !l.over() {
			return l, nil
		}
		l.Release()
		// A grant that went stale before its waiter woke up is no reason to fail.
		if err := l.err(); !l.granted || !slices.Contains(passing, err) {
			return nil, err
		}
		l = n.ask(&Lease{node: n, values: ctx, try: l.try, ticket: l.ticket, asked: l.asked})
	}
}

// Do runs a function under a lease, and releases that even if the function panics. The function's
// context ends with the lease, or with ctx. If the lease ended early, the error includes its cause.
func (n *Node) Do(ctx context.Context, f func(context.Context, Fence) error) error {
	if f == nil {
		return errors.New("there is no function to run")
	}
	l, err := n.Acquire(ctx)
	if err != nil {
		return err
	}
	defer l.Release()
	l.cancellable = true
	err = f(l.Context(), l.fence)
	l.check()
	if cause := l.err(); cause != nil && !errors.Is(err, cause) {
		return errors.Join(err, cause)
	}
	return err
}

// Holding reports whether the caller holds the group's token: whether it is a visitor, or its context
// comes from a lease that has not ended.
func (g *Group) Holding(ctx context.Context) bool {
	if l, ok := ctx.Value(leaseKey{g}).(*Lease); ok && !l.over() {
		return true
	}
	if g.visitor == nil {
		return false
	}
	w := g.workers.self()
	return w != nil && !w.lease.over()
}
