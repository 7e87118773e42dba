package actors

import (
	"context"
	"sync"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/holder"
)

// Acquire asks a node for a lock, on behalf of the actor that sends it with Request. The actor gets
// *[Granted] and later *[Ended], or only Ended if the wait fails. An actor that asks for a lock which it
// already holds keeps the lock, and gets Ended with ErrHolding and no Lease. An actor that asks again after
// each Ended must therefore ignore that error.
//
// An actor that stops gives up its lease or its place in the queue. So does an actor that is restarted after
// its own panic, if the strategy publishes an actor.SupervisorEvent, as Proto.Actor's own do. No event is
// published when an all-for-one strategy restarts an actor for a sibling's panic, so such an actor must
// release its lease on *actor.Restarting.
type Acquire struct {
	// Try ends the wait with ErrBusy, soon, if another holds the lock or waits for it.
	Try bool
	// Name is that of a named lock. If it is empty, this asks for the token's own lock.
	Name string
}

// Granted tells an actor that it holds the lock, until it releases the lease or gets [*Ended]. The lease
// may have ended while this waited in the mailbox, which its context shows.
type Granted struct {
	Lease *Lease
	Name  string // as in the Acquire
}

// Ended tells an actor that its lease is over, or that it will get none. If the lease was taken away, the
// actor should stop its work and then still release it, so that the next holder need not wait out the grace.
type Ended struct {
	Lease *Lease // nil if there was no grant
	Err   error  // ErrReleased, or why the lease or the wait has ended
	Name  string // as in the Acquire
}

// GetAutoResponse is for Proto.Actor, which calls it once an actor has handled the message. It shows whether
// a restarted actor has read a grant that was meant for its predecessor. That lease is over, so the actor is
// then sent *Ended.
func (g *Granted) GetAutoResponse(ctx actor.Context) any {
	if g.Lease != nil && g.Lease.client != nil {
		if c := g.Lease.client; c.pid.Equal(ctx.Self()) && c.ctx.Err() != nil {
			g.Lease.Release()
			c.tellEnd()
		}
	}
	return handled{}
}

// handled is the response that GetAutoResponse must give. A node drops it.
type handled struct{}

func (handled) IgnoreDeadLetterLogging() {}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for a node to have stopped. The sender gets [*Ended].
func (*Acquire) IgnoreDeadLetterLogging() {}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (*Granted) IgnoreDeadLetterLogging() {}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (*Ended) IgnoreDeadLetterLogging() {}

// client is one Acquire. It is an actor.Process, to watch its sender.
type client struct {
	node  *Node
	pid   *actor.PID
	key   clientKey
	ctx   context.Context // ends when the sender stops or restarts
	gone  context.CancelFunc
	lease *Lease
	told  chan struct{} // closed once the sender has been sent the end of its lease, or is not to be
	end   sync.Once
}

// clientKey is an actor, and the name of a lock.
type clientKey struct{ address, id, name string }

// clients has the actors that hold a lock, until they have been told of its end.
type clients struct {
	mu      sync.Mutex
	holding map[clientKey]*client
}

func (all *clients) get(key clientKey) *client {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.holding[key]
}

func (all *clients) add(c *client) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.holding == nil {
		all.holding = map[clientKey]*client{}
	}
	all.holding[c.key] = c
}

func (all *clients) remove(c *client) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.holding[c.key] == c {
		delete(all.holding, c.key)
	}
}

func (*client) SendUserMessage(*actor.PID, any) {}
func (*client) Stop(*actor.PID)                 {}

func (c *client) SendSystemMessage(_ *actor.PID, message any) {
	if _, ok := message.(*actor.Terminated); ok {
		c.gone()
	}
}

// hearAcquire makes a dead letter of a request that has nobody to answer to.
func (n *Node) hearAcquire(message any, ask *Acquire) {
	switch sender := actor.UnwrapEnvelopeSender(message); {
	case sender == nil:
		n.ctx.ActorSystem().DeadLetter.SendUserMessage(n.PID(), message)
	case ask == nil:
		n.serveActor(sender, Acquire{})
	default:
		n.serveActor(sender, *ask)
	}
}

// serveActor takes the sender's place in the queue at once, and does the waiting on another goroutine.
func (n *Node) serveActor(sender *actor.PID, ask Acquire) {
	c := &client{node: n, pid: sender, key: clientKey{sender.Address, sender.Id, ask.Name}, told: make(chan struct{})}
	err := checkName(ask.Name)
	if before := n.pool.clients.get(c.key); before != nil && before.ctx.Err() == nil && !before.lease.state.Over() {
		err = ErrHolding
	}
	if err != nil {
		c.tell(&Ended{Name: ask.Name, Err: err})
		return
	}
	c.ctx, c.gone = context.WithCancel(n.pool.values)
	unwatch := c.watch()
	await := n.enqueue(c.ctx, holder.Request{Name: ask.Name, Try: ask.Try})
	go func() {
		defer unwatch()
		lease, err := await()
		if err == nil {
			c.hold(lease)
		} else if c.ctx.Err() == nil {
			c.tell(&Ended{Name: ask.Name, Err: err})
		}
	}()
}

// hold tells the sender of its grant and of the end. If it has held the lock before, it hears of that end first.
func (c *client) hold(lease *Lease) {
	defer lease.Release()
	c.lease, lease.client = lease, c
	all := &c.node.pool.clients
	if before := all.get(c.key); before != nil && before.lease.state.Over() {
		<-before.told
	}
	all.add(c)
	granted := c.ctx.Err() == nil && c.tell(&Granted{Name: c.key.name, Lease: lease})
	if granted && c.outlives(lease.Context().Done()) {
		c.tellEnd()
	} else {
		lease.Release()
	}
	close(c.told)
	all.remove(c)
	c.outlives(lease.state.Freed())
}

func (c *client) tellEnd() {
	c.end.Do(func() { c.tell(&Ended{Name: c.key.name, Lease: c.lease, Err: c.lease.state.Cause()}) })
}

// tell reports whether the sender is still there. A future that has timed out is not.
func (c *client) tell(message any) bool {
	system := c.node.ctx.ActorSystem()
	_, alive := system.ProcessRegistry.Get(c.pid)
	if alive {
		system.Root.RequestWithCustomSender(c.pid, message, c.node.PID())
	}
	return alive
}

// outlives waits for an event, and reports whether the sender is still the same actor by then.
func (c *client) outlives(event <-chan struct{}) bool {
	select {
	case <-event:
	case <-c.ctx.Done():
	}
	return c.ctx.Err() == nil
}

func (c *client) watch() (unwatch func()) {
	system := c.node.ctx.ActorSystem()
	registry := system.ProcessRegistry
	process, alive := registry.Get(c.pid)
	if _, isActor := process.(*actor.ActorProcess); !isActor { // a future would take the Watch for its answer
		if !alive {
			c.gone()
		}
		return c.gone
	}
	self, _ := registry.Add(c, registry.NextId())
	process.SendSystemMessage(c.pid, &actor.Watch{Watcher: self})
	failures := system.EventStream.Subscribe(func(event any) {
		if e, ok := event.(*actor.SupervisorEvent); ok && e.Directive != actor.ResumeDirective && e.Child.Equal(c.pid) {
			c.gone()
		}
	})
	if _, alive := registry.Get(c.pid); !alive {
		c.gone()
	}
	return func() {
		c.gone()
		system.EventStream.Unsubscribe(failures)
		process.SendSystemMessage(c.pid, &actor.Unwatch{Watcher: self})
		registry.Remove(self)
	}
}
