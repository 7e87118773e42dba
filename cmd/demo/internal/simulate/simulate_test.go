package simulate

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type output struct {
	stdout, stderr string
	status         int
}

func execute(ctx context.Context, stdin, args string, more ...string) output {
	var stdout, stderr strings.Builder
	cmd := Command()
	cmd.SetArgs(append(strings.Fields(args), more...))
	cmd.SetIn(strings.NewReader(stdin))
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	status := cli.Execute(ctx, cmd)
	return output{stdout.String(), stderr.String(), status}
}

func (o output) report(t *testing.T) (r report) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &r), o.stderr)
	return r
}

func TestOutputDoesNotDependOnTheCoresAndASeedReplays(t *testing.T) {
	const args = "ring:6 --scenario chaos --rules paper,guarded --json "
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := execute(t.Context(), "", args+"--runs 8")
	runtime.GOMAXPROCS(5)
	require.Equal(t, one, execute(t.Context(), "", args+"--runs 8"))
	assert.Equal(t, one.report(t).Runs[10:12], execute(t.Context(), "", args+"--runs 1 --seed 6").report(t).Runs)
}

// A scenario that a chaos test prints must replay here, although this command looks during the waits.
func TestMeasuringDoesNotChangeARun(t *testing.T) {
	g, err := topology.Parse("ring:5")
	require.NoError(t, err)
	for seed := range uint64(8) {
		plan := faults.Plan(seed, []string{"0", "1", "2", "3", "4"}, 4, 2)
		plain, err := sim.New(g, sim.Options{Seed: seed})
		require.NoError(t, err)
		require.NoError(t, plain.Play(t.Context(), append(plan.Steps, faults.Step{Op: faults.OpAwaitStable})...))
		got := execute(t.Context(), plan.String(), fmt.Sprint("ring:5 --scenario - --json --runs 1 --seed ", seed)).report(t).Runs[0]
		assert.Equal(t, virtual{plain}.Look(), got.State)
		assert.Equal(t, plain.Now(), got.Elapsed)
	}
}

func TestEveryBuiltinWorksOnAnyTopology(t *testing.T) {
	for _, name := range drill.Builtins() {
		for _, graph := range []string{"path:1", "star:4", "-"} {
			out := execute(t.Context(), "a b\nx y\ny z\n", "--runs 1 --rules guarded,paper --max-nodes 5 --scenario "+name, graph)
			assert.Zero(t, out.status, "%s on %s: %s", name, graph, out.stderr)
		}
	}
}

func TestRuleSetsSideBySide(t *testing.T) {
	const args = "ring:12 --rules paper,Guarded,no-wave --runs 10"
	sums := execute(t.Context(), "", args+" --json").report(t).Summary
	paper, guarded, noWave := sums[0], sums[1], sums[2]
	assert.Greater(t, paper.Minted.Mean, 3.0)
	assert.Positive(t, paper.TooMany.Mean)
	assert.Equal(t, spread{1, 1, 1, 1, 1}, *guarded.Recoveries[0].Minted)
	assert.Equal(t, guarded.TooFew, guarded.Recoveries[0].ToOneToken, "two ways to measure the time with no token")
	assert.Zero(t, noWave.Messages.Waves.Worst)

	text := execute(t.Context(), "", args).stdout
	assert.Regexp(t, `After drop-token\n  ticks to one token +paper +\d+ \(\d\.\d\dT\).*\n +guarded .*\n +no-wave `, text)
	assert.Contains(t, text, "guarded: 10 of 10 runs passed")
}

func TestStaggerSpreadsTheFaultsButLeavesAFileAlone(t *testing.T) {
	times := func(args string) map[float64]bool {
		at := map[float64]bool{}
		for _, run := range execute(t.Context(), "drop-token", "ring:4 --runs 6 --json "+args).report(t).Runs {
			at[run.Recoveries[0].At] = true
		}
		return at
	}
	assert.Len(t, times(""), 6)
	assert.Len(t, times("--stagger 0"), 1)
	assert.Len(t, times("--scenario -"), 1)
	assert.Len(t, times("--scenario - --stagger 5T"), 6)
}

func TestLockStepKeepsTwoTokensApartOnAnEvenRing(t *testing.T) {
	const args = "ring:6 --scenario stray --rules paper,guarded --runs 8 --patience 10T --json"
	assert.Zero(t, execute(t.Context(), "", args).status)
	out := execute(t.Context(), "", args+" --lock-step")
	assert.Equal(t, 1, out.status)
	assert.Regexp(t, `\d of 16 runs failed; add --rules paper --seed \d --runs 1`, out.stderr)
	sums := out.report(t).Summary
	assert.Positive(t, sums[0].Failed)
	assert.Equal(t, 8-sums[0].Failed, sums[0].Recoveries[0].Complete)
	assert.Zero(t, sums[1].Failed)
}

