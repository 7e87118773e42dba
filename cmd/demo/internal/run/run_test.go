package run

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type output struct {
	stdout, stderr string
	status         int
}

// interrupt runs the command in virtual time, with Ctrl-C after the given time.
func interrupt(t *testing.T, after time.Duration, stdin string, args ...string) (out output) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer time.AfterFunc(after, cancel).Stop()
		var stdout, stderr strings.Builder
		cmd := Command()
		cmd.SetArgs(append([]string{}, args...))
		cmd.SetIn(strings.NewReader(stdin))
		cmd.SetOut(&stdout)
		cmd.SetErr(&stderr)
		status := cli.Execute(ctx, cmd)
		out = output{stdout.String(), stderr.String(), status}
	})
	return out
}

func play(t *testing.T, scenario string, args ...string) output {
	t.Helper()
	return interrupt(t, time.Hour, scenario, append(args, "--scenario", "-")...)
}

func (o output) result(t *testing.T) (r drill.Result) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &r), o.stderr)
	return r
}

func TestRunAloneShowsTheTour(t *testing.T) {
	out := interrupt(t, time.Hour, "")
	require.Zero(t, out.status, out.stderr)
	assert.Equal(t, 5, strings.Count(out.stdout, "recovered: one token"))
	assert.Contains(t, out.stdout, "stable, with 1 token on 16 nodes")
}

func TestBothRuleSetsComeBackToOneToken(t *testing.T) {
	const scenario = "drop-token; await stable; duplicate-token 3; await stable; scramble; await stable; rewire; rewire"
	for _, rules := range []string{"guarded", "paper"} {
		out := play(t, scenario, "ring:7", "--rules", rules, "--for", "40T", "--json")
		require.Zero(t, out.status, out.stderr)
		r := out.result(t)
		assert.True(t, r.Stable)
		assert.Equal(t, []int{7, 7, 1, 7}, []int{r.Nodes, r.Edges, r.Tokens, r.Visited})
		require.Len(t, r.Recoveries, 4)
		loss := r.Recoveries[0]
		assert.Greater(t, *loss.ToOneToken, 0.9)
		assert.GreaterOrEqual(t, *loss.ToStable, *loss.ToOneToken)
		if rules == "guarded" {
			assert.Equal(t, 1, loss.Minted)
			assert.Less(t, *loss.ToOneToken, 1.5)
		} else {
			assert.Greater(t, loss.Minted, 1)
		}
	}
}

func TestJSONComesWithAFailedExpectationToo(t *testing.T) {
	out := play(t, "drop-token\nexpect tokens 1\nscramble", "ring:4", "--json")
	assert.Equal(t, 1, out.status)
	assert.Contains(t, out.stderr, "standard input:2: expect tokens 1")
	var fields map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(out.stdout), &fields))
	for _, name := range strings.Fields("nodes edges stable tokens max_tokens minted merged hops waves visited error") {
		assert.Contains(t, fields, name)
	}
	r := out.result(t)
	assert.False(t, r.Stable)
	require.Len(t, r.Recoveries, 1)
	assert.Nil(t, r.Recoveries[0].ToStable)
}

func TestPatienceBoundsTheLastWait(t *testing.T) {
	out := play(t, "lose 100%; wait 1T", "ring:4", "--patience", "3T")
	assert.Equal(t, 1, out.status)
	assert.Regexp(t, `Failed after 4(\.0\d)?s`, out.stdout)
	assert.Contains(t, out.stderr, `"lose 100%" is still in force`)
}

func TestForAloneInjectsNothing(t *testing.T) {
	r := interrupt(t, time.Hour, "", "ring:4", "--for", "3s", "--json").result(t)
	assert.GreaterOrEqual(t, r.Elapsed, 3.0)
	assert.Less(t, r.Elapsed, 3+1.0/3, "if a wave is due just then, the last wait lasts until it has come")
	assert.Empty(t, r.Recoveries)
	assert.Equal(t, []int{0, 1}, []int{r.Minted, r.MaxTokens})
}

