package cluster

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

// maxBacklog is how many messages may wait for the node before its peers have to.
const maxBacklog = 1024

// node is a member's node actor.
type node struct {
	system *actor.ActorSystem
	group  *actors.Group
	actor  *actors.Node
}

type logFunc func(slog.Level, string, ...slog.Attr)

// root is shared by the members of a process, since an actor system takes milliseconds to make. It has
// no goroutine.
var root = sync.OnceValue(func() *actor.RootContext {
	system := setup.ActorSystem(slog.New(slog.DiscardHandler))
	// The registry comes as 32,768 maps, which each collection would scan, and which grow as members
	// come and go. What it has so far is never looked up by name.
	registry := system.ProcessRegistry.LocalPIDs
	registry.LocalPIDs = slices.Clone(registry.LocalPIDs[:1])
	// A node that panics is restarted however often it does, as in one process.
	return system.Root.Copy().WithGuardian(actor.RestartingSupervisorStrategy())
})

func startNode(ctx context.Context, o *options) *node {
	n := &node{system: root().ActorSystem(), group: actors.NewGroup(ctx, o.Settings, o.visitor)}
	n.actor = n.group.Spawn(root(), self, key(o.name), o.name)
	return n
}

// log never waits for the logger.
func (n *node) log(level slog.Level, message string, attrs ...slog.Attr) {
	n.group.Log(level, message, attrs...)
}

// deliver waits while the node is far behind.
func (n *node) deliver(ctx context.Context, e *messages.Envelope) {
	for n.actor.Backlog() >= maxBacklog {
		select {
		case <-time.After(time.Millisecond):
		case <-ctx.Done():
			return
		}
	}
	n.system.Root.Send(n.actor.PID(), e)
}

// outlet is a neighbour to the node: an actor.Process that takes each envelope on the sender's goroutine.
type outlet func(*messages.Envelope)

func (o outlet) SendUserMessage(_ *actor.PID, message any) {
	if e, ok := message.(*messages.Envelope); ok {
		o(e)
	}
}
func (outlet) SendSystemMessage(*actor.PID, any) {}
func (outlet) Stop(*actor.PID)                   {}

func (n *node) link(slot messages.NodeID, send outlet) *actor.PID {
	registry := n.system.ProcessRegistry
	pid, _ := registry.Add(send, registry.NextId())
	n.system.Root.Send(n.actor.PID(), messages.Link{Peer: slot, PID: pid})
	return pid
}

// unlink returns when the node sends that neighbour no more.
func (n *node) unlink(slot messages.NodeID, pid *actor.PID) {
	n.system.Root.Send(n.actor.PID(), messages.Link{Peer: slot})
	n.look()
	n.system.ProcessRegistry.Remove(pid)
}

type view = control.View

func (n *node) order(kind control.Kind) control.View {
	return control.Send(n.system.Root, n.actor, control.Order{Kind: kind, Cause: actors.ErrClosed})()
}

func (n *node) look() view { return n.order(control.Look) }

// postpone reloads the node's timer, and withdraws its claim.
func (n *node) postpone() { n.order(control.Postpone) }

// suspect has the node ask at once whether there is still a token.
func (n *node) suspect() { n.order(control.Suspect) }

// retire turns the waiters away, and waits for the holder to let go.
func (n *node) retire() {
	if letGo := n.order(control.Retire).LetGo; letGo != nil {
		<-letGo
	}
}

// leave hands the token on.
func (n *node) leave() { n.order(control.Leave) }

func (n *node) stop() {
	n.system.Root.Stop(n.actor.PID())
	n.group.Close()
}
