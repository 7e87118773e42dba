package actors

import (
	"context"
	"sync/atomic"

	"github.com/asynkron/protoactor-go/actor"
)

// Acquire asks a node for the lock, on behalf of the actor that sends it with Request. The actor gets
// [*Granted] and later [*Ended], or only Ended if the wait fails.
//
// An actor that stops gives its lease or its place back. So does one that is restarted after its own panic,
// by any strategy that publishes an actor.SupervisorEvent, as Proto.Actor's do. Nothing tells of one that an
// all-for-one strategy restarts for a sibling's panic, so that one must release on *actor.Restarting.
type Acquire struct {
	// Try ends the wait with ErrBusy, soon, if another holds the lock or waits for it.
	Try bool
}

// Granted tells an actor that it holds the lock, until it releases the lease or gets [*Ended]. The lease
// may have ended while this waited in the mailbox, which its context shows.
type Granted struct{ Lease *Lease }

// Ended tells an actor that its lease is over, or that it will get none. If the lease was taken away, the
// actor should stop its work and then still release it, so that the next holder need not wait out the grace.
type Ended struct {
	Lease *Lease // nil if there was no grant
	Err   error  // ErrReleased, or why else
}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (*Granted) IgnoreDeadLetterLogging() {}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (*Ended) IgnoreDeadLetterLogging() {}

// client is one Acquire. It is an actor.Process, to watch its sender.
type client struct {
	system *actor.ActorSystem
	pid    *actor.PID
	ctx    context.Context // ends when the sender stops or restarts
	gone   context.CancelFunc
	lease  *Lease
	told   chan struct{} // closed once the sender has been sent the end of its lease
}

func (*client) SendUserMessage(*actor.PID, any) {}
func (*client) Stop(*actor.PID)                 {}

func (c *client) SendSystemMessage(_ *actor.PID, message any) {
	if _, ok := message.(*actor.Terminated); ok {
		c.gone()
	}
}

// serveActor takes the sender's place in the queue at once, and does the waiting on another goroutine.
func (n *Node) serveActor(sender *actor.PID, ask *Acquire) {
	c := &client{system: n.ctx.ActorSystem(), pid: sender, told: make(chan struct{})}
	c.ctx, c.gone = context.WithCancel(n.pool.values)
	unwatch := c.watch()
	await := n.enqueue(c.ctx, ask != nil && ask.Try)
	go func() {
		defer unwatch()
		var err error
		if c.lease, err = await(); err == nil {
			c.hold(&n.pool.lastClient)
		} else if c.ctx.Err() == nil {
			c.tell(&Ended{Err: err})
		}
	}()
}

// hold lets the last client hear of the end of its lease first, since that may be the same actor.
func (c *client) hold(last *atomic.Pointer[client]) {
	defer c.lease.Release()
	if before := last.Swap(c); before != nil && before.lease.state.Over() {
		<-before.told
	}
	granted := c.ctx.Err() == nil && c.tell(&Granted{Lease: c.lease})
	if !granted || !c.outlives(c.lease.Context().Done()) {
		c.lease.Release()
	}
	if granted { // an actor that has been restarted may have yet to read of the grant
		c.tell(&Ended{Lease: c.lease, Err: c.lease.state.Cause()})
	}
	close(c.told)
	c.outlives(c.lease.state.Freed())
}

// tell reports whether the sender is still there. A future that has timed out is not.
func (c *client) tell(message any) bool {
	_, alive := c.system.ProcessRegistry.Get(c.pid)
	if alive {
		c.system.Root.Send(c.pid, message)
	}
	return alive
}

func (c *client) outlives(event <-chan struct{}) bool {
	select {
	case <-event:
		return true
	case <-c.ctx.Done():
		return false
	}
}

func (c *client) watch() (unwatch func()) {
	registry := c.system.ProcessRegistry
	process, alive := registry.Get(c.pid)
	if _, isActor := process.(*actor.ActorProcess); !isActor { // a future would take the Watch for its answer
		if !alive {
			c.gone()
		}
		return c.gone
	}
	self, _ := registry.Add(c, registry.NextId())
	process.SendSystemMessage(c.pid, &actor.Watch{Watcher: self})
	failures := c.system.EventStream.Subscribe(func(event any) {
		if e, ok := event.(*actor.SupervisorEvent); ok && e.Directive != actor.ResumeDirective && e.Child.Equal(c.pid) {
			c.gone()
		}
	})
	if _, alive := registry.Get(c.pid); !alive {
		c.gone()
	}
	return func() {
		c.gone()
		c.system.EventStream.Unsubscribe(failures)
		process.SendSystemMessage(c.pid, &actor.Unwatch{Watcher: self})
		registry.Remove(self)
	}
}
