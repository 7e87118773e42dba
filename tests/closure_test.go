package tests

import (
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

// requireExclusion demands that, since the witness began to watch, there has been one holder at a
// time and each fence has been higher than the last.
func (r *run) requireExclusion() report {
	seen := r.witness.report()
	require.Empty(r, seen.offence, "%d overlaps and %d stale fences in %d turns", seen.overlaps, seen.stale, seen.turns)
	require.Zero(r, seen.revoked, "leases were taken back")
	return seen
}

// closure watches a system that has been called stable, and may no longer be disturbed.
type closure struct {
	*run
	sides  [][]string
	nodes  []string
	before counts
}

// requireClosure demands that a stable system stays so, idle and then under demand.
func (r *run) requireClosure() closure {
	l := r.view().links
	c := closure{run: r, sides: l.sides(), nodes: l.nodes(), before: r.counts()}
	r.witness.watch(c.sides...)
	for range 8 {
		c.waitUpTo(0.6)
		c.check()
	}
	var waiters []string
	for _, side := range c.sides {
		for range 3 {
			waiters = append(waiters, pick(r.rand, side))
		}
	}
	limit, hold := 2*c.coverLimit(), r.tick() // the walk must find them, and each hold slows it
	if r.rules == protocol.Guarded {
		limit, hold = 1+6*(r.hold+0.5), max(r.hold, 0.01)
	}
	r.witness.expect(waiters...)
	r.contend(hold, waiters...)
	c.until("the waiters to be served", limit, func(seen report) bool { return seen.waiting == 0 })
	c.wait(hold) // a second token would show during the last lease
	r.play(faults.Contend(0))
	c.check()
	return c
}

// requireCover goes on until the walk has visited every node.
func (c closure) requireCover() {
	c.until("every node to be visited", c.coverLimit(), func(seen report) bool { return seen.visited == len(c.nodes) })
}

// coverLimit is far above the cover time of any graph, which is at most about 4n³/27 steps.
func (c closure) coverLimit() float64 {
	n := float64(len(c.nodes) + 4)
	return 10 + 4*n*n*n*(c.pace+2*c.tick())
}

func (c closure) until(what string, limit float64, done func(report) bool) {
	began := c.now()
	for !done(c.witness.report()) {
		require.Less(c, c.now()-began, limit, "waited too long for %s", what)
		// The strides grow, but stay within what a subscription to the real actors can hold.
		c.wait(min(0.3+(c.now()-began)/8, 1.5))
		c.check()
	}
}

func (c closure) check() {
	// A beat may come early, and so a greeting may bring a wave before a deep tree does. One link then
	// replaces another, and the next wave may reach a node late. That must pass, and cause no claim.
	if c.rules == protocol.Guarded && !c.stable() {
		c.waitFor("the tree to settle", 0.05, 1.0/3, c.stable)
	}
	c.requireExclusion()
	c.expectMinted(c.before.minted)
	c.expectTokens(len(c.sides))
	now := c.counts()
	require.Equal(c, c.before.claims, now.claims, "a stable system claimed")
	require.True(c, c.stable(), "a stable system did not stay so")
}
