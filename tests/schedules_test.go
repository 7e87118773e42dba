package tests

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
)

// outage is a fault that corrupts nothing, and the steps that end it.
type outage struct{ strike, end []faults.Step }

// outageTicks is how long an outage lasts: past a mandate, a promise and a claim.
const outageTicks = 72

// outages returns every kind, at every node or link of a triangle.
func outages(tick float64) []outage {
	steps := func(s ...faults.Step) []faults.Step { return s }
	long := duration(outageTicks * tick)
	all := []outage{{strike: steps(faults.DropToken())}, {strike: steps(faults.Restart("0"), faults.Restart("1"), faults.Restart("2"))}}
	for k := range 3 {
		a, b, c := fmt.Sprint(k), fmt.Sprint((k+1)%3), fmt.Sprint((k+2)%3)
		all = append(all,
			outage{strike: steps(faults.Restart(a))},
			outage{strike: steps(faults.Panic(a))},
			outage{strike: steps(faults.Pause(a, long))},
			outage{steps(faults.Crash(a)), steps(faults.Restart(a))},
			outage{steps(faults.Cut(a, b)), steps(faults.Link(a, b))},
			outage{steps(faults.Partition(a)), steps(faults.Link(a, b), faults.Link(a, c))},
		)
		for _, to := range []string{b, c} {
			all = append(all,
				outage{steps(faults.Lose(1, a, to)), steps(faults.Lose(0, a, to))},
				outage{steps(faults.Delay(long, a, to)), steps(faults.Delay(0, a, to))},
			)
		}
	}
	return all
}

// Three voters contend. The first fault comes at each tick of one wave's period, and the second never, or at
// each tick until the first has ended.
func TestEveryPlacementOfTwoFaultsAmongThreeVoters(t *testing.T) {
	t.Parallel()
	const period, shards = 16, 2
	s := setting{host: simulator, graph: load(t, "complete:3"), bound: 3, voters: []string{"0", "1", "2"}, drift: 0.05, noVisitor: true}
	s.pace = defaultPace
	kinds := outages(s.tick())
	seconds := 1 + len(kinds)*(outageTicks+1)
	total := period * len(kinds) * seconds
	t.Logf("%d of %d schedules", (total+*strideFlag-1) / *strideFlag, total)
	for shard := range shards {
		t.Run(fmt.Sprint(shard), func(t *testing.T) {
			t.Parallel()
			s := s
			for k := shard * *strideFlag; k < total; k += shards * *strideFlag {
				if s.seed = uint64(k + 1); *seedFlag != 0 && *seedFlag != s.seed {
					continue
				}
				start, first, second := k%period, kinds[k/period%len(kinds)], k/period/len(kinds)
				plan := []timed{{start, first.strike}, {start + outageTicks, first.end}}
				if second--; second >= 0 {
					at, o := start+second/len(kinds), kinds[second%len(kinds)]
					plan = append(plan, timed{at, o.strike}, timed{at + outageTicks, o.end})
				}
				if !s.try(t, nil, func(r *run) { playSchedule(r, plan) }) {
					return
				}
			}
		})
	}
}

type timed struct {
	tick  int
	steps []faults.Step
}

func playSchedule(r *run, plan []timed) {
	r.contend(0.4, "0")
	r.contend(0.04, "1", "2")
	r.wait(0.35)
	slices.SortStableFunc(plan, func(a, b timed) int { return cmp.Compare(a.tick, b.tick) })
	now := 0
	for _, p := range plan {
		if p.tick > now {
			r.wait((float64(p.tick-now) - 0.25) * r.tick()) // which is rounded up
		}
		now = p.tick
		for _, step := range p.steps {
			if step.Op != faults.OpPause && step.Op != faults.OpPanic || r.view().links.has(step.Nodes[0]) {
				r.play(step)
			}
		}
	}
	r.witness.expect("0", "1", "2")
	r.waitFor("each node to have the lock again", 0.5, 10, func() bool { return r.witness.report().waiting == 0 })
	require.Empty(r, r.witness.report().offence)
}
