package tests

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// Small graphs are quick, and reach the rare states far more often than large ones do.
var (
	smallGraphs = []string{
		"path:1", "path:2", "path:3", "ring:3", "ring:4", "star:5", "complete:5", "path:8", "ring:8", "ring:9", "grid:3x3",
		"hypercube:3", "lollipop:9", "tree:10", "random:12", "scale-free:14", "grid:4x4", "ring:16", "geometric:8", "geometric:14",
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
	nodes, kinds := r.view().links.nodes(), faults.AllKinds
	if r.bound > 0 {
		kinds &^= faults.Joins
	}
	plan := faults.PlanOf(r.seed, r.graph.Graph, 1+7*r.rand.Float64(), kinds).Steps
	// The leases outlast the faults, or their release would hide two that never meet.
	plan = slices.DeleteFunc(plan, func(s faults.Step) bool { return s.Op == faults.OpRelease && r.seed%2 == 0 })
	r.play(plan...)
	limit := 12 + 4*r.pace
	if r.rules == protocol.Guarded {
		r.waitFor("at most one of the leases to last", 0.25, 5, func() bool { return r.witness.report().holders <= 1 })
	}
	r.releaseAll()
	if r.rules == protocol.Paper {
		limit = 2000 // the slowest of 100,000 seeds took a few hundred
		if r.lockStep && !breakParity(r, nodes) {
			return
		}
	}
	r.measure("timeouts from the last fault to stable, "+r.rules.String(), r.awaitStable(limit))
	require.Len(r, r.view().links.sides(), 1, "the plan did not heal the network")
	stable := r.now()
	r.requireClosure().requireCover()
	r.wait(stable + 3 - r.now())
	r.witness.watch()
	r.waitFor("a visit", 0.25, 1+2*r.pace, func() bool { return r.witness.report().turns > 0 })
	require.Zero(r, r.witness.report().refused, "three timeouts after stability, a fenced resource still refuses")
}

// releaseAll ends every lease and every wait.
func (r *run) releaseAll() {
	r.play(faults.Contend(0))
	for _, s := range slices.Clone(r.played) {
		if s.Op == faults.OpAcquire {
			r.play(faults.Step{Op: faults.OpRelease})
		}
	}
}

// breakParity adds a triangle, if there are nodes for one. Without an odd cycle, the published rules
// do not promise that tokens in lock-step meet.
func breakParity(r *run, nodes []string) bool {
	if len(nodes) >= 3 {
		r.play(faults.Link(nodes[0], nodes[1]), faults.Link(nodes[1], nodes[2]), faults.Link(nodes[0], nodes[2]))
	}
	return len(nodes) != 2
}

func TestChaos(t *testing.T) { soak(t, chaosSetting, chaos) }

// adopting is a world in which one node has told another to put their link into the tree.
type adopting struct {
	world.World
	from, to world.ID
}

func (a adopting) Mail(f func(world.ID, messages.Envelope) bool) {
	a.World.Mail(f)
	f(a.to, messages.Envelope{From: a.from, Life: 1, Body: &messages.Adoption{Keep: true}})
}

func TestATreeIsStableWhileOneLinkReplacesAnother(t *testing.T) {
	simulator.only(t, []string{"ring:4"}, func(t *testing.T, s setting) {
		s.forSeeds(t, 2, func(r *run) {
			r.script("wait 1T; await stable")
			w := r.engine.(*simEngine).World()
			for id := range world.ID(4) {
				w.Node(id).Peer((id + 1) % 4).Tree = id != 1 && id != 3
				w.Node(id).Peer((id + 3) % 4).Tree = id != 2
			}
			require.False(r, world.Legitimate(w))
			require.True(r, world.Legitimate(adopting{w, 0, 3}))
		})
	})
}

// soak runs a script on many seeds, each in a setting of its own.
func soak(t *testing.T, draw func(*testing.T, host, uint64) setting, script func(*run)) {
	t.Parallel()
	for _, h := range hosts {
		t.Run(string(h), func(t *testing.T) {
			t.Parallel()
			inShards(t, h.seeds(*soakFlag), func(t *testing.T, seed uint64, all figures) bool {
				return draw(t, h, seed).try(t, all, script)
			})
		})
	}
}

// inShards tries the seeds in a few parallel subtests, each of which stops at its first failure.
func inShards(t *testing.T, seeds []uint64, try func(*testing.T, uint64, figures) (passed bool)) {
	const shards = 4
	for shard := range uint64(shards) {
		t.Run(fmt.Sprint(shard), func(t *testing.T) {
			t.Parallel()
			all, runs := figures{}, 0
			for _, seed := range seeds {
				if seed%shards != shard {
					continue
				}
				runs++
				if !try(t, seed, all) {
					break
				}
			}
			t.Logf("%s, %d seeds%s", t.Name(), runs, all)
		})
	}
}
