package faults_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/wanderlock/wanderlock/faults"
)

func names(n int) []string {
	all := make([]string, n)
	for i := range all {
		all[i] = strconv.Itoa(i)
	}
	return all
}

func TestAPlanUndoesAllThatLasts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes := append(names(rapid.IntRange(0, 6).Draw(t, "nodes")), "guest-2")
		seed, timeouts, guests := rapid.Uint64().Draw(t, "seed"), rapid.Float64Range(0, 10).Draw(t, "timeouts"), rapid.IntRange(0, 3).Draw(t, "guests")
		given := slices.Clone(nodes)
		plan := faults.Plan(seed, nodes, timeouts, guests)
		require.Equal(t, given, nodes)
		require.Equal(t, plan, faults.Plan(seed, nodes, timeouts, guests))
		requireRoundTrip(t, plan)

		running, crashed, now := slices.Clone(nodes), []string{}, 0.0
		without := func(list []string, name string) []string {
			require.Contains(t, list, name)
			return slices.DeleteFunc(list, func(other string) bool { return other == name })
		}
		for _, step := range plan.Steps {
			switch step.Op {
			case faults.OpWait:
				now += step.Span.Timeouts
			case faults.OpPause:
				require.LessOrEqual(t, now+step.Span.Timeouts, timeouts+0.002, "a pause outlasts the plan")
			case faults.OpCrash:
				running, crashed = without(running, step.Nodes[0]), append(crashed, step.Nodes[0])
			case faults.OpRestart:
				running, crashed = append(running, step.Nodes[0]), without(crashed, step.Nodes[0])
			case faults.OpJoin:
				require.NotContains(t, slices.Concat(running, crashed), step.Nodes[0])
				require.Subset(t, running, step.Nodes[1:])
				running = append(running, step.Nodes[0])
			case faults.OpLeave:
				require.NotContains(t, nodes, step.Nodes[0], "only guests leave")
				running = without(running, step.Nodes[0])
			}
			require.NotEmpty(t, running)
			require.LessOrEqual(t, len(running)+len(crashed), len(nodes)+guests)
		}
		require.ElementsMatch(t, nodes, running)
		require.InDelta(t, timeouts, now, 0.002)
		require.Equal(t, faults.Heal(), plan.Steps[len(plan.Steps)-1])
	})
}

func TestPlansUseEveryFaultInDifferentMixes(t *testing.T) {
	seen, sizes := map[faults.Op]bool{}, map[int]bool{}
	for seed := range uint64(200) {
		mix := map[faults.Op]bool{}
		for _, step := range faults.Plan(seed, names(8), 5, 2).Steps {
			seen[step.Op], mix[step.Op] = true, true
		}
		sizes[len(mix)] = true
	}
	others := []faults.Op{faults.OpLink, faults.OpChaos, faults.OpAwaitStable, faults.OpExpectTokens, faults.OpExpectMinted}
	others = append(others, faults.OpMove, faults.OpPlace, faults.OpAcquire, faults.OpRelease, faults.OpContend, faults.OpExpectHolders, faults.OpExpectOverlaps)
	others = append(others, faults.OpLock, faults.OpUnlock, faults.OpContendFor)
	for _, c := range faults.Commands() {
		assert.Equal(t, !slices.Contains(others, c.Op), seen[c.Op], c.Op)
	}
	assert.Greater(t, len(sizes), 10)
}

func TestPlanTakesAnyArguments(t *testing.T) {
	nothing := []faults.Step{faults.Heal()}
	assert.Equal(t, nothing, faults.Plan(1, nil, 5, 2).Steps)
	assert.Equal(t, nothing, faults.Plan(1, names(3), -1, -1).Steps)
	assert.Equal(t, nothing, faults.Plan(1, names(3), math.NaN(), 0).Steps)
	total := 0.0
	for _, step := range faults.Plan(2, names(3), math.Inf(1), 0).Steps {
		if step.Op == faults.OpWait {
			total += step.Span.Timeouts
		}
	}
	assert.InDelta(t, 1e4, total, 0.01)
}
