// Package messages defines what nodes say to each other.
//
// A receiver trusts no field: after a fault, any of them can hold any value.
// Programs that only take the lock do not need this package; they use package supervisor.
package messages

import "github.com/asynkron/protoactor-go/actor"

// NodeID is a node's place in a token's table, from 0 up to the bound N on the number of nodes.
type NodeID int32

// None is the paper's ⊥: no node.
const None NodeID = -1

// Envelope is one message on one link.
type Envelope struct {
	From NodeID
	// Life is how much further the message may travel. Each hop costs one, so no message is endless.
	// A token ignores it.
	Life int
	Body Body
}

// Body is a *Token, *Wave, *Claim, *Answer, *Trail, *Summons or *Report.
// Sending a token gives it away. The other bodies are shared by their receivers and never change.
type Body interface {
	// Kind returns the name of the type in lower case.
	Kind() string
}

// Wave is the reloading wave. It runs down a snapshot of the token's table and reloads each timer.
type Wave struct {
	Table []NodeID
	Stamp Stamp
}

// Claim is flooded by a node whose timer ran out, to ask whether a token still exists.
// The greatest claim, in the order of the fields, earns the right to create one.
type Claim struct {
	Generation uint64 // the highest that the claimant knows
	Lot        uint64 // drawn at random
	Claimant   uint32 // the claimant's key
}

// Answer is flooded by a token to cancel claims.
type Answer struct{ Stamp Stamp }

// Trail tells a new neighbour the strongest stamp that the sender has seen lately.
type Trail struct{ Stamp Stamp }

// Summons follows the fathers to the token and asks it to come to a node.
type Summons struct {
	Node  NodeID
	Since int64 // when the wait began, in any unit: the lowest is served first
}

// Report follows the fathers to the token and tells it that the link between A and B has changed.
type Report struct {
	A, B NodeID
	Up   bool
}

// Kind returns "token".
func (*Token) Kind() string { return "token" }

// Kind returns "wave".
func (*Wave) Kind() string { return "wave" }

// Kind returns "claim".
func (*Claim) Kind() string { return "claim" }

// Kind returns "answer".
func (*Answer) Kind() string { return "answer" }

// Kind returns "trail".
func (*Trail) Kind() string { return "trail" }

// Kind returns "summons".
func (*Summons) Kind() string { return "summons" }

// Kind returns "report".
func (*Report) Kind() string { return "report" }

// Link tells a node that Peer is now a neighbour at PID or, if PID is nil, that it no longer is one.
type Link struct {
	Peer NodeID
	PID  *actor.PID
}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (*Envelope) IgnoreDeadLetterLogging() {}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (Link) IgnoreDeadLetterLogging() {}
