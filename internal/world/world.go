// Package world is the view from outside the nodes: it injects faults and judges configurations.
// The supervisor and the simulator share it, so a scenario means the same in both. It never repairs.
package world

import (
	"time"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// ID is a node's id.
type ID = messages.NodeID

// World is a system that stands still while this package looks at it.
type World interface {
	Config() *protocol.Config
	Timeout() time.Duration
	Network() *network.Network
	Weather() *network.Weather

	// Node returns the state machine of a running node.
	Node(ID) *protocol.Node
	// Behind reports whether a running node is paused, or has yet to learn of a change.
	Behind(ID) bool
	// Overdue reports whether a message is still held back by a delay that has since been lifted.
	Overdue() bool
	// Mail visits each message that is on its way, in a repeatable order if the world has one, and
	// destroys those for which keep returns false.
	Mail(keep func(to ID, e messages.Envelope) bool)
	// Post puts a message in a running node's mailbox.
	Post(to ID, e messages.Envelope)
	// Touched says that the state of a running node has been changed from outside.
	Touched(ID)

	// Edit changes the network, and tells the running nodes concerned.
	Edit(network.Edit) ([]network.Change, error)
	// Start runs a new node with no neighbours, in a slot that is not running.
	Start(ID)
	// Crash ends a node at once.
	Crash(ID)
	// Leave ends a node after it has handled all its mail and handed its token on.
	Leave(ID)
	// Panic makes a node lose its state and its mail, and go on.
	Panic(ID)
	Pause(ID, time.Duration)
	// Churn applies a rewire at every interval, or stops doing so if that is 0.
	Churn(interval time.Duration)
	// Move applies a motion's Step at every beat, or stops doing so if its speed is 0.
	Move(Motion)

	Locks
}

// Located is a token and where it is.
type Located struct {
	Token *messages.Token
	At    ID // the node that holds it or that it is heading for
	From  ID // where it comes from, if it is not held
	Held  bool
}

// Tokens returns every token in the world.
func Tokens(w World) []Located {
	var all []Located
	net := w.Network()
	for id := range ID(net.Slots()) {
		if net.Running(id) && w.Node(id).Token != nil {
			all = append(all, Located{Token: w.Node(id).Token, At: id, From: messages.None, Held: true})
		}
	}
	w.Mail(func(to ID, e messages.Envelope) bool {
		if t, ok := e.Body.(*messages.Token); ok {
			all = append(all, Located{Token: t, At: to, From: e.From})
		}
		return true
	})
	return all
}

// Father returns a node's father in the token's tree, as it will be once the token has arrived.
func (l Located) Father(id ID) ID {
	switch {
	case id == l.At || id == l.From:
		return l.At
	case id < 0 || int(id) >= len(l.Token.Table):
		return messages.None
	}
	return l.Token.Table[id]
}
