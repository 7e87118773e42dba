package actors

import (
	"context"
	"errors"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/setup"
)

// Acquire waits for the token to come to this node, and returns a lease on it.
func (n *Node) Acquire(ctx context.Context) (*Lease, error) { return n.acquire(ctx, holder.Request{}) }

// TryAcquire is Acquire, but fails with ErrBusy if another holds the lock or waits for it.
func (n *Node) TryAcquire(ctx context.Context) (*Lease, error) {
	return n.acquire(ctx, holder.Request{Try: true})
}

// Queue takes a place in the queue of a named lock or, given no name, of the token's. It returns a function
// that waits for the lease.
func (n *Node) Queue(ctx context.Context, name string) (await func() (*Lease, error)) {
	return n.enqueue(ctx, holder.Request{Name: name})
}

func (n *Node) acquire(ctx context.Context, r holder.Request) (*Lease, error) {
	if ctx == nil {
		return nil, setup.ErrNilContext
	}
	if n.pool.holds(ctx, r.Name) {
		return nil, ErrHolding
	}
	return n.await(n.ask(n.newWaiter(ctx, r)))
}

func (n *Node) enqueue(ctx context.Context, r holder.Request) (await func() (*Lease, error)) {
	l := n.ask(n.newWaiter(ctx, r))
	return func() (*Lease, error) { return n.await(l) }
}

// newWaiter returns a lease that has yet to be asked for.
func (n *Node) newWaiter(ctx context.Context, r holder.Request) *Lease {
	asked := n.pool.clock.Now()
	r.Age = n.pool.nextAge(asked)
	return n.newLease(ctx, r, asked)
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
				l.state.Abandon()
				return nil, ctx.Err()
			}
		}
		l.state.Check()
		if !l.state.Over() {
			return l, nil
		}
		l.state.Abandon()
		if !l.state.Stale() {
			return nil, l.state.Cause()
		}
		l = n.ask(n.newLease(ctx, l.state.Request, l.asked))
	}
}

// Do runs a function under a lease, and releases that even if the function panics. The function's
// context ends with the lease, or with ctx. If the lease ended early, the error includes its cause.
func (n *Node) Do(ctx context.Context, f func(context.Context, Fence) error) error {
	return n.do(ctx, holder.Request{}, f)
}

var errNoFunction = errors.New("there is no function to run")

func (n *Node) do(ctx context.Context, r holder.Request, f func(context.Context, Fence) error) error {
	if f == nil {
		return errNoFunction
	}
	l, err := n.acquire(ctx, r)
	if err != nil {
		return err
	}
	err, lost := l.run(f)
	if lost != nil && !errors.Is(err, lost) {
		return errors.Join(err, lost)
	}
	return err
}

// run calls f and releases the lease. It returns what f did, and why the lease ended before that, if it did.
func (l *Lease) run(f func(context.Context, Fence) error) (result, lost error) {
	defer l.Release()
	l.cancellable = true
	result = f(l.Context(), l.Fence())
	l.state.Check()
	return result, l.state.Cause()
}
