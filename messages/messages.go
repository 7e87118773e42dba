// Package messages defines what nodes say to each other.
//
// A receiver trusts no field: after a fault, any of them can hold any value.
// Programs that only take the lock do not need this package; they use package supervisor. The glossary in
// docs/how-it-works.md explains the words.
package messages

import "github.com/asynkron/protoactor-go/actor"

// NodeID is a node's place in a token's table, from 0 up to the bound N on the number of nodes.
// An id of N or more is a guest's: a node that takes the lock, but has no place in the table.
type NodeID int32

// None is the paper's ⊥: no node.
const None NodeID = -1

// Envelope is one message on one link.
type Envelope struct {
	From NodeID
	// Ticket names one sending of a token, which the receiver accepts at most once. A token with
	// ticket 0 is always accepted, and never sent again. Other messages have none.
	Ticket uint64
	// Life is how much further the message may travel. Each hop costs one, so no message is endless.
	// A token ignores it.
	Life int
	Body Body
}

// Body is a *Token, *Wave, *Claim, *Summons, *Refusal or *Vote, or one of the messages that only
// concern two neighbours: a *Greeting, *Adoption, *Query or *Receipt.
// Named locks add two of their own, whose types are internal.
// Sending a token or a summons gives it away. The other bodies are shared, and never change.
type Body interface {
	// Kind returns the name of the type in lower case.
	Kind() string
}

// Wave is the reloading wave, which runs down a tree and reloads each timer.
type Wave struct {
	// Table is the tree under the published rules: a snapshot of the token's. Under the guards the
	// nodes keep the tree, and it is nil.
	Table []NodeID
	Stamp Stamp

	Lineage  uint64 // of the token
	Holder   string // the name of the node that launched the wave, if it had granted a lease
	Poll     bool   // the voters are to vote
	Stranded bool   // the token's polls find no majority
	Urgent   bool   // an earlier poll has failed, so this one goes over every link
	Staying  bool   // the token is in demand and knows of no visitor, so it does not walk
	// FromGuest says that a guest launched the wave, and sent it to several members at once.
	FromGuest bool
}

// Claim is flooded by a node whose timer ran out, to ask whether a token still exists.
// The greatest claim, in the order of the fields, earns the right to create one.
type Claim struct {
	Generation uint64 // the highest that the claimant knows
	Lot        uint64 // drawn at random
	Claimant   uint32 // the claimant's key
}

// Summons follows the fathers to the token and asks it to come to a node.
type Summons struct {
	Node  NodeID // None if a guest says this to a member
	Since int64  // when the wait began, in any unit: the lowest is served first
	Try   bool   // the waiter wants a Refusal rather than a place behind another

	// These are zero among a token's errands.
	Withdrawn bool   // the node has no waiter any more
	Visitor   bool   // this is no waiter: it says that the node has a visitor, so the token must walk
	Unserved  bool   // nor is this: it says that the ledger's answers do not reach some node in time
	Astray    bool   // it has met a node with no father, and searches
	Serial    uint32 // rises with each summons of the node, so that the latest counts
	Way       *Way
}

// Way lists the nodes that a summons has left, its own node first.
type Way []NodeID

// Refusal goes back along the way of a summons that only tried, and says that the token is taken.
type Refusal struct {
	Since int64 // of the summons
	Way   Way   // what is left of it after the receiver, with the next hop last
}

// Vote goes back along the way that a wave or a claim came, and says that a voter backs it.
type Vote struct {
	Voter int // its place among the sorted names of the voters

	// For a wave: its lineage and stamp, and a generation that no other lineage has passed, as far as
	// the voter knows.
	Lineage uint64
	Stamp   Stamp
	Floor   uint64
	// Settled says that any named lease which another lineage has confirmed with this voter's help has run out.
	Settled bool

	// For a claim, whose lot it then has in Lineage.
	ForClaim bool
}

// Kind returns "token".
func (*Token) Kind() string { return "token" }

// Kind returns "wave".
func (*Wave) Kind() string { return "wave" }

// Kind returns "claim".
func (*Claim) Kind() string { return "claim" }

// Kind returns "summons".
func (*Summons) Kind() string { return "summons" }

// Kind returns "refusal".
func (*Refusal) Kind() string { return "refusal" }

// Kind returns "vote".
func (*Vote) Kind() string { return "vote" }

// Link tells a node that Peer is now a neighbour at PID or, if PID is nil, that it no longer is one.
type Link struct {
	Peer NodeID
	PID  *actor.PID
}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (*Envelope) IgnoreDeadLetterLogging() {}

// IgnoreDeadLetterLogging tells Proto.Actor that it is normal for the receiver to have stopped.
func (Link) IgnoreDeadLetterLogging() {}
