package messages

import (
	"cmp"
	"slices"
)

// Token is the paper's circulating word. The published rules read only Table and Hop.
type Token struct {
	// Table holds each node's father in a tree that is rooted at the holder, or None.
	Table []NodeID
	// Hop counts the ticks since the last wave: one for each hop, and those spent at a node.
	Hop int

	Stamp Stamp
	// Lineage is drawn at random when the token is created, and tells it from every other.
	Lineage uint64
	// Above is a generation that the token must pass at its first use. Until then its own is 0.
	Above uint64

	// Ledger has the holders and the waiters of the named locks. It is nil while no name is in use.
	Ledger Ledger
	// Settled says, without voters, that the leases of any earlier token have been reported or have run out.
	Settled bool

	// Wary counts down the waves during which each sender asks at once whether the token has arrived.
	// A loss sets it.
	Wary int
	// Demand counts down the waves during which the token is in demand, and does not walk. A grant sets it.
	Demand int
	// Visitors counts down the waves during which it walks even so. A node with a visitor sets it.
	Visitors int
	// Shelter is for how many more waves it stays in spite of both. It is set when the ledger is new, or has been held up.
	Shelter int

	// Visit marks a step of the random walk, as opposed to a hop on the way to somewhere.
	Visit bool
	// Degree is the sender's degree in a Metropolis step, which the receiver may refuse. Otherwise 0.
	Degree int

	Errands  []Summons // the summonses to serve: at most one for each node, oldest first, and a patrol
	Heard    []uint32  // by node, the serial of its latest summons; empty until there has been one
	Route    []NodeID  // the way to the first errand, with the next hop last
	Rerouted bool      // since the last wave, the table has been given ways that the token did not walk
	Served   int       // grants since the last patrol, which is a visit to the next node in the table
	Patrol   NodeID    // how far the patrols have come in the table
	Scout    NodeID    // a node that the last patrol added to the table, where the next one goes; or None

	// Deprecated: tokens make no surveys. Nodes ignore this field.
	Stale bool
	// Deprecated: tokens make no surveys. Nodes ignore this field.
	Respite int
	// Deprecated: tokens make no surveys. Nodes ignore this field.
	Seen []bool
	// Deprecated: tokens make no surveys. Nodes ignore this field.
	Path []NodeID
}

// Ledger is what a token carries for named locks. Its contents are internal.
type Ledger interface {
	// Clone returns a copy that shares no memory with the original.
	Clone() Ledger
}

// Clone returns a copy that shares no memory with t.
func (t *Token) Clone() *Token {
	c := *t
	c.Table, c.Errands, c.Route = slices.Clone(t.Table), slices.Clone(t.Errands), slices.Clone(t.Route)
	c.Heard, c.Seen, c.Path = slices.Clone(t.Heard), slices.Clone(t.Seen), slices.Clone(t.Path)
	if t.Ledger != nil {
		c.Ledger = t.Ledger.Clone()
	}
	return &c
}

// Stamp orders tokens by strength, field by field. A token's stamp rises with all that it does.
// Creator and Origin are keys: numbers that name a node in the same way on every machine.
type Stamp struct {
	Generation uint64 // near the time in microseconds, and above all that the token's nodes knew
	Creator    uint32 // the node that began the generation
	Round      uint64 // each wave begins a round
	Origin     uint32 // the node that began the round
	Hops       uint32 // hops, visits and grants since then
}

// Compare returns -1, 0 or +1 as s is weaker than, equal to or stronger than o.
func (s Stamp) Compare(o Stamp) int {
	switch {
	case s.Generation != o.Generation:
		return cmp.Compare(s.Generation, o.Generation)
	case s.Creator != o.Creator:
		return cmp.Compare(s.Creator, o.Creator)
	case s.Round != o.Round:
		return cmp.Compare(s.Round, o.Round)
	case s.Origin != o.Origin:
		return cmp.Compare(s.Origin, o.Origin)
	}
	return cmp.Compare(s.Hops, o.Hops)
}
