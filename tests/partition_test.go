package tests

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
)

func TestPartitionGivesEachSideOneTokenUntilItHeals(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(2)
			// Any nodes, so there may be many sides.
			nodes := r.view().links.reach(r.anyNode())
			r.play(faults.Partition(nodes[:1+r.rand.IntN(len(nodes)-1)]...))
			requireOneTokenEachAndThenOne(r, faults.Heal())
		})
	})
}

func TestOneLinkEndsAPartition(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(2)
			side, bridge := r.view().links.split(r.rand)
			r.play(faults.Partition(side...))
			requireOneTokenEachAndThenOne(r, faults.Link(bridge[0], bridge[1]))
		})
	})
}

// The tip of a lollipop's tail is as far from the walk as a node can be.
func TestLinkThatTheWalkSeldomCrossesEndsAPartition(t *testing.T) {
	everywhere(t, []string{"lollipop:64"}, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(2)
			r.play(faults.Cut("62", "63"))
			requireOneTokenEachAndThenOne(r, faults.Heal())
		})
	})
}

func requireOneTokenEachAndThenOne(r *run, heal faults.Step) {
	sides := r.view().links.sides()
	require.Greater(r, len(sides), 1)
	r.wait(2 * r.tick())
	left := r.counts().tokens // none, if the token was on a link that is cut
	r.wait(1.5)
	r.expectTokens(len(sides))
	r.expectMinted(len(sides) - left)
	r.awaitStable(2)
	r.requireClosure()

	r.waitUpTo(1)
	r.play(heal)
	healed := r.now()
	r.wait(2)
	r.expectTokens(1)
	r.measure("timeouts from the heal to one token", max(0, r.counts().changed-healed))
	r.awaitStable(2)
	require.Len(r, r.requireClosure().sides, 1)
	r.expectMinted(len(sides) - left)
}