func TestCtrlCGivesTheSummary(t *testing.T) {
	out := interrupt(t, 700*time.Millisecond, "", "ring:4")
	assert.Equal(t, 1, out.status)
	assert.Contains(t, out.stdout, "Interrupted after 700ms (0.70T): not stable, with 0 tokens")

	out = interrupt(t, time.Second, "", "ring:4", "--for", "1h", "--json")
	assert.Zero(t, out.status, "nothing was left undone")
	assert.True(t, out.result(t).Interrupted)
}

func TestDOTHasTheLiveGraphAndEachTree(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tree.dot")
	out := play(t, "crash 0; cut 3 4; link 1 3; join \"a\\x1bb\" 5", "ring:7", "--dot", path)
	require.Zero(t, out.status, out.stderr)
	assert.NotContains(t, out.stdout, "\x1b")
	g, _, err := graphio.ReadFile(path, graphio.Options{})
	require.NoError(t, err)
	assert.Equal(t, []int{7, 6, 2}, []int{g.NumNodes(), g.NumEdges(), len(g.Components())})
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, 7-2, strings.Count(string(text), "dir=forward"))
}

func TestBadInputRunsNothing(t *testing.T) {
	for _, c := range []struct{ scenario, args, want string }{
		{"drop-token\nwait 1h\nscrambel", "ring:4", `standard input:3: unknown command "scrambel"`},
		{"wait 1h\ncrash 9", "ring:4", `standard input:2: crash 9: unknown node "9"`},
		{"cut 0 2", "ring:4", "there is no link"},
		{"join a 0", "ring:4 --max-nodes 4", "the bound of 4 nodes"},
		{"# nothing", "ring:4", "has no commands"},
		{"heal", "-", "cannot both come from standard input"},
		{"heal", "rign:4", "rign"},
		{"heal", "ring:4 --timeout 1us", "too short"},
		{"heal", "ring:4 --rules none", "unknown rules"},
		{"heal", "ring:4 --patience 0s", "above 0"},
		{"heal", "ring:4 --for 5", "not a duration"},
		{"heal", "ring:4 --dot missing/tree.dot", "--dot"},
	} {
		out := play(t, c.scenario, strings.Fields(c.args)...)
		assert.Equal(t, 2, out.status, c)
		assert.Contains(t, out.stderr, c.want)
		assert.Empty(t, out.stdout, c)
	}
	assert.Contains(t, interrupt(t, time.Hour, "", "--scenario", "choas").stderr, `did you mean "chaos"?`)
}

func TestAFileComesBeforeABuiltinAndItsTitleIsReported(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("loss", []byte("Monday's drill\nrewire\n"), 0o600))
	out := interrupt(t, time.Hour, "", "ring:5", "--scenario", "loss", "--json")
	assert.Equal(t, []string{"rewire"}, out.result(t).Recoveries[0].Faults)
	assert.Contains(t, out.stderr, `took "Monday's drill" for a title`)
}

func TestVotersKeepOneHolderInAPartition(t *testing.T) {
	const scenario = "acquire 0; partition 0 1; acquire 3; wait 4T; expect holders 1; expect overlaps 0; heal"
	for voters, status := range map[string]int{"all": 0, "0, 3,4": 0, "": 2, "0,9,3": 2, "0,0,3": 2} {
		assert.Equal(t, status, play(t, scenario, "ring:5", "--voters", voters).status, voters)
	}
	assert.Equal(t, 1, play(t, scenario, "ring:5").status, "without voters each side has a holder")
	assert.Contains(t, play(t, "wait 1T", "ring:5", "--voters", "0,1").stderr, "warning: two voters")
	assert.Contains(t, play(t, scenario, "ring:5", "--voters", "all", "--rules", "paper").stderr, "voters need the guarded rules")
}
