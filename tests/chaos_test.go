package tests

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

// Small graphs are quick, and reach the rare states far more often than large ones do.
var (
	smallGraphs = []string{
		"path:1", "path:2", "path:3", "ring:3", "ring:4", "star:5", "complete:5", "path:8", "ring:8", "ring:9", "grid:3x3",
		"hypercube:3", "lollipop:9", "tree:10", "random:12", "scale-free:14", "grid:4x4", "ring:16",
	}
	largeGraphs = []string{"ring:32", "grid:8x8", "star:64", "lollipop:24", "random:64"}
)

// chaosSetting draws a setting from a seed.
func chaosSetting(t *testing.T, h host, seed uint64) setting {
	random := rand.New(rand.NewPCG(seed, 0x736574))
	specs := smallGraphs
	if random.IntN(20) == 0 {
		specs = largeGraphs
	}
	s := setting{
		host: h, graph: load(t, pick(random, specs)), seed: seed, metropolis: random.IntN(3) == 0,
		rules:    pick(random, []protocol.Rules{protocol.Guarded, protocol.Guarded, protocol.Paper}),
		lockStep: random.IntN(4) == 0 && h == simulator, hold: pick(random, []float64{0, 0.02, 0.3, 1.5}),
	}
	if random.IntN(2) == 0 {
		s.bound = s.graph.NumNodes()
	}
	paces := []float64{0, 0, s.tick(), 3 * s.tick()}
	if s.rules == protocol.Guarded { // under the published rules, a slow token takes too long to see every node
		paces = append(paces, defaultPace, defaultPace)
		if s.graph.NumNodes() < 6 {
			paces = append(paces, 0.3, 1.5)
		}
	}
	if s.pace = pick(random, paces); h == realActors {
		s.pace = max(s.pace, s.tick()) // or virtual time would stand still
	}
	return s
}

// chaos injects a mix of faults and heals them, and then demands convergence and closure.
func chaos(r *run) {
	nodes, guests := r.view().links.nodes(), 4
	if r.bound > 0 {
		guests = 0
	}
	demand := pick(r.rand, []float64{0, 0, 0.1, 0.5}) // the chance of a new waiter at each step
	waiters := 0
	for _, step := range faults.Plan(r.seed, nodes, 1+7*r.rand.Float64(), guests).Steps {
		if r.play(step); waiters < 8 && r.rand.Float64() < demand {
			waiters++
			r.request(pick(r.rand, r.view().links.nodes()))
		}
	}
	limit := 12 + float64(waiters)*r.hold + 4*r.pace
	if r.rules == protocol.Paper {
		limit = 2000 // the slowest of 100,000 seeds took a few hundred
		if r.lockStep && !breakParity(r, nodes) {
			return
		}
	}
	r.measure("timeouts from the last fault to stable, "+r.rules.String(), r.awaitStable(limit))
	require.Len(r, r.view().links.sides(), 1, "the plan did not heal the network")
	r.requireClosure().requireCover()
}

// breakParity adds a triangle, if there are nodes for one. Without an odd cycle, the published rules
// do not promise that tokens in lock-step meet.
func breakParity(r *run, nodes []string) bool {
	if len(nodes) >= 3 {
		r.play(faults.Link(nodes[0], nodes[1]), faults.Link(nodes[1], nodes[2]), faults.Link(nodes[0], nodes[2]))
	}
	return len(nodes) != 2
}

func TestChaos(t *testing.T) {
	t.Parallel()
	const shards, mostFailures = 4, 3
	for _, h := range hosts {
		seeds := h.seeds(*soakFlag)
		for shard := range uint64(shards) {
			t.Run(fmt.Sprint(h, "/", shard), func(t *testing.T) {
				t.Parallel()
				all, runs, failures := figures{}, 0, 0
				for _, seed := range seeds {
					if seed%shards != shard || failures == mostFailures {
						continue
					}
					if runs++; !chaosSetting(t, h, seed).try(t, all, chaos) {
						failures++
					}
				}
				t.Logf("%s, %d seeds%s", t.Name(), runs, all)
			})
		}
	}
}
