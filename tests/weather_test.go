package tests

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
)

// These faults void the promise of one token while they last. The tests measure what happens
// meanwhile, and demand one token once the fault ends.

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

func TestBadLinks(t *testing.T) {
	t.Parallel()
	lossy := func(rate float64) func(*run) faults.Step {
		return func(*run) faults.Step { return faults.Lose(rate) }
	}
	for name, fault := range map[string]func(*run) faults.Step{
		"lose-0.1%": lossy(0.001), "lose-1%": lossy(0.01), "lose-10%": lossy(0.1),
		"one-way": func(r *run) faults.Step {
			from := r.anyNode()
			return faults.Lose(1, from, pick(r.rand, r.view().links[from]))
		},
	} {
		t.Run(name, func(t *testing.T) {
			everywhere(t, weatherGraphs(), func(t *testing.T, s setting) {
				s.pace = defaultPace // each hop is a risk, so the pace matters
				s.forSeeds(t, *seedsFlag, func(r *run) {
					r.waitUpTo(1)
					r.play(fault(r))
					measureBadLinks(r)
					r.play(faults.Heal())
					requireOneTokenAgain(r)
				})
			})
		})
	}
}

// measureBadLinks looks at the system four times a timeout, for 20 timeouts or, on real actors, 5.
func measureBadLinks(r *run) {
	looks := 80
	if r.host == realActors {
		looks = 20
	}
	r.witness.watch()
	var none, several float64
	for range looks {
		r.wait(0.25)
		switch tokens := r.counts().tokens; {
		case tokens == 0:
			none++
		case tokens > 1:
			several++
		}
	}
	seen, length := r.witness.report(), float64(looks)/4
	r.measure("% of the time with no token", 100*none/float64(looks))
	r.measure("% of the time with several", 100*several/float64(looks))
	r.measure("tokens created per 100 timeouts", 100*float64(r.counts().minted)/length)
	r.measure("visits per timeout", float64(seen.turns)/length)
	r.measure("visits with a stale fence per 100 timeouts", 100*float64(seen.stale)/length)
}
