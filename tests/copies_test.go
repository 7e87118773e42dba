package tests

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

func TestDuplicateOnALinkGivesNoSecondGrant(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		s.hold = 0.05
		s.forSeeds(t, *seedsFlag, func(r *run) {
			if r.seed%2 == 0 { // so that real actors too have the token on a link, and the copy overtakes it
				r.play(faults.Step{Op: faults.OpDelay, Span: span(r.tick() / 2)})
			}
			for range 10 {
				if r.play(faults.Contend(0)); r.rand.IntN(3) > 0 {
					r.contend(r.hold, r.anyNode(), r.view().holders[0])
				}
				r.waitUpTo(0.1)
				r.play(faults.DuplicateToken())
				require.Equal(r, 2, r.counts().maxTokens)
				r.waitUpTo(0.1)
				r.wait(2 * r.tick())
				r.expectTokens(1)
			}
			r.requireExclusion()
			r.expectMinted(0)
		})
	})
}

const strayLife = "ticks until a stray copy is gone"

// stray gives a node a copy of the token, and demands that it goes within the limit.
func stray(r *run, node string, limit float64) {
	r.play(faults.DuplicateTokenAt(node))
	copied := r.now()
	r.waitFor("the copy to go", 0.1, limit, func() bool { return r.counts().tokens == 1 })
	r.measure(strayLife, max(0, r.counts().changed-copied)/r.tick())
	r.awaitStable(limit)
	r.witness.watch()
	r.waitUpTo(0.5)
	r.requireExclusion()
}

func TestStrayCopyGoesSoonerThanUnderThePaper(t *testing.T) {
	everywhere(t, []string{"ring:64", "grid:8x8", "random:64"}, func(t *testing.T, s setting) {
		// A mean needs many copies, so each run has several.
		const leastCopies = 100
		seeds := len(s.host.seeds(*seedsFlag))
		mean := map[protocol.Rules]float64{}
		if s.host == realActors {
			if short() && s.graph.argument != "grid:8x8" {
				t.Skip("runs from -seeds 50")
			}
			s.pace = s.tick() // the same under both rule sets
		}
		for _, s.rules = range []protocol.Rules{protocol.Guarded, protocol.Paper} {
			mean[s.rules] = s.forSeeds(t, *seedsFlag, func(r *run) {
				r.waitUpTo(2)
				for range max(5, leastCopies/seeds) {
					stray(r, r.anyNode(), 200)
				}
			}).mean(strayLife)
		}
		ratio := mean[protocol.Paper] / mean[protocol.Guarded]
		t.Logf("%s: %.2f times sooner", t.Name(), ratio)
		assert.GreaterOrEqual(t, ratio, 2.5)
	})
}

func TestStrayCopyGoesInLockStep(t *testing.T) {
	t.Parallel()
	for _, spec := range everyGraph {
		t.Run(spec, func(t *testing.T) {
			s := setting{host: simulator, graph: load(t, spec), lockStep: true}
			s.forSeeds(t, *seedsFlag, func(r *run) {
				r.waitUpTo(2)
				for range 5 {
					stray(r, r.anyNode(), 1)
				}
				r.requireClosure()
				r.expectMinted(0)
			})
		})
	}
}

// What the test above is up against: on the two sides of a bipartite graph, tokens never meet.
func TestStrayCopyStaysInLockStepUnderThePaper(t *testing.T) {
	t.Parallel()
	s := setting{host: simulator, graph: load(t, "ring:8"), lockStep: true, rules: protocol.Paper}
	s.forSeeds(t, *seedsFlag, func(r *run) {
		r.waitUpTo(2)
		next, err := strconv.Atoi(r.view().holders[0])
		require.NoError(r, err)
		// The copy is there now, and the token only after its hop.
		r.play(faults.DuplicateTokenAt(strconv.Itoa((next + 2) % 8)))
		r.wait(50)
		r.expectTokens(2)
		require.Positive(r, r.witness.report().stale, "visitors did not notice the second token")
	})
}
