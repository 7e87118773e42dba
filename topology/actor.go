package topology

import (
	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/messages"
)

// Actor is the topology actor. It owns the graph of a running system, and rewires the nodes by
// sending them the PIDs of their neighbours while the token moves.
// Package supervisor starts one; programs change the graph by injecting faults there.
type Actor struct {
	network *network.Network
	pid     func(messages.NodeID) *actor.PID
	self    *actor.PID
}

type request struct {
	edit  network.Edit
	reply chan outcome
}

type outcome struct {
	changes []network.Change
	err     error
}

// SpawnActor starts a topology actor as a child of the caller. pid gives the PID of a running node,
// and is called only while the caller waits in Apply.
func SpawnActor(parent actor.SpawnerContext, w *network.Network, pid func(messages.NodeID) *actor.PID) *Actor {
	a := &Actor{network: w, pid: pid}
	a.self = parent.SpawnPrefix(actor.PropsFromFunc(a.receive), "topology")
	return a
}

// Apply asks the actor for an edit, and returns once the nodes concerned have the news in their
// mailboxes. Only the actor's parent may call it.
func (a *Actor) Apply(parent actor.SenderContext, edit network.Edit) ([]network.Change, error) {
	// A reply channel, because Proto.Actor's futures race with their own timeouts.
	r := request{edit: edit, reply: make(chan outcome, 1)}
	parent.Send(a.self, r)
	out := <-r.reply
	return out.changes, out.err
}

func (a *Actor) receive(ctx actor.Context) {
	r, ok := ctx.Message().(request)
	if !ok {
		return
	}
	changes, err := r.edit(a.network)
	a.network.Tell(changes, func(node, peer messages.NodeID, up bool) {
		link := messages.Link{Peer: peer}
		if up {
			link.PID = a.pid(peer)
		}
		ctx.Send(a.pid(node), link)
	})
	r.reply <- outcome{changes, err}
}
