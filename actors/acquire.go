package actors

import (
	"context"
	"errors"

	"github.com/wanderlock/wanderlock/internal/setup"
)

// Acquire waits for the token to come to this node, and returns a lease on it.
func (n *Node) Acquire(ctx context.Context) (*Lease, error) { return n.Queue(ctx, func() {}) }

// Queue is Acquire, and calls queued whenever the waiter has taken its place.
func (n *Node) Queue(ctx context.Context, queued func()) (*Lease, error) {
	if ctx == nil {
		return nil, setup.ErrNilContext
	}
	g := n.group
	if g.Holding(ctx) {
		return nil, ErrHolding
	}
	asked := g.clock.now()
	ticket := g.nextTicket(asked)
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l := &Lease{node: n, values: ctx, ticket: ticket, asked: asked, ready: make(chan struct{})}
		if err := n.box.postAsk(l); err != nil {
			return nil, err
		}
		queued()
		if done := ctx.Done(); done == nil {
			<-l.ready
		} else {
			select {
			case <-l.ready:
			case <-done:
				l.abandon()
				return nil, ctx.Err()
			}
		}
		if l.granted {
			l.check()
		}
		if !l.over() {
			return l, nil
		}
		l.abandon()
		// A grant that went stale before its waiter woke up is no reason to fail.
		if err := l.err(); !errors.Is(err, ErrExpired) && !errors.Is(err, ErrSuperseded) &&
			!errors.Is(err, ErrTokenLost) && !errors.Is(err, ErrHeldTooLong) {
			return nil, err
		}
	}
}

// abandon gives up a lease that its waiter will never use, whether or not it has been granted.
func (l *Lease) abandon() {
	l.end(ErrReleased)
	l.Release()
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