func TestCSVAgreesWithJSON(t *testing.T) {
	path := filepath.Join(t.TempDir(), "runs.csv")
	const scenario = "drop-token; wait 0.1T; rewire; await stable; expect minted 7"
	runs := execute(t.Context(), scenario, "ring:5 --scenario - --runs 3 --json --csv", path).report(t).Runs
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, string(text), execute(t.Context(), scenario, "ring:5 --scenario - --runs 3 --csv -").stdout)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 4)
	for i, run := range runs {
		cell := map[string]string{}
		for k, name := range rows[0] {
			cell[name] = rows[i+1][k]
		}
		assert.Equal(t, fmt.Sprint(run.Seed, run.Hops, run.Messages.Total, *run.Recoveries[1].ToStable),
			strings.Join([]string{cell["seed"], cell["hops"], cell["messages"], cell["to_stable_2"]}, " "))
		assert.Equal(t, fmt.Sprint(run.Messages.Upkeep), cell["messages_upkeep"])
		assert.Empty(t, cell["to_stable_1"], "it was cut short")
		assert.Contains(t, cell["error"], "expect minted 7")
	}
}

func TestSpread(t *testing.T) {
	var runs []*outcome
	for seed := range 200 {
		runs = append(runs, &outcome{Result: drill.Result{Seed: uint64(seed), Elapsed: float64((seed+50)%200 + 1)}})
	}
	elapsed := func(o *outcome) float64 { return o.Elapsed }
	assert.Equal(t, &spread{Mean: 100.5, Median: 100.5, P99: 198, Worst: 200, WorstSeed: 149}, spreadOf(runs, elapsed))
	assert.Equal(t, &spread{Mean: 52, Median: 52, P99: 53, Worst: 53, WorstSeed: 2}, spreadOf(runs[:3], elapsed))
	assert.Nil(t, spreadOf(nil, elapsed))
}

func TestCtrlCKeepsWholeSeedsInOrder(t *testing.T) {
	s := study{rules: []protocol.Rules{protocol.Paper, protocol.Guarded}}
	done := outcome{finished: true}
	assert.Len(t, s.finished([]outcome{done, done, done, {}, done, done}), 2)

	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(20*time.Millisecond, cancel).Stop()
	out := execute(ctx, "", "ring:64 --for 1000000T")
	assert.Equal(t, 1, out.status)
	assert.Contains(t, out.stderr, "interrupted")
}

func TestBadUsage(t *testing.T) {
	for args, want := range map[string]string{
		"--runs 3":                           "needs a TOPOLOGY",
		"ring:4 --runs 0":                    "out of range",
		"ring:4 --rules paper,":              "unknown rules",
		"ring:4 --seed 18446744073709551615": "no room",
		"ring:4 --json --csv -":              "cannot both",
		"ring:4 --csv --json":                "--csv needs a FILE",
		"ring:4 --csv missing/runs.csv":      "--csv",
		"ring:4 --pace -1s":                  "out of range",
		"ring:4 --scenario nothing.txt":      "the built-in scenarios are",
	} {
		out := execute(t.Context(), "", args)
		assert.Equal(t, 2, out.status, args)
		assert.Contains(t, out.stderr, want)
		assert.Empty(t, out.stdout, args)
	}
}

func TestVotersKeepOneHolderInAPartition(t *testing.T) {
	const scenario = "acquire 0; partition 0 1; acquire 3; wait 4T; expect holders 1; expect overlaps 0; heal"
	for args, status := range map[string]int{"--voters all": 0, "--voters 0,3,4": 0, "": 1, "--voters 0,9,3": 2, "--voters all --rules guarded,paper": 2} {
		out := execute(t.Context(), scenario, "ring:5 --scenario - --runs 5 "+args)
		assert.Equal(t, status, out.status, "%s: %s", args, out.stderr)
	}
}

func TestTheKindsOfMessageAddUp(t *testing.T) {
	run := execute(t.Context(), "lose 5%; wait 20T; heal", "ring:6 --scenario - --runs 1 --json").report(t).Runs[0]
	m := run.Messages
	assert.Equal(t, m.Total, m.Tokens+m.Waves+m.Floods+m.Requests+m.Upkeep)
	assert.Positive(t, m.Upkeep)
	assert.Positive(t, run.Resent)
}
