package tests

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/messages"
)

// ledgerRecovery is how many timeouts after corruption the ledger is right again, at the latest.
const ledgerRecovery = 8

func TestTheLedgerIsRightAgainAfterCorruption(t *testing.T) {
	draw := func(t *testing.T, h host, seed uint64) setting {
		s := votersSetting(t, h, seed)
		if s.pace = min(s.pace, defaultPace); seed%2 == 0 {
			s.voters = nil
		}
		return s
	}
	soak(t, draw, func(r *run) {
		nodes := []string{r.anyNode(), r.anyNode(), r.anyNode()}
		r.play(faults.Lock(nodes[0], "held"))
		r.contendFor("held", 100, nodes[1:]...)
		r.contendFor("a", 0.05, nodes...)
		r.play(faults.PlanOf(r.seed, r.graph.Graph, 2*r.rand.Float64(), faults.Corruption).Steps...)
		r.contendFor("a", 0.05, nodes...)
		r.waitUpTo(0.5)
		r.play(pick(r.rand, []faults.Step{faults.Scramble(), faults.DuplicateTokenAt(nodes[0]), faults.CorruptToken()}))
		r.wait(ledgerRecovery - 1)
		busy, held := r.witnessOf("a"), r.witnessOf("held")
		busy.watch()
		r.wait(1)
		require.Positive(r, busy.report().turns, "no grant in the last timeout")
		require.LessOrEqual(r, held.report().holders, 1)
		busy.watch()
		held.watch()
		r.serveLock("a", 3*(r.hold+0.5)+0.5, nodes...) // on a long path, a release and a grant take up to half a timeout
		r.wait(3)
		for _, seen := range []report{busy.report(), held.report()} {
			require.Empty(r, seen.offence)
			require.Zero(r, seen.revoked)
		}
	})
}

func TestOfTwoLeasesOnANameTheLowerEndsSoonAfterTheHeal(t *testing.T) {
	everywhere(t, []string{"grid:5x4", "ring:16", "complete:5"}, func(t *testing.T, s setting) {
		s.pace = defaultPace
		s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
			side, bridge := r.view().links.split(r.rand)
			w := r.witnessOf("a")
			r.play(faults.Partition(side...))
			r.wait(4)
			r.play(faults.Lock(bridge[0], "a"))
			first := w.latest()
			r.play(faults.Lock(bridge[1], "a"))
			higher := slices.MaxFunc([]turn{first, w.latest()}, func(a, b turn) int { return slices.Compare(a.fence[:], b.fence[:]) })
			r.wait(0.5 + r.rand.Float64()) // each ledger has heard that its grant was taken
			r.script("expect holders 2 a; heal")
			healed := r.now()
			r.waitFor("one holder", 0.02, 2, func() bool { return w.report().holders == 1 })
			r.measure("timeouts to one holder", r.now()-healed)
			r.script("wait 3T; expect holders 1 a")
			r.play(faults.Unlock(higher.node, "a"), faults.ExpectHoldersOf(0, "a"))
		})
	})
}

func TestAHolderThatIsCutOffOrStallsLosesItsNameInTime(t *testing.T) {
	everywhere(t, []string{"complete:5", "ring:5"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor, s.pace = []string{"0", "1", "2"}, true, defaultPace
		for _, fault := range []string{"partition 3", "pause 3 20T"} {
			s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
				w := r.witnessOf("a")
				r.script("acquire %s; release; lock 3 a; lock 1 a", r.anyNode())
				r.waitUpTo(1)
				limit := 2.25
				if slices.Contains(r.view().holders, "3") { // it can answer itself while its mandate lasts
					limit += 0.5
				}
				r.script("%s", fault)
				struck := r.now()
				r.waitFor("the lease to end", 0.01, limit+1.0/12, func() bool { return w.report().revoked == 1 })
				r.measure("timeouts to its end", r.now()-struck)
				r.waitFor("the next holder", 0.02, 4-(r.now()-struck), func() bool { return w.report().turns == 2 })
				r.measure("timeouts to the next holder", r.now()-struck)
				require.Empty(r, w.report().offence)
			})
		}
	})
}

// requireServed demands that some nodes go on getting the name "a", which all nodes want, once a fault is a little old.
func requireServed(r *run, limit float64, nodes ...string) {
	w := r.witnessOf("a")
	r.wait(4)
	w.time(r.now(), nodes...)
	r.wait(15)
	r.measure("longest gap", w.longestGap(r.now()))
	require.LessOrEqual(r, w.longestGap(r.now()), limit)
	require.Empty(r, w.report().offence)
}

// Node 0 has the ledger at first.
func TestNamesGoRoundWhatLosesOnlyTheLedgersMessages(t *testing.T) {
	simulator.only(t, []string{"complete:5", "ring:5"}, func(t *testing.T, s setting) {
		for _, fault := range []struct {
			at      func(from, to string) bool
			healthy []string
		}{
			{func(from, to string) bool { return from == "0" || to == "0" }, []string{"1", "2", "3", "4"}},
			{func(from, to string) bool { return from == "1" || to == "1" }, []string{"0", "2", "3", "4"}},
			{func(from, to string) bool { return from+to == "01" || from+to == "10" }, []string{"0", "1", "2", "3", "4"}},
		} {
			var lose string
			s.adjust = func(o *sim.Options) {
				o.Intercept = func(from, to string, body messages.Body) (bool, time.Duration) {
					return body.Kind() == lose && fault.at(from, to), 0
				}
			}
			for _, s.voters = range [][]string{nil, {"0", "1", "2"}} {
				s.forSeeds(t, max(4, *seedsFlag), func(r *run) {
					lose = ""
					r.script("acquire 0; release; contend-for a 0.03T; wait 1T")
					lose = pick(r.rand, []string{"wishes", "verdicts"})
					requireServed(r, longestWait, fault.healthy...)
				})
			}
		}
	})
}

// At the longest delay, the slow node's fast clock finds its links mute while the others find them good.
func TestAVisitorThatTakesTheLedgerToASlowNodeStopsNoName(t *testing.T) {
	simulator.only(t, []string{"complete:3", "complete:5"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor, s.bound = []string{"0", "1", "2"}, false, 32
		s.adjust = func(o *sim.Options) {
			o.Clocks = map[string]sim.Clock{"0": {Rate: 0.95}, "1": {Rate: 0.95}, "2": {Rate: 1.05}}
		}
		for _, delay := range []float64{0.12, 0.15, 0.163} {
			s.forSeeds(t, max(4, *seedsFlag), func(r *run) {
				r.script("contend-for a 0.03T; wait 1T")
				slow(delay).infect(r, "2")
				requireServed(r, longestGap, "0", "1")
				require.Greater(r, r.witness.report().turns, 20, "visits")
			})
		}
	})
}
