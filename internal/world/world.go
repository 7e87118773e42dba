// Package world is the view from outside the nodes: it injects faults and judges configurations.
// The supervisor and the simulator share it, so a scenario means the same in both. It never repairs.
package world

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// ID is a node's id.
type ID = messages.NodeID

// Live is a system that can be changed while it runs. Each change has happened when its method returns.
type Live interface {
	Config() *protocol.Config
	Timeout() time.Duration
	Network() *network.Network

	// Edit changes the network, and tells the running nodes concerned, each in its own time.
	Edit(network.Edit, Fate) ([]network.Change, error)
	SetWeather(func(*network.Weather))
	// Start runs a new node with no neighbours, in a slot that is not running.
	Start(ID)
	// Crash ends a node at once, and takes its links down.
	Crash(ID) error
	// Leave removes a node, which handles all its mail and hands its token on.
	Leave(ID) error
	// Panic makes a node lose its state and its mail, and go on.
	Panic(ID)
	Pause(ID, time.Duration)
	// Expire makes a node's timer run out.
	Expire(ID)
	// Churn applies a rewire at every interval, or stops doing so if that is 0.
	Churn(interval time.Duration)
	// Move applies a motion's Step at every beat, or stops doing so if its speed is 0.
	Move(Motion)
}

// Fate is what becomes of the messages on a link that goes.
type Fate bool

// The fates.
const (
	Delivered Fate = false
	Lost      Fate = true
)

// World is a system that stands still while this package looks at it.
type World interface {
	Config() *protocol.Config
	Network() *network.Network

	// Node returns the state machine of a running node.
	Node(ID) *protocol.Node
	// Client returns a running node's side of the ledger, or nil if it uses no names.
	Client(ID) *ledger.Client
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
	all, _ := census(w)
	return all
}

// Count returns the number of tokens, and counts those too that are on their way to be voided.
func Count(w World) int {
	all, void := census(w)
	return len(all) + void
}

func census(w World) (all []Located, void int) {
	net := w.Network()
	for id := range ID(net.Slots()) {
		if net.Running(id) && w.Node(id).Token != nil {
			all = append(all, Located{Token: w.Node(id).Token, At: id, From: messages.None, Held: true})
		}
	}
	w.Mail(func(to ID, e messages.Envelope) bool {
		if t, ok := e.Body.(*messages.Token); ok && w.Node(to).Admits(e) {
			all = append(all, Located{Token: t, At: to, From: e.From})
		} else if ok {
			void++
		}
		return true
	})
	return all, void
}

// Tree returns each node's father, or None, in the tree that the token's next wave will take.
func (l Located) Tree(w World) []ID {
	net := w.Network()
	tree := slices.Repeat([]ID{messages.None}, net.Slots())
	if w.Config().Rules != protocol.Guarded {
		for id := range ID(len(tree)) {
			tree[id] = l.Father(id)
		}
		return tree
	}
	tree[l.At] = l.At
	net.Reach(l.At, make([]bool, len(tree)), func(from, to ID) bool {
		if p := w.Node(from).Peer(to); p == nil || !p.Tree {
			return false
		}
		tree[to] = from
		return true
	})
	return tree
}

// Father returns a node's father in the token's table, as it will be once the token has arrived.
func (l Located) Father(id ID) ID {
	switch {
	case id == l.At || id == l.From:
		return l.At
	case id < 0 || int(id) >= len(l.Token.Table):
		return messages.None
	}
	return l.Token.Table[id]
}
