package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/wanderlock/wanderlock/internal/setup"
)

var (
	// ErrRefused is wrapped by the error for a peer that is there but cannot be a neighbour: the name,
	// group, version, settings or certificate of one of the two is wrong.
	ErrRefused = errors.New("refused")
	// ErrNeedsTLS is wrapped by the error for an address that takes WithTLS or WithInsecure.
	ErrNeedsTLS = errors.New("not a loopback address, so it needs TLS")
)

// Member is this process's node of a group. Its methods are safe for concurrent use, from a visitor too.
// After Close they return ErrClosed.
type Member struct {
	mesh    *mesh
	closing sync.Once
	closed  chan struct{}
}

// Start starts a member with a name that is its own in the group. It listens at an address, given as
// HOST:PORT, and runs until Close, or until ctx ends.
//
// Start returns when one peer has accepted the member, or each has been called once. If one refuses and
// none accepts, the error wraps ErrRefused. A peer that is not up is no error, and is called again.
func Start(ctx context.Context, name, listen string, opts ...Option) (*Member, error) {
	if ctx == nil {
		return nil, setup.ErrNilContext
	}
	o, err := resolve(name, listen, opts)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen at %s: %w", listen, cmp.Or(errors.Unwrap(err), err))
	}
	m := startMesh(ctx, o, listener)
	member := &Member{mesh: m, closed: make(chan struct{})}
	if err := cmp.Or(m.awaitWelcome(ctx), ctx.Err()); err != nil {
		_ = member.Close()
		return nil, err
	}
	m.speakUp()
	go func() {
		select {
		case <-ctx.Done():
			_ = member.Close()
		case <-member.closed:
		}
	}()
	return member, nil
}

func (m *mesh) awaitWelcome(ctx context.Context) error {
	var refusals []error
	m.await(ctx, func() bool {
		refusals = nil
		pending := false
		for _, named := range m.opts.peers {
			switch p := m.peers[key(named.Name)]; {
			case p.answered || p.stream != nil:
				refusals = nil
				return true
			case errors.Is(p.err, ErrRefused):
				refusals = append(refusals, fmt.Errorf("peer %q at %s: %w", p.name, p.named, p.err))
			case !p.tried:
				pending = true
			}
		}
		return !pending
	})
	return errors.Join(refusals...)
}

// Close stops the member, and hands the token on if it is here. Waiters fail. A lease ends, and the token
// goes when its holder has released it or the grace has passed. A voter stays for up to a timeout more,
// if the majority needs it while another has only just restarted. A second Close is harmless, and the
// error is nil.
func (m *Member) Close() error {
	m.closing.Do(func() {
		m.mesh.node.retire()
		m.mesh.awaitRelief()
		m.mesh.sayGoodbye()
		m.mesh.node.leave()
		m.mesh.close()
		m.mesh.node.stop()
		close(m.closed)
	})
	return nil
}

// Acquire summons the token and returns a lease on it. Waiters are served oldest first, by the clocks of
// the members that they wait at. ctx bounds only the wait.
//
// The lock is not reentrant. From a visitor, or with the context of a lease that is still held,
// Acquire returns ErrHolding.
func (m *Member) Acquire(ctx context.Context) (*Lease, error) { return m.mesh.node.actor.Acquire(ctx) }

// TryAcquire is Acquire, but fails with ErrBusy if another holds the lock or waits for it. That takes one
// round trip to the token. While there is no token, or no majority, it waits as Acquire does.
func (m *Member) TryAcquire(ctx context.Context) (*Lease, error) {
	return m.mesh.node.actor.TryAcquire(ctx)
}

// Holder returns the name of the member that holds the lock, as this one heard at most half a timeout ago.
func (m *Member) Holder() (name string, held bool) { return m.mesh.node.actor.Holder() }

// Do runs f under a lease, and releases the lease even if f panics. The context of f ends with the lease
// or with ctx. Do returns the error of f, joined with the cause if the lease ended early.
func (m *Member) Do(ctx context.Context, f func(context.Context, Fence) error) error {
	return m.mesh.node.actor.Do(ctx, f)
}

// Subscribe returns a stream of this member's events of the given kinds or, given none, of all but the
// frequent ones.
func (m *Member) Subscribe(kinds ...EventKind) (*Subscription, error) {
	return m.mesh.node.group.Subscribe(kinds...)
}

// Counters returns this member's totals since its start. After Close it returns the final ones.
func (m *Member) Counters() Counters { return m.mesh.node.group.Counters() }
