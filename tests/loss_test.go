package tests

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

func TestLostTokenIsReplacedByExactlyOne(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(2)
			requireOneReplacement(r, faults.DropToken())
		})
	})
}

func TestCrashedHolderIsReplacedByExactlyOne(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(2)
			var v view
			r.waitFor("a holder that the others can do without", r.tick()+r.pace, 1000, func() bool {
				v = r.view()
				return v.links.spare(v.holders[0])
			})
			requireOneReplacement(r, faults.Crash(v.holders[0]))
		})
	})
}

func requireOneReplacement(r *run, loss faults.Step) {
	r.play(loss)
	lost, before := r.now(), r.witness.report()
	r.expectTokens(0)
	r.wait(1.5)
	r.expectTokens(1)
	r.measure("timeouts to the new token", r.counts().changed-lost)
	r.waitFor("a visit", 0.01, 0.5, func() bool { return r.witness.report().turns > before.turns })
	r.awaitStable(1)
	r.wait(1)
	r.requireExclusion()
	r.requireClosure()
	r.expectMinted(1)
	require.Equal(r, 1, r.counts().maxTokens)
}

func TestThousandNodesAreQuietSoonAfterALoss(t *testing.T) {
	everywhere(t, []string{"grid:40x25"}, func(t *testing.T, s setting) {
		s.pace = defaultPace
		s.forSeeds(t, max(1, *seedsFlag/10), func(r *run) {
			r.waitUpTo(1)
			r.play(faults.DropToken())
			r.measure("timeouts to stable", r.awaitStable(4))
			r.requireClosure()
			r.expectMinted(1)
		})
	})
}

func TestNothingFloodsOnceStable(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(1)
			r.play(faults.DropToken())
			r.measure("timeouts to stable", r.awaitStable(4))
			before := r.counts()
			require.Positive(r, before.floods, "the recovery's floods were not counted")
			for range 5 {
				r.wait(1)
			}
			after := r.counts()
			require.Equal(r, before.floods+before.requests, after.floods+after.requests)
			if r.host == realActors { // a wave and a greeting for each node, and a hop with its query and receipt
				waves, hops := after.waves-before.waves, after.hops-before.hops
				require.LessOrEqual(r, after.messages-before.messages, 2*(waves+2)*r.graph.NumNodes()+3*hops)
			}
			// Three a timeout, or four where a hop takes less than the tick that it is counted as, and one for each new generation.
			require.InDelta(r, 3.7, float64(after.waves-before.waves)/5, 1, "waves per timeout")
			if c := r.requireClosure(); r.host == simulator {
				c.requireCover()
			}
		})
	})
}

// The paper's Proposition 1: with timeouts alone, however long, the walk sooner or later stays away
// from some node for longer, and that node creates a token that nobody needs.
func TestWithoutTheWaveNoTimeoutIsLongEnough(t *testing.T) {
	t.Parallel()
	s := setting{host: simulator, graph: load(t, "lollipop:12")}
	for _, s.bound = range []int{12, 48, 192} { // a timeout is 6N ticks
		t.Logf("a timeout of %.0f ticks:", 1/s.tick())
		s.rules = protocol.NoWave
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitFor("visitors to see a second token", 1, 1000, func() bool { return r.witness.report().stale > 0 })
			require.Positive(r, r.counts().minted)
			r.measure("timeouts until visitors see two tokens, with no fault", r.now())
		})
		s.rules = protocol.Paper
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.wait(50)
			r.requireExclusion()
			r.expectMinted(0)
		})
	}
}
