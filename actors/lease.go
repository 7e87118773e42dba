package actors

import (
	"context"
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
	ticket      int64
	asked       time.Duration
	ready       chan struct{} // closed when the wait is over, either way; nil for a visit

	ended, released atomic.Bool
	validUntil      atomic.Int64

	mu      sync.Mutex
	fence   Fence
	granted bool
	began   time.Duration
	cause   error
	ctx     context.Context // made on demand
	cancel  context.CancelCauseFunc
	limit   *time.Timer
	letGo   chan struct{} // made on demand, and closed by Release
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

// Release gives the token back. It never blocks, and does nothing if the lease has ended.
func (l *Lease) Release() {
	l.check() // so that the cause tells of a lease that ran out before this
	l.mu.Lock()
	if !l.released.Swap(true) && l.letGo != nil {
		close(l.letGo)
	}
	l.endLocked(ErrReleased)
	l.mu.Unlock()
	l.node.box.poke()
}

func (l *Lease) over() bool { return l.ended.Load() }

// begin grants the lease, unless its waiter has given up.
func (l *Lease) begin(fence Fence, now, validUntil time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause != nil {
		return
	}
	g := l.node.group
	l.fence, l.granted, l.began = fence, true, now
	l.validUntil.Store(int64(validUntil))
	if hold := g.settings.MaxHold; hold > 0 {
		l.limit = time.AfterFunc(g.clock.real(hold), l.check)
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
	switch now, hold := g.clock.now(), g.settings.MaxHold; {
	case now > time.Duration(l.validUntil.Load()):
		l.revoke(ErrExpired)
	case hold > 0 && now-l.began >= hold:
		l.revoke(ErrHeldTooLong)
	}
}

// extend records a wave. One that comes too late does not bring the lease back.
func (l *Lease) extend(validUntil time.Duration) {
	l.check()
	l.validUntil.Store(int64(validUntil))
}

// revoke ends the lease from outside the node's actor.
func (l *Lease) revoke(cause error) {
	l.end(cause)
	l.node.box.poke()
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
	if l.limit != nil {
		l.limit.Stop()
	}
	if l.granted && l.ready != nil { // before the node can grant the next one
		l.node.group.counters.holders.Add(-1)
	}
	l.ended.Store(true)
	switch g := l.node.group; {
	case l.ready == nil:
	case l.granted:
		g.counters.hold.observe(g.clock.now() - l.began)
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

func (l *Lease) awaitRelease(limit time.Duration) {
	l.mu.Lock()
	if l.released.Load() || !l.granted {
		l.mu.Unlock()
		return
	}
	if l.letGo == nil {
		l.letGo = make(chan struct{})
	}
	l.mu.Unlock()
	waitAtMost(limit, l.letGo)
}

func waitAtMost(limit time.Duration, all ...<-chan struct{}) {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for _, done := range all {
		select {
		case <-done:
		case <-timer.C:
			return
		}
	}
}

// leaseContext looks at the clock whenever it is asked, rather than trust a timer to have fired.
type leaseContext struct {
	context.Context
	lease *Lease
}

// leaseKey finds, in a context, a lease of the given group.
type leaseKey struct{ group *Group }

func (c leaseContext) Err() error {
	c.lease.check()
	return c.Context.Err()
}

func (c leaseContext) Done() <-chan struct{} {
	c.lease.check()
	return c.Context.Done()
}

func (c leaseContext) Value(key any) any {
	if key == (leaseKey{c.lease.node.group}) {
		return c.lease
	}
	return c.Context.Value(key)
}
