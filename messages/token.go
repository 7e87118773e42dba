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

	// Visit marks a step of the random walk, as opposed to a hop on the way to somewhere.
	Visit bool
	// Degree is the sender's degree in a Metropolis step, which the receiver may refuse. Otherwise 0.
	Degree int

	Errands []Summons // the summonses collected, oldest first
	Route   []NodeID  // the way to the first errand, with the next hop last
	Served  int       // grants since the last patrol
	Patrol  NodeID    // where the last patrol went

	Stale   bool     // the tree may be incomplete, so a survey is due
	Respite int      // errands or steps that come before the next survey
	Seen    []bool   // the nodes that the survey has reached; empty between surveys
	Path    []NodeID // the survey's way back
}

// Clone returns a copy that shares no memory with t.
func (t *Token) Clone() *Token {
	c := *t
	c.Table, c.Errands, c.Route = slices.Clone(t.Table), slices.Clone(t.Errands), slices.Clone(t.Route)
	c.Seen, c.Path = slices.Clone(t.Seen), slices.Clone(t.Path)
	return &c
}

// Stamp orders tokens by strength, field by field. A token's stamp rises with all that it does.
// Creator and Origin are keys: numbers that name a node in the same way on every machine.
type Stamp struct {
	Generation uint64 // above every generation that the creator's component knew
	Creator    uint32
	Round      uint64 // each wave begins a round
	Origin     uint32 // the node that began the round
	Hops       uint32 // hops, grants and answers since then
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
