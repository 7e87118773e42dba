package tests

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
)

// weatherGraphs keeps the short run short, since each of these tests has several faults.
func weatherGraphs() []string {
	if short() {
		return []string{"ring:64", "grid:4x4"}
	}
	return everyGraph
}

func TestFaultDuringAClaim(t *testing.T) {
	t.Parallel()
	for name, strike := range map[string]func(r *run, v view, claimant string) (fault, repair faults.Step){
		"crash": func(_ *run, _ view, claimant string) (_, _ faults.Step) {
			return faults.Crash(claimant), faults.Restart(claimant)
		},
		"cut": func(r *run, v view, claimant string) (_, _ faults.Step) {
			return faults.Cut(claimant, pick(r.rand, v.links[claimant])), faults.Heal()
		},
		"isolate": func(_ *run, _ view, claimant string) (_, _ faults.Step) {
			return faults.Partition(claimant), faults.Heal()
		},
	} {
		t.Run(name, func(t *testing.T) {
			everywhere(t, weatherGraphs(), func(t *testing.T, s setting) {
				s.forSeeds(t, *seedsFlag, func(r *run) {
					r.waitUpTo(1)
					r.play(faults.DropToken())
					lost := r.now()
					r.waitFor("a claim", 0.03, 1.1, func() bool { return r.counts().claims > 0 })
					r.waitUpTo(0.2)
					v := r.view()
					require.NotEmpty(r, v.claimants, "the claim is over")
					fault, repair := strike(r, v, pick(r.rand, v.claimants))
					r.play(fault)
					if r.seed%2 == 1 {
						measureClaim(r, lost)
					}
					r.waitUpTo(0.4) // on even seeds the repair too may come during the claim
					r.play(repair)
					requireOneTokenAgain(r)
				})
			})
		})
	}
}

func measureClaim(r *run, lost float64) {
	sides := len(r.view().links.sides())
	r.awaitStable(3)
	r.expectMinted(sides)
	r.measure("timeouts from the loss to a token on each side", r.counts().changed-lost)
}

func requireOneTokenAgain(r *run) {
	r.measure("timeouts from the end of the fault to stable", r.awaitStable(4))
	require.Len(r, r.requireClosure().sides, 1)
}

func TestLossyLinksCreateNoToken(t *testing.T) {
	everywhere(t, weatherGraphs(), func(t *testing.T, s setting) {
		s.pace = defaultPace // each hop is a risk, so the pace matters
		for _, rate := range []float64{0.01, 0.05, 0.1} {
			t.Logf("lose %g%%:", 100*rate)
			all := s.forSeeds(t, *seedsFlag, func(r *run) {
				r.play(faults.Lose(rate))
				r.wait(2 * longRun(r))
				r.measure("tokens created", float64(r.counts().minted))
				r.measure("visits per timeout", float64(r.witness.report().turns)/r.now())
				if r.counts().minted == 0 {
					require.Equal(r, 1, r.counts().maxTokens, "a resend made a second token")
					r.requireExclusion()
				}
				r.play(faults.Heal())
				requireOneTokenAgain(r)
			})
			assert.LessOrEqual(t, all.mean("tokens created"), 0.1)
		}
	})
}

func TestAStalledNodeOrASilentLinkCostsOneToken(t *testing.T) {
	everywhere(t, []string{"ring:16", "grid:8x8", "complete:8"}, func(t *testing.T, s setting) {
		s.pace = defaultPace / 10 // so that the walk soon finds the place
		for _, fault := range []string{"pause 1 100T", "lose 100% 1 0", "lose 100% 1 0; lose 100% 0 1"} {
			t.Log(fault)
			all := s.forSeeds(t, *seedsFlag, func(r *run) {
				r.script("%s", fault)
				r.wait(2 * longRun(r))
				r.measure("tokens created", float64(r.counts().minted))
				r.serve(3, "0", "2", "7")
				r.requireExclusion()
			})
			assert.LessOrEqual(t, all.mean("tokens created"), 1.5)
		}
	})
}
