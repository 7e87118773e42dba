package topology

import (
	"fmt"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/messages"
)

// Actor is the topology actor. It changes the graph of a running system, and rewires the nodes by
// sending them the PIDs of their neighbours while the token moves. No node stops for that, and the two
// ends of a link learn of its change at different moments.
//
// Package supervisor starts one. Programs change the graph through its System.
type Actor struct {
	network *network.Network
	node    func(messages.NodeID) control.Node
}

// NewActor returns the actor for a network. It uses the network, and calls node for those that are
// running, only while the sender of an edit waits for the reply.
func NewActor(w *network.Network, node func(messages.NodeID) control.Node) *Actor {
	return &Actor{network: w, node: node}
}

// Receive implements actor.Actor.
func (a *Actor) Receive(ctx actor.Context) {
	if edit, ok := ctx.Message().(control.Edit); ok {
		edit.Reply <- a.apply(ctx, edit.Edit)
	}
}

// apply turns a panic into an error, since the sender is waiting.
func (a *Actor) apply(ctx actor.Context, edit network.Edit) (out control.Edited) {
	defer func() {
		if reason := recover(); reason != nil {
			out.Err = fmt.Errorf("the topology actor panicked: %v", reason)
		}
	}()
	out.Changes, out.Err = edit(a.network)
	lost := map[messages.NodeID]bool{} // the nodes that have lost a neighbour
	a.network.Tell(out.Changes, func(node, peer messages.NodeID, up bool) {
		link := messages.Link{Peer: peer}
		if up {
			link.PID = a.node(peer).PID()
		} else {
			lost[node] = true
		}
		ctx.Send(a.node(node).PID(), link)
	})
	// A node reads such news before it next sends, but it may be in the middle of a turn.
	replies := make([]func() control.View, 0, len(lost))
	for node := range lost {
		replies = append(replies, control.Send(ctx, a.node(node), control.Order{Kind: control.Look}))
	}
	for _, await := range replies {
		await()
	}
	return out
}
