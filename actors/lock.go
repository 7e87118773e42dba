package actors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/setup"
)

// Locks gives access to the locks of a group, through one node or member. Code that uses it runs on
// a supervisor.System in a test, and on a cluster.Member in production.
type Locks interface {
	// Token returns the token's own lock, which has no name. The token stays with its holder.
	Token() *Lock
	// Lock returns the lock with a name of 1 to 512 bytes. It does no I/O, and there is nothing to close.
	// Names are independent of each other, and of the token's lock.
	Lock(name string) *Lock
}

// LocksOf returns the locks of the node that find returns. Each use of a Lock calls find again, so the Lock
// outlasts a restart of its node. It is not part of the API.
func LocksOf(find func() (*Node, error)) Locks { return finder(find) }

type finder func() (*Node, error)

func (f finder) Token() *Lock { return &Lock{find: f} }

func (f finder) Lock(name string) *Lock {
	l := &Lock{find: f, name: name}
	if name == "" {
		l.err = errors.New("the name of a lock is empty")
	} else {
		l.err = checkName(name)
	}
	return l
}

func checkName(name string) error {
	if len(name) > ledger.MaxName {
		return fmt.Errorf("the name of a lock has %d bytes, which is past the limit of %d: %.40q", len(name), ledger.MaxName, name)
	}
	return nil
}

// Lock is one lock, as it is taken through one node. It is immutable, and safe for concurrent use. If its
// node, name or options are invalid, its methods return an error.
type Lock struct {
	find    finder
	name    string // "" for the token's
	value   string
	minHold time.Duration
	err     error
}

// WithValue returns a copy of the lock that shows the others up to 1 KB while it is held, such as the
// holder's address. They read it with Holder and Watch.
func (l *Lock) WithValue(value string) *Lock {
	c := *l
	c.value = value
	if c.err == nil && len(value) > ledger.MaxValue {
		c.err = fmt.Errorf("the value of a lock has %d bytes, which is past the limit of %d", len(value), ledger.MaxValue)
	}
	return &c
}

// WithMinHold returns a copy of the lock that stays taken for at least d after each grant, up to 24 hours.
// Release still returns at once. So a short job that several hosts start by their own clocks runs only once.
//
// The hold survives a clean stop of the holder's member. On a named lock it also survives the death of that
// member or the loss of the token, but not both. On the token's own lock, either of those ends it.
func (l *Lock) WithMinHold(d time.Duration) *Lock {
	c := *l
	c.minHold = d
	if longest := ledger.MaxMinHold * time.Microsecond; c.err == nil && (d < 0 || d > longest) {
		c.err = fmt.Errorf("the least hold %v is out of range: want 0 to %v", d, longest)
	}
	return &c
}

// node returns the node that takes the lock now.
func (l *Lock) node(ctx context.Context) (*Node, error) {
	switch {
	case ctx == nil:
		return nil, setup.ErrNilContext
	case l.err != nil:
		return nil, l.err
	case l.find == nil:
		return nil, errors.New("the lock has no node: get one from Locks")
	}
	return l.find()
}

func (l *Lock) request(try bool) holder.Request {
	return holder.Request{Name: l.name, Value: l.value, MinHold: l.minHold, Try: try}
}

// Acquire waits for the lock and returns a lease on it. Waiters are served in order. ctx bounds only the wait.
//
// A lock is not reentrant. With the context of a lease on it that is still held, Acquire returns ErrHolding.
func (l *Lock) Acquire(ctx context.Context) (*Lease, error) { return l.acquire(ctx, false) }

// TryAcquire is Acquire, but fails with ErrBusy if another holds the lock or waits for it. While a lost
// token is being replaced it waits, and it fails with ErrNoMajority once the node knows that too few
// voters answer.
func (l *Lock) TryAcquire(ctx context.Context) (*Lease, error) { return l.acquire(ctx, true) }

func (l *Lock) acquire(ctx context.Context, try bool) (*Lease, error) {
	n, err := l.node(ctx)
	if err != nil {
		return nil, err
	}
	return n.acquire(ctx, l.request(try))
}

// Do runs f under a lease, and releases the lease even if f panics. The context of f ends with the lease
// or with ctx. Do returns the error of f, joined with the cause if the lease ended early.
func (l *Lock) Do(ctx context.Context, f func(context.Context, Fence) error) error {
	n, err := l.node(ctx)
	if err != nil {
		return err
	}
	return n.do(ctx, l.request(false), f)
}

// Lead runs f whenever this node has the lock. It waits for a lease and calls f, whose context ends with the
// lease or with ctx. If the lease was lost, Lead waits for another once f has returned.
//
// Lead returns when f returns while its lease lasts, with the error of f. It also returns when ctx ends,
// with the error of ctx, and when the node has gone for good, with ErrClosed or ErrLeft.
func (l *Lock) Lead(ctx context.Context, f func(ctx context.Context, fence Fence) error) error {
	if f == nil {
		return errNoFunction
	}
	for {
		n, err := l.node(ctx)
		if err != nil {
			return err
		}
		lease, err := n.acquire(ctx, l.request(false))
		if err == nil {
			result, lost := lease.run(f)
			if lost == nil {
				return cmp.Or(result, ctx.Err())
			}
			err = lost
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, ErrCrashed):
			n.pool.pause(ctx)
		case lease == nil || !lease.state.Stale():
			return err
		}
	}
}

// pause waits for a beat, or for the end of ctx or of the pool. A node that has crashed may be restarted.
func (p *Pool) pause(ctx context.Context) {
	timer := time.NewTimer(p.clock.Real(p.env.Beat()))
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	case <-p.done:
	}
}
