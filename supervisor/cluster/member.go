package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/sockets"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/mesh"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

var (
	// ErrRefused is wrapped by the error for a peer that answers but cannot be linked to, because the name,
	// group, version, settings or certificate of one of the two is wrong.
	ErrRefused = transport.ErrRefused
	// ErrNeedsTLS is wrapped by the error for an address that needs WithTLS or WithInsecure.
	ErrNeedsTLS = transport.ErrNeedsTLS
)

// Member is this process's node of a group. Its methods are safe for concurrent use, from a visitor too.
// After Close they return ErrClosed.
type Member struct {
	mesh    *mesh.Mesh
	closing atomic.Bool
	closed  chan struct{}
}

// Start starts a member. Its name must be unique in the group, and it listens at an address given as
// HOST:PORT. It runs until Close, or until ctx ends.
//
// Start returns when one peer has accepted the member, or when each has been dialled once. A peer that is
// down is not an error, and is dialled again. If no peer accepts the member, and it is refused by most peers
// or by one that may have the token, the error wraps ErrRefused.
func Start(ctx context.Context, name, listen string, opts ...Option) (*Member, error) {
	if ctx == nil {
		return nil, setup.ErrNilContext
	}
	o, err := apply(name, opts)
	if err != nil {
		return nil, err
	}
	o.Listen = listen
	if err := cmp.Or(o.resolve(), ctx.Err()); err != nil {
		return nil, err
	}
	listener, err := sockets.From(ctx).Listen(listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen at %s: %w", listen, cmp.Or(errors.Unwrap(err), err))
	}
	m := mesh.Start(ctx, o.config(), listener)
	return begin(ctx, m, m.AwaitWelcome(ctx))
}

// begin returns a member that lasts as long as ctx does, or closes the mesh if its start has failed.
func begin(ctx context.Context, started *mesh.Mesh, failure error) (*Member, error) {
	if err := cmp.Or(failure, ctx.Err()); err != nil {
		started.Close()
		return nil, err
	}
	started.SpeakUp()
	m := &Member{mesh: started, closed: make(chan struct{})}
	go func() {
		select {
		case <-ctx.Done():
			_ = m.Close()
		case <-m.closed:
		}
	}()
	return m, nil
}

// Close stops the member. Waiters fail and leases end. Each lock is handed on when its holder has released it
// or the grace has passed, and so is the token if it is here.
//
// A voter stays while the majority needs it: for up to the grace if another member holds a lock, and for
// about a timeout if another voter has only just restarted. A second Close is harmless. The error is always
// nil.
func (m *Member) Close() error {
	if !m.closing.Swap(true) {
		m.mesh.Close()
		close(m.closed)
	}
	<-m.closed
	return nil
}

var _ Locks = (*Member)(nil)

// Token returns the token's own lock, which has no name. It is the one that Acquire, TryAcquire and Do take.
func (m *Member) Token() *Lock { return m.locks().Token() }

// Lock returns the lock with a name of 1 to 512 bytes. It does no I/O, and there is nothing to close.
// Names are independent of each other, and of the token's lock.
func (m *Member) Lock(name string) *Lock { return m.locks().Lock(name) }

func (m *Member) locks() Locks {
	return actors.LocksOf(func() (*actors.Node, error) { return m.mesh.Node.Actor, nil })
}

// Ledger asks the token's node which locks are held, and by whom. While a lost token is being replaced it
// waits, and it fails with ErrNoMajority once the member finds that too few voters answer.
func (m *Member) Ledger(ctx context.Context) (Ledger, error) { return m.mesh.Node.Actor.Ledger(ctx) }

// Acquire waits for the token's own lock, and returns a lease on it. Waiters are served in the order that
// their requests reach the token. ctx bounds only the wait.
//
// The lock is not reentrant. From a visitor, or with the context of a lease on it that is still held, Acquire
// returns ErrHolding.
func (m *Member) Acquire(ctx context.Context) (*Lease, error) { return m.mesh.Node.Actor.Acquire(ctx) }

// TryAcquire is Acquire, but fails with ErrBusy if another holds the lock or waits for it. That takes one
// round trip to the token. While there is no token it waits as Acquire does, but it fails with
// ErrNoMajority once the member finds that too few voters answer.
func (m *Member) TryAcquire(ctx context.Context) (*Lease, error) {
	return m.mesh.Node.Actor.TryAcquire(ctx)
}

// Holder returns the name of the member that holds the token's own lock, as this one heard at most half a
// timeout ago. It is a hint for a status page or for routing, and never a right to act.
func (m *Member) Holder() (name string, held bool) { return m.mesh.Node.Actor.Holder() }

// Do runs f under a lease, and releases the lease even if f panics. The context of f ends with the lease
// or with ctx. Do returns the error of f, joined with the cause if the lease ended early.
func (m *Member) Do(ctx context.Context, f func(context.Context, Fence) error) error {
	return m.mesh.Node.Actor.Do(ctx, f)
}

// Subscribe returns a stream of this member's events of the given kinds or, given none, of all but the
// frequent ones.
func (m *Member) Subscribe(kinds ...EventKind) (*Subscription, error) {
	return m.mesh.Node.Pool.Subscribe(kinds...)
}

// Counters returns this member's totals since its start. After Close it returns the final ones.
func (m *Member) Counters() Counters { return m.mesh.Node.Pool.Counters() }

// Mark records the present moment for the whole group. With SinceMark it spaces out a job that any
// member may run: take the lock, and if the last mark is old enough, set a new one and do the job.
//
// Mark returns when the neighbours have the mark, so that it outlives this member. It waits for them
// no longer than a third of the timeout, or than ctx lasts. A mark is kept only in memory.
func (m *Member) Mark(ctx context.Context) { m.mesh.Mark(ctx) }

// SinceMark returns how long ago any member last called Mark, and false if none has. A holder of the token's
// own lock sees every mark that earlier holders of the same token have set.
func (m *Member) SinceMark() (age time.Duration, marked bool) { return m.mesh.SinceMark() }
