package tests

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

// votersSetting is a setting of the chaos test, with voters and with clocks that drift.
func votersSetting(t *testing.T, h host, seed uint64) setting {
	s, random := chaosSetting(t, h, seed), rand.New(rand.NewPCG(seed, 0x766f7465))
	s.rules, s.drift, s.noVisitor = protocol.Guarded, 0.05, random.IntN(2) == 0
	s.pace = max(s.pace, defaultPace/4) // each visit may need a vote
	n := s.graph.NumNodes()
	for _, k := range random.Perm(n)[:min(n, pick(random, []int{1, 2, 3, 3, 3, 4, 5, 5, 9}))] {
		s.voters = append(s.voters, s.graph.Name(k))
	}
	return s
}

// The witness watches from the start, and sees the whole network as one side.
func TestVotersKeepOneHolderUnderChaos(t *testing.T) {
	soak(t, votersSetting, func(r *run) {
		kinds := faults.AllKinds&^faults.Corruption | faults.Names
		if r.bound > 0 {
			kinds &^= faults.Joins
		}
		if r.rand.IntN(4) > 0 {
			r.contend(max(r.hold, 0.02), r.anyNode(), r.anyNode(), r.anyNode())
		}
		for _, step := range faults.PlanOf(r.seed, r.graph.Graph, 2+8*r.rand.Float64(), kinds).Steps {
			if r.play(step); step.Op == faults.OpWait && r.rand.IntN(40) == 0 {
				restartRunning(r, r.voters)
			}
		}
		r.play(faults.Contend(0))
		r.measure("timeouts from the last fault to stable", r.awaitStable(12+4*r.pace))
		r.serve(4+3*r.hold, r.anyNode())
		seen := r.witness.report()
		r.measure("turns", float64(seen.turns))
		r.measure("leases ended by a fault", float64(seen.revoked))
		require.Empty(r, seen.offence)
		r.mu.Lock()
		named := maps.Clone(r.named)
		r.mu.Unlock()
		for name, w := range named {
			require.Empty(r, w.report().offence, "on the name %q", name)
		}
	})
}

func restartRunning(r *run, nodes []string) {
	running := r.view().links
	for _, node := range nodes {
		if running.has(node) {
			r.play(faults.Restart(node))
		}
	}
}

// votersRecovery is how many timeouts after corruption the voters' promise holds again, at the latest.
const votersRecovery = 8

func TestVotersKeepTheirPromiseAgainAfterCorruption(t *testing.T) {
	soak(t, votersSetting, func(r *run) {
		nodes := []string{r.anyNode(), r.anyNode(), r.anyNode()}
		r.contend(0.05, nodes...)
		r.play(faults.PlanOf(r.seed, r.graph.Graph, 2*r.rand.Float64(), faults.Corruption).Steps...)
		r.contend(0.05, nodes...)
		r.waitUpTo(0.5)
		r.play(pick(r.rand, []faults.Step{faults.Scramble(), faults.DuplicateTokenAt(nodes[0]), faults.CorruptToken()}))
		corrupted, offended := r.now(), r.now()
		for r.now() < corrupted+votersRecovery {
			r.witness.watch()
			if r.wait(0.5); r.witness.report().overlaps+r.witness.report().refused > 0 {
				offended = r.now()
			}
		}
		r.measure("timeouts to the last offence", offended-corrupted)
		r.witness.watch()
		r.serve(4+3*r.hold, nodes...)
		r.contend(0.05, nodes...)
		r.play(faults.Partition(nodes[0]))
		r.wait(2)
		require.Empty(r, r.witness.report().offence)
		require.Zero(r, r.witness.report().refused)
	})
}

var fiveVoters = []string{"0", "1", "2", "3", "4"}

func TestAHolderThatIsCutOffIsReplacedWithinTwoTimeouts(t *testing.T) {
	everywhere(t, []string{"complete:5", "ring:5", "ring:16"}, func(t *testing.T, s setting) {
		s.voters, s.drift, s.noVisitor = fiveVoters, 0.05, true
		s.forSeeds(t, max(20, *seedsFlag), func(r *run) {
			r.script("acquire 0; acquire 3")
			r.waitUpTo(1)
			r.script("partition 0")
			cut := r.now()
			r.waitFor("the next holder", 0.02, 2, func() bool { return r.counts().grants == 2 })
			r.measure("timeouts to the next holder", r.now()-cut)
			r.script("acquire 0; wait 3T; expect holders 1; expect minted 1; heal; wait 3T; expect holders 1; expect tokens 1")
			seen := r.witness.report()
			require.Empty(r, seen.offence)
			require.Equal(r, []int{2, 1}, []int{seen.turns, seen.revoked}, "the second holder keeps its lease")
		})
	})
}

func TestTheSmallerSideCreatesNothingAndDeposesNobody(t *testing.T) {
	everywhere(t, []string{"complete:5", "ring:5"}, func(t *testing.T, s setting) {
		s.voters, s.drift = fiveVoters, 0.05
		s.forSeeds(t, max(20, *seedsFlag), func(r *run) {
			r.script("acquire 0; acquire 3; partition 2 3")
			r.witness.watch()
			r.wait(1 + 3*r.rand.Float64())
			r.script("heal; wait 2T; expect holders 1; expect minted 0")
			require.Zero(r, r.requireExclusion().turns)
		})
	})
}

func TestAHolderOutlastsARollingRestartOfTheOtherVoters(t *testing.T) {
	everywhere(t, []string{"complete:3", "ring:6"}, func(t *testing.T, s setting) {
		s.voters, s.drift = []string{"0", "1", "2"}, 0.05
		s.forSeeds(t, max(20, *seedsFlag), func(r *run) {
			r.script("acquire 0")
			for _, voter := range slices.Repeat(s.voters[1:], 2) {
				r.play(faults.Crash(voter))
				r.waitUpTo(1)
				r.play(faults.Restart(voter))
				r.wait(1.1 + 0.3*r.rand.Float64()) // it abstains for one timeout
			}
			r.script("expect holders 1; release")
			r.serve(1, "1", "2")
			r.requireExclusion()
		})
	})
}

func TestAnOldTokenThatWakesAfterAllVotersHaveRestartedLowersNoFence(t *testing.T) {
	everywhere(t, []string{"complete:5"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor = []string{"0", "1", "2"}, true
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.script("acquire 4; release; partition 4; acquire 0; release; restart 0; restart 1; restart 2; restart 3; heal")
			r.serve(4, "4")
			assert.GreaterOrEqual(r, r.requireExclusion().turns, 3)
		})
	})
}

func TestOneVoterIsAMajorityByItself(t *testing.T) {
	everywhere(t, []string{"path:3"}, func(t *testing.T, s setting) {
		s.voters = []string{"0"}
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.script("acquire 0; partition 0; wait 5T; expect holders 1; expect minted 0")
			r.requireExclusion()
		})
	})
}

func TestALedgerThatIsCutOffStopsRenewingItsNames(t *testing.T) {
	everywhere(t, []string{"complete:5"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor, s.pace = []string{"0", "1", "2"}, true, defaultPace
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.script("acquire 3; lock 3 a; partition 3")
			r.serveLock("a", 6, "0")
			require.Empty(r, r.witnessOf("a").report().offence)
		})
	})
}
