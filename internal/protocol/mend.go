package protocol

import "github.com/wanderlock/wanderlock/messages"

// Counters past these limits can only come from a fault. They carry over at once, far from the point
// where they would wrap and make a token weaker than its own trail.
const (
	maxRound = 1 << 63
	maxHops  = 1 << 31
)

// Sound reports whether the sizes and counters of a token are all in range. Its ids are not checked
// here, since that would cost a pass over the table at every hop: each use checks its own.
func (c *Config) Sound(t *messages.Token) bool {
	return len(t.Table) == c.N && uint(t.Hop) <= uint(c.Tm) &&
		t.Stamp.Round < maxRound && t.Stamp.Hops < maxHops &&
		(len(t.Heard) == 0 || len(t.Heard) == c.N) && len(t.Route) <= c.N &&
		len(t.Errands) <= c.maxErrands() && uint(t.Served) <= patrolEvery
}

// mend brings a token into range.
func (n *Node) mend(t *messages.Token) {
	c := n.cfg
	if c.Sound(t) {
		return
	}
	if len(t.Table) != c.N {
		table := emptyTable(c.N)
		copy(table, t.Table)
		t.Table = table
	}
	t.Hop = clamp(t.Hop, c.Tm)
	if s := t.Stamp; s.Round >= maxRound {
		t.Stamp = messages.Stamp{Generation: s.Generation + 1, Creator: n.key, Hops: 1}
	} else if s.Hops >= maxHops {
		t.Stamp.Round, t.Stamp.Origin, t.Stamp.Hops = s.Round+1, n.key, 1
	}
	if len(t.Heard) != c.N {
		t.Heard = nil
	}
	t.Route = nil
	t.Errands = t.Errands[:min(len(t.Errands), c.maxErrands())]
	t.Served = clamp(t.Served, patrolEvery)
}
