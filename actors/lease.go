package actors

import (
	"context"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
)

// Lease is the right to act. It lasts until Release, or until its context ends for another cause.
// Its methods are safe for concurrent use.
type Lease struct {
	state       holder.Lease
	node        *Node
	values      context.Context
	cancellable bool // the lease's context also ends with values
	asked       time.Duration
	ready       chan struct{} // closed when the wait is over, either way; nil for a visit

	client *client // if an actor has asked
	making sync.Once
	ctx    context.Context // made on demand
}

// Fence returns the fence of this grant.
func (l *Lease) Fence() Fence { return Fence{l.state.Fence()} }

// Context returns a context that ends when the lease does, and context.Cause says why.
// It has the values of the context that was given to Acquire, but not its deadline.
//
// Err reads the clock, so it reports the end even to a process that has only just been resumed.
func (l *Lease) Context() context.Context {
	l.making.Do(func() {
		ctx := l.values
		if !l.cancellable {
			ctx = context.WithoutCancel(ctx)
		}
		ctx, cancel := context.WithCancelCause(ctx)
		l.ctx = leaseContext{ctx, l}
		l.state.OnEnd(cancel)
	})
	return l.ctx
}

// Deadline returns the time before which nobody else can be granted the lock. It keeps advancing while the
// holder's node is in touch with the others, also during the grace, and is in the past once the lock is free.
// Without voters, the other side of a partition may grant the lock sooner.
func (l *Lease) Deadline() time.Time {
	if l.state.Free() {
		return l.node.pool.clock.Start
	}
	return l.node.pool.clock.Time(l.state.Term())
}

// Release gives the lock back. It never blocks, and a second call does nothing. Call it also when the
// context has ended, as soon as the work has stopped: until then, or until the grace has passed, the next
// holder waits.
func (l *Lease) Release() { l.state.Release() }

// owner is the face that a lease shows to its state. It wakes the caller, and keeps the counters and
// events, in which a visit has no part.
type owner Lease

func (l *owner) Began(now time.Duration) {
	if l.ready == nil {
		return
	}
	p := l.node.pool
	p.counters.began(l.state.Name, now-l.asked)
	if p.hub.wants(EventGranted) {
		p.Publish(Event{Kind: EventGranted, Node: l.node.name, Lock: l.state.Name, Detail: l.state.Fence().String()})
	}
	l.node.box.woken++
	close(l.ready)
}

func (l *owner) Ended(cause error) {
	switch p := l.node.pool; {
	case l.ready == nil:
	case l.state.Granted():
		p.counters.ended(l.state.Name, p.clock.Now()-l.state.Began())
		if p.hub.wants(EventEnded) {
			p.Publish(Event{Kind: EventEnded, Node: l.node.name, Lock: l.state.Name, Detail: cause.Error()})
		}
	default:
		close(l.ready)
	}
}

func (l *owner) Released() {
	if l.state.UsesLedger() {
		l.node.box.postFreed(&l.state)
	} else {
		l.node.box.poke()
	}
}
