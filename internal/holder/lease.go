package holder

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/ledger"
)

// Request is what a caller asks for.
type Request struct {
	// Name is that of the lock, or ledger.Own for the token's own. Value is what others see while it is held.
	Name, Value string
	// MinHold is how long after the grant the lock stays taken, even if it is released sooner.
	MinHold time.Duration
	// Observer, if set, makes this a watch of the lock, which is never granted. The observer hears of each
	// holder during the node's turn. With List it hears once, of all that the ledger has.
	Observer func(*ledger.Verdict)
	List     bool
	// Age orders the waiters: the lowest has waited longest.
	Age int64
	// Try asks for ErrBusy rather than a place behind another.
	Try bool
}

// Owner is the caller that a lease is for. Began and Ended run under the lease's mutex.
type Owner interface {
	// Began says that the lease has been granted.
	Began(now time.Duration)
	// Ended says that the lease, or the wait for it, is over.
	Ended(cause error)
	// Released says that the caller has let go, or that the grace has passed. The node must then get a turn,
	// and for a name or a watch a call of Freed. If there is a least hold, it says so again when that is over.
	Released()
}

// Lease is one caller's use of a lock. It waits, is granted, ends, and is free, in that order, though a
// wait may end with no grant. A lease that has been taken away is not yet free: its caller has the grace
// to let go, and the next one waits meanwhile.
//
// A lease goes by the clock and not by its node's turns, so it ends on time while the node is stalled.
// Its methods are safe for concurrent use.
type Lease struct {
	Request
	env   *Env
	owner Owner

	// These belong to the node.
	wish    *wish
	keeping bool // it is free, but its least hold is running

	unused      atomic.Bool // its caller never saw the grant
	ended, free atomic.Bool
	term        atomic.Int64 // until when nobody else can be granted the lock; 0 before the grant

	mu    sync.Mutex
	fence fence.Fence
	began time.Duration
	cause error
	limit Timer         // for the longest hold, then for the grace, then for the least hold
	onEnd func(error)   // may be nil
	freed chan struct{} // made on demand
}

// Init makes l a lease that waits.
func (l *Lease) Init(env *Env, owner Owner, r Request) {
	*l = Lease{Request: r, env: env, owner: owner}
}

// Granted reports whether the lease was ever granted.
func (l *Lease) Granted() bool { return l.term.Load() != 0 }

// Over reports whether the lease, or the wait, has ended.
func (l *Lease) Over() bool { return l.ended.Load() }

// Free reports whether the lock may go to another.
func (l *Lease) Free() bool { return l.free.Load() }

// Fence returns the fence of a lease that has been granted.
func (l *Lease) Fence() fence.Fence { return l.fence }

// Began returns when a lease that has been granted began.
func (l *Lease) Began() time.Duration { return l.began }

// Term returns until when, as things stand, nobody else can be granted the lock.
func (l *Lease) Term() time.Duration { return time.Duration(l.term.Load()) }

// Cause returns why the lease has ended, or nil.
func (l *Lease) Cause() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.cause
}

// Stale reports whether the lease was granted, and has been lost in a way after which its node can grant
// another.
func (l *Lease) Stale() bool {
	return l.Granted() && slices.Contains(losses, l.Cause())
}

var losses = []error{ErrExpired, ErrSuperseded, ErrTokenLost, ErrHeldTooLong, ErrNoMajority}

// OnEnd has f called when the lease ends, before the lock can go to another. If it has ended, that is now.
func (l *Lease) OnEnd(f func(cause error)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause != nil {
		f(l.cause)
	}
	l.onEnd = f
}

// Freed returns a channel that is closed once the lease is free.
func (l *Lease) Freed() <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.freed == nil {
		l.freed = make(chan struct{})
		if l.Free() {
			close(l.freed)
		}
	}
	return l.freed
}

// Release gives the lock back, or gives up the wait.
func (l *Lease) Release() {
	l.Check() // so that the cause tells of a lease that ran out before this
	if l.finish(ErrReleased) {
		l.owner.Released()
	}
}

// Abandon is Release for a caller that has not used the lease, so that no least hold follows.
func (l *Lease) Abandon() {
	l.unused.Store(true)
	l.Release()
}

// Check ends a lease that has outlived its term, or reached the longest hold.
func (l *Lease) Check() {
	if !l.Over() && l.Granted() {
		l.checkAt(l.env.Clock.Now())
	}
}

func (l *Lease) checkAt(now time.Duration) {
	switch longest := l.env.MaxHold; {
	case now > l.Term() && len(l.env.Voters) > 0:
		l.revoke(ErrNoMajority)
	case now > l.Term():
		l.revoke(ErrExpired)
	case longest > 0 && now-l.began >= longest:
		l.revoke(ErrHeldTooLong)
	}
}

// Fail ends a wait.
func (l *Lease) Fail(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.end(cause)
}

// revoke tells the caller that the lease is over, and leaves it the grace to let go.
func (l *Lease) revoke(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause != nil {
		return
	}
	l.end(cause)
	l.stopLimit()
	l.limit = l.env.Clock.AfterFunc(l.env.GraceFor(errors.Is(cause, ErrHeldTooLong)), l.Release)
}

// finish ends the lease and frees it, with no grace. It reports false if it was free already.
func (l *Lease) finish(cause error) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.Free() {
		return false
	}
	l.end(cause)
	l.stopLimit()
	l.setFree()
	return true
}

// The methods below need the mutex.

func (l *Lease) end(cause error) {
	if l.cause != nil {
		return
	}
	l.cause = cause
	if l.onEnd != nil {
		l.onEnd(cause)
	}
	l.ended.Store(true)
	l.owner.Ended(cause)
}

func (l *Lease) stopLimit() {
	if l.limit != nil {
		l.limit.Stop()
	}
}

func (l *Lease) setFree() {
	if wasFree := l.free.Swap(true); !wasFree && l.freed != nil {
		close(l.freed)
	}
}
