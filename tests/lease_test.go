package tests

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
)

// These tests judge the rules by what holders and waiters see.

func TestContendersKeepTheirRateUnderFaults(t *testing.T) {
	realActors.only(t, []string{"grid:8x8"}, func(t *testing.T, s setting) {
		const grants, worst = "grants", "worst wait"
		contend := func(fault string) figures {
			t.Log(fault)
			return s.forSeeds(t, *seedsFlag, func(r *run) {
				r.script("delay 0.001T; contend 0.01T 0 7 12 21 35 42 56 63; %s", fault)
				for range 30 {
					r.wait(1)
				}
				r.requireExclusion()
				r.measure(grants, float64(r.counts().grants))
				r.measure(worst, r.counts().worstWait)
				r.serve(3, "0", "7", "12", "21", "35", "42", "56", "63") // nobody is still waiting since the fault
			})
		}
		calm := contend("wait 0").mean(grants)
		for _, c := range []struct {
			fault        string
			share, worst float64
		}{
			{"lose 1%", 0.8, 2}, {"lose 5%", 0.4, 2}, {"churn 0.1T", 0.8, 1.5}, {"pause 27 40T", 0.8, 3},
			{"lose 100% 1 0", 0.8, 3}, {"lose 100% 12 13; lose 100% 13 12", 0.8, 3},
		} {
			all := contend(c.fault)
			if short() { // the targets are for a mean, and one run varies by a twentieth
				c.share -= 0.1
			}
			t.Logf("%s: %.0f%% of the calm run's grants", c.fault, 100*all.mean(grants)/calm)
			assert.GreaterOrEqual(t, all.mean(grants), c.share*calm, c.fault)
			assert.LessOrEqual(t, all.mean(worst), c.worst, c.fault)
		}
	})
}

func TestALongLeaseOutlastsChangesAndLoss(t *testing.T) {
	everywhere(t, weatherGraphs(), func(t *testing.T, s setting) {
		for name, fault := range map[string]func(r *run, holder string){
			"loss":  func(r *run, _ string) { r.play(faults.Lose(0.05)) },
			"churn": func(r *run, _ string) { r.script("churn 0.1T") },
			"a cut": func(r *run, holder string) {
				other := pick(r.rand, r.view().links[holder])
				if r.play(faults.Cut(holder, other)); len(r.view().links.sides()) > 1 {
					r.play(faults.Heal()) // it was a bridge
				}
			},
			"a join": func(r *run, _ string) { r.play(faults.Join("guest", r.anyNode())) },
		} {
			t.Log(name)
			all := s.forSeeds(t, *seedsFlag, func(r *run) {
				holder := r.anyNode()
				r.play(faults.Acquire(holder))
				fault(r, holder)
				r.wait(longRun(r))
				r.script("expect holders 1; expect minted 0")
				r.requireExclusion()
				r.measure("claims", float64(r.counts().claims))
			})
			assert.LessOrEqual(t, all.mean("claims"), 1.0, name)
		}
	})
}

// longRun returns 30 timeouts, or a third of that for real actors in the run of every day.
func longRun(r *run) float64 {
	if short() && r.host == realActors {
		return 10
	}
	return 30
}

func TestTwoHoldersWhoseSidesAreJoinedBecomeOne(t *testing.T) {
	everywhere(t, []string{"grid:5x4", "ring:16", "complete:20"}, func(t *testing.T, s setting) {
		s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
			side, bridge := r.view().links.split(r.rand)
			r.play(faults.Acquire(bridge[0]), faults.Partition(side...), faults.Acquire(bridge[1]))
			r.script("wait 3T; expect holders 2; lose 100%%")
			r.play(faults.Link(bridge[0], bridge[1]))
			r.waitUpTo(0.6)
			r.play(faults.Lose(0))
			joined := r.now()
			r.waitFor("one holder", 0.02, 5, func() bool { return r.counts().holders == 1 })
			r.measure("timeouts to one holder", r.now()-joined)
			r.script("wait 2T; expect holders 1; expect tokens 1")
		})
	})
}

func TestANodeThatComesBackWithAnUnusedTokenDeposesNobody(t *testing.T) {
	everywhere(t, []string{"ring:8", "complete:5", "grid:4x4"}, func(t *testing.T, s setting) {
		s.noVisitor = true
		s.forSeeds(t, max(50, *seedsFlag), func(r *run) {
			r.script("acquire 0; acquire 1; acquire 3")
			if r.seed%2 == 0 {
				r.script("partition 2")
			} else {
				for _, other := range r.view().links["2"] {
					r.play(faults.Lose(1, "2", other), faults.Lose(1, other, "2"))
				}
			}
			r.wait(0.9 + 2*r.rand.Float64()) // before, during and after its claim
			r.script("heal; wait 2T; expect holders 1; expect tokens 1")
			require.Equal(r, 1, r.requireExclusion().turns)
		})
	})
}

func TestSlowLinksSendTheTokenOnNoDetour(t *testing.T) {
	everywhere(t, []string{"complete:5"}, func(t *testing.T, s setting) {
		s.noVisitor = true
		all := s.forSeeds(t, *seedsFlag, func(r *run) {
			r.script("delay 0.05T; contend 0.005T; wait 30T")
			r.measure("hops a grant", float64(r.counts().hops)/float64(r.counts().grants))
		})
		assert.LessOrEqual(t, all.mean("hops a grant"), 1.5)
	})
}

func TestAcquireTakesNoLongerAWayAfterALoss(t *testing.T) {
	simulator.only(t, []string{"random:1000", "hypercube:10"}, func(t *testing.T, s setting) {
		measure := func(r *run, name string) {
			const times = 30
			before := r.counts().hops
			for range times {
				r.play(faults.Acquire(r.anyNode()), faults.Release())
			}
			r.measure(name, float64(r.counts().hops-before)/times)
		}
		all := s.forSeeds(t, max(1, *seedsFlag/10), func(r *run) {
			measure(r, "hops before")
			r.script("drop-token; await stable 3T")
			measure(r, "hops after")
		})
		assert.LessOrEqual(t, all.mean("hops after"), 2*all.mean("hops before"))
	})
}

func TestEveryNodeIsVisitedUnderSteadyDemandAfterALoss(t *testing.T) {
	simulator.only(t, []string{"path:24", "grid:5x5", "tree:24", "star:24"}, func(t *testing.T, s setting) {
		s.noVisitor = false
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.script("contend 0.01T 22 23; drop-token; wait 2T")
			r.witness.watch()
			n := r.graph.NumNodes()
			r.waitFor(fmt.Sprint(n, " nodes to be visited"), 1, 100, func() bool { return r.witness.report().visited == n })
			r.measure("timeouts to visit every node", r.now()-2)
		})
	})
}
