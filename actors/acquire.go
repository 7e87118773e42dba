package actors

import (
	"context"
	"errors"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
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
	if n.pool.Holding(ctx) {
		return nil, ErrHolding
	}
	return n.await(n.ask(n.newWaiter(ctx, try)))
}

func (n *Node) enqueue(ctx context.Context, try bool) (await func() (*Lease, error)) {
	l := n.ask(n.newWaiter(ctx, try))
	return func() (*Lease, error) { return n.await(l) }
}

// newWaiter returns a lease that has yet to be asked for.
func (n *Node) newWaiter(ctx context.Context, try bool) *Lease {
	asked := n.pool.clock.Now()
	return n.newLease(ctx, holder.Request{Age: n.pool.nextAge(asked), Try: try}, asked)
}

func (n *Node) newLease(ctx context.Context, r holder.Request, asked time.Duration) *Lease {
	l := &Lease{node: n, values: ctx, asked: asked, ready: make(chan struct{})}
	l.state.Init(&n.pool.env, (*owner)(l), r)
	return l
}

// ask puts a waiter in the node's mailbox, or fails it.
func (n *Node) ask(l *Lease) *Lease {
	err := l.values.Err()
	if err == nil {
		err = n.box.postAsk(&l.state)
	}
	if err != nil {
		l.state.Fail(err)
	}
	return l
}

// await waits for a grant. One that went stale before its waiter woke up is no reason to fail: the waiter
// asks again, and keeps its place.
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
		l.state.Check()
		if !l.state.Over() {
			return l, nil
		}
		l.Release()
		if !l.state.Stale() {
			return nil, l.state.Cause()
		}
		l = n.ask(n.newLease(ctx, l.state.Request, l.asked))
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
	err = f(l.Context(), l.Fence())
	l.state.Check()
	if cause := l.state.Cause(); cause != nil && !errors.Is(err, cause) {
		return errors.Join(err, cause)
	}
	return err
}

// Holding reports whether the caller holds the pool's token: whether it is a visitor, or its context
// comes from a lease that has not ended.
func (p *Pool) Holding(ctx context.Context) bool {
	if l, ok := ctx.Value(leaseKey{p}).(*Lease); ok && !l.state.Over() {
		return true
	}
	if p.visitor == nil {
		return false
	}
	w := p.workers.self()
	return w != nil && !w.lease.state.Over()
}
