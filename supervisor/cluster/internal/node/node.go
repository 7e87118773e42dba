// Package node runs the one node actor of a member, and is how the rest of the member talks to it.
//
// A method that waits for the node says so. None of those may be called with a mutex held.
package node

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/messages"
)

// MaxBacklog is how many messages may wait for the node before its peers have to.
const MaxBacklog = 1024

// Node is a node actor, and the pool that has its clock, counters, events and log.
type Node struct {
	Actor *actors.Node
	Pool  *actors.Pool
}

// root is shared by the members of a process, since an actor system takes milliseconds to make. It has
// no goroutine.
var root = sync.OnceValue(func() *actor.RootContext {
	system := setup.ActorSystem(slog.New(slog.DiscardHandler))
	// The registry comes as 32,768 maps, which each garbage collection would scan, and which grow as
	// members come and go. The processes that it has so far are never looked up by name.
	registry := system.ProcessRegistry.LocalPIDs
	registry.LocalPIDs = slices.Clone(registry.LocalPIDs[:1])
	// A node that panics is restarted however often it does, as in one process.
	return system.Root.Copy().WithGuardian(actor.RestartingSupervisorStrategy())
})

// Start starts the only node of a pool.
func Start(pool *actors.Pool, id messages.NodeID, key uint32, name string) *Node {
	return &Node{Actor: pool.Spawn(root(), id, key, name), Pool: pool}
}

// Deliver gives the node a message. It waits while the node is far behind.
func (n *Node) Deliver(ctx context.Context, e *messages.Envelope) {
	for n.Actor.Backlog() >= MaxBacklog {
		select {
		case <-time.After(time.Millisecond):
		case <-ctx.Done():
			return
		}
	}
	root().Send(n.Actor.PID(), e)
}

// outlet is a neighbour as the node sees it: a process that takes each envelope on the sender's goroutine.
type outlet func(*messages.Envelope)

func (o outlet) SendUserMessage(_ *actor.PID, message any) {
	if e, ok := message.(*messages.Envelope); ok {
		o(e)
	}
}
func (outlet) SendSystemMessage(*actor.PID, any) {}
func (outlet) Stop(*actor.PID)                   {}

// Link gives the node a neighbour, until unlink is called. The node uses an envelope again as soon as
// send returns. It may still call send after unlink, but not after the next Look has returned.
func (n *Node) Link(id messages.NodeID, send func(*messages.Envelope)) (unlink func()) {
	registry := root().ActorSystem().ProcessRegistry
	pid, _ := registry.Add(outlet(send), registry.NextId())
	root().Send(n.Actor.PID(), messages.Link{Peer: id, PID: pid})
	return func() {
		root().Send(n.Actor.PID(), messages.Link{Peer: id})
		registry.Remove(pid)
	}
}

// Order gives the node an order. The function that it returns waits for the reply, and need not be called.
func (n *Node) Order(kind control.Kind) (await func() control.View) {
	return control.Send(root(), n.Actor, control.Order{Kind: kind, Cause: actors.ErrClosed})
}

// Look waits for the node to say how things stand.
func (n *Node) Look() control.View { return n.Order(control.Look)() }

// Stop ends the actor and its pool, and waits for them.
func (n *Node) Stop() {
	root().Stop(n.Actor.PID())
	n.Pool.Close()
}
