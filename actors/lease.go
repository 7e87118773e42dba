package actors

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

// Lease is the right to act. It lasts until Release, or until its context ends for another cause.
// Its methods are safe for concurrent use.
type Lease struct {
	node        *Node
	values      context.Context
	cancellable bool // the lease's context also ends with values
	try         bool
	ticket      int64
	asked       time.Duration
	ready       chan struct{} // closed when the wait is over, either way; nil for a visit

	ended      atomic.Bool
	free       atomic.Bool // the token may go on
	validUntil atomic.Int64

	mu      sync.Mutex
	fence   Fence
	granted bool
	began   time.Duration
	cause   error
	ctx     context.Context // made on demand
	cancel  context.CancelCauseFunc
	limit   *time.Timer   // for the longest hold, and then for the grace
	freed   chan struct{} // made on demand
}

// Fence returns the fence of this grant.
func (l *Lease) Fence() Fence { return l.fence }

// Context returns a context that ends when the lease does, and context.Cause says why.
// It has the values of the context that was given to Acquire, but not its deadline.
//
// Err reads the clock, so it reports the end even to a process that has only just been resumed.
func (l *Lease) Context() context.Context {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ctx == nil {
		ctx := l.values
		if !l.cancellable {
			ctx = context.WithoutCancel(ctx)
		}
		ctx, l.cancel = context.WithCancelCause(ctx)
		if l.ctx = (leaseContext{ctx, l}); l.cause != nil {
			l.cancel(l.cause)
		}
	}
	return l.ctx
}

// Deadline returns the time until which, as things stand, nobody else can be granted the lock. It moves on
// while the holder's node is heard from, through the grace too, and is in the past once the token has gone.
// Without voters a partition can break that promise.
func (l *Lease) Deadline() time.Time {
	clock, until := l.node.group.clock, time.Duration(l.validUntil.Load())
	if clock.Scaled() && !l.free.Load() {
		return time.Now().Add(clock.Real(until - clock.Now()))
	}
	if l.free.Load() {
		until = 0
	}
	return clock.Start.Add(until)
}

// Release gives the token back. It never blocks, and a second call does nothing. Call it also when the
// context has ended, as soon as the work has stopped: until then, or until the grace has passed, the next
// holder waits.
func (l *Lease) Release() {
	if l.validUntil.Load() != 0 {
		l.check() // so that the cause tells of a lease that ran out before this
	}
	l.finish(ErrReleased)
	l.node.box.poke()
}

// finish ends the lease, if it has not ended, and lets the token go on.
func (l *Lease) finish(cause error) {
	if l.free.Load() {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.endLocked(cause); l.limit != nil {
		l.limit.Stop()
	}
	if !l.free.Swap(true) && l.freed != nil {
		close(l.freed)
	}
}

// letGo returns a channel that is closed when the token may go on.
func (l *Lease) letGo() <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.freed == nil {
		if l.freed = make(chan struct{}); l.free.Load() {
			close(l.freed)
		}
	}
	return l.freed
}

func (l *Lease) over() bool { return l.ended.Load() }

// begin grants the lease, unless its waiter has given up.
func (l *Lease) begin(fence Fence, now, validUntil time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause != nil {
		l.free.Store(true)
		return
	}
	g := l.node.group
	l.fence, l.granted, l.began = fence, true, now
	l.validUntil.Store(max(1, int64(validUntil))) // 0 is for a waiter
	if hold := g.settings.MaxHold; hold > 0 {
		l.limit = time.AfterFunc(g.clock.Real(hold), l.check)
	}
	if l.ready != nil {
		g.counters.wait.observe(now - l.asked)
		if g.counters.holders.Add(1) > 1 {
			g.counters.overlaps.Add(1)
		}
		if g.hub.wants(EventGranted) {
			g.Publish(Event{Kind: EventGranted, Node: l.node.name, Detail: fence.String()})
		}
		close(l.ready)
	}
}

// check ends the lease if another token may exist by now, or if it has reached the longest hold.
// Each beat calls it too, which stands in for the timer of the longest hold if the speed has changed.
func (l *Lease) check() {
	if l.over() {
		return
	}
	g := l.node.group
	switch now, hold := g.clock.Now(), g.settings.MaxHold; {
	case now > time.Duration(l.validUntil.Load()) && len(g.settings.Voters) > 0:
		l.revoke(ErrNoMajority)
	case now > time.Duration(l.validUntil.Load()):
		l.revoke(ErrExpired)
	case hold > 0 && now-l.began >= hold:
		l.revoke(ErrHeldTooLong)
	}
}

// watch is the check of each beat. A lease that may run out before the next one gets a timer.
func (l *Lease) watch() {
	g := l.node.group
	if l.check(); !l.over() {
		if left := time.Duration(l.validUntil.Load()) - g.clock.Now(); left < 2*g.beat() {
			time.AfterFunc(g.clock.Real(left+1), l.check)
		}
	}
}

// extend records a wave, or votes. What comes too late does not bring the lease back.
func (l *Lease) extend(validUntil time.Duration) {
	l.check()
	l.validUntil.Store(int64(validUntil))
}

// revoke tells the holder that the lease is over, and leaves it the grace to let go.
func (l *Lease) revoke(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause != nil {
		return
	}
	if l.endLocked(cause); l.limit != nil {
		l.limit.Stop()
	}
	g := l.node.group
	l.limit = time.AfterFunc(g.settings.GraceFor(errors.Is(cause, ErrHeldTooLong)), l.Release)
}

func (l *Lease) end(cause error) {
	if l.over() {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.endLocked(cause)
}

func (l *Lease) endLocked(cause error) {
	if l.cause != nil {
		return
	}
	l.cause = cause
	// The holder's context ends before the node can see that the token is free.
	if l.cancel != nil {
		l.cancel(cause)
	}
	if l.granted && l.ready != nil { // before the node can grant the next one
		l.node.group.counters.holders.Add(-1)
	}
	l.ended.Store(true)
	switch g := l.node.group; {
	case l.ready == nil:
	case l.granted:
		g.counters.hold.observe(g.clock.Now() - l.began)
		if g.hub.wants(EventEnded) {
			g.Publish(Event{Kind: EventEnded, Node: l.node.name, Detail: cause.Error()})
		}
	default:
		close(l.ready)
	}
}

func (l *Lease) err() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.cause
}
