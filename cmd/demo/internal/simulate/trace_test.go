package simulate

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Two of three nodes meet for ten minutes, twice.
const meetings = "0 600 a b\n3000 3600 b c\n"

func TestATraceIsPlayedInItsOwnTime(t *testing.T) {
	out := execute(t.Context(), meetings, "- --trace --timeout 1m --rules paper,guarded --runs 3 --json")
	require.Zero(t, out.status, out.stderr)
	r := out.report(t)
	require.Len(t, r.Runs, 6)
	for _, run := range r.Runs {
		assert.Equal(t, [4]int{2, 2, 3, 0}, [4]int{run.LinksAdded, run.LinksRemoved, run.Tokens, run.Edges})
		assert.InDelta(t, 61, run.Elapsed/run.Timeout, 1)
		assert.Empty(t, run.Recoveries)
		// Each parting leaves one node, or both, without a token for about a timeout.
		assert.InDelta(t, 1-3.5/(3*61), *run.OneTokenShare, 2.5/(3*61))
	}
	assert.LessOrEqual(t, r.Summary[0].OneTokenShare.Worst, r.Summary[0].OneTokenShare.Median)
}

func TestAScenarioPlaysBesideATrace(t *testing.T) {
	dir := t.TempDir()
	scenario, chart := filepath.Join(dir, "drill.txt"), filepath.Join(dir, "chart.svg")
	require.NoError(t, os.WriteFile(scenario, []byte("cut b c\nwait 5m\nexpect tokens 2\nwait 50m\nexpect tokens 3\n"), 0o600))
	args := "- --trace --timeout 1m --runs 2 --csv - --scenario"
	plain := execute(t.Context(), meetings, args, scenario)
	require.Zero(t, plain.status, plain.stderr)
	assert.Contains(t, plain.stdout, ",links_added,links_removed,one_token_share,")

	assert.Equal(t, plain, execute(t.Context(), meetings, args, scenario, "--plot", chart), "drawing changes nothing")
	drawn, err := os.ReadFile(chart)
	require.NoError(t, err)
	assert.Contains(t, string(drawn), "hours of the trace")
}

func TestATraceNeedsItsFlag(t *testing.T) {
	for args, wants := range map[string][]string{
		"-":                        {"--trace", "--columns"},
		"- --linger 1m":            {"--linger needs --trace"},
		"- --trace --linger -1s":   {"--linger must be above 0"},
		"- --columns 1,2,3":        {"--trace"},
		"- --trace --columns 1":    {"TIME,A,B"},
		"ring:3 --trace":           {"--trace needs a file"},
		"- --trace --plot out.pdf": {".svg or .png"},
	} {
		out := execute(t.Context(), "20 1 2\n40 2 3\n60 1 2\n", args)
		assert.Equal(t, 2, out.status, args)
		for _, want := range wants {
			assert.Contains(t, out.stderr, want, args)
		}
	}
}

func TestTheWorkplaceTrace(t *testing.T) {
	const file = "../../../../../shared/graphs/tij_InVS13.dat"
	if _, err := os.Stat(file); err != nil || testing.Short() {
		t.Skip("the published trace is kept outside the repository, at", file)
	}
	out := execute(t.Context(), "", file+" --trace --linger 3610s --timeout 1h --runs 1 --json")
	require.Zero(t, out.status, out.stderr)
	run := out.report(t).Runs[0]
	assert.Equal(t, [4]int{92, 92, 1838, 1838}, [4]int{run.Nodes, run.Tokens, run.LinksAdded, run.LinksRemoved})
}
