package tune

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestATraceIsAnalysedAsItChanges(t *testing.T) {
	const contacts = "20 1 2\n40 2 3\n60 1 2\n"
	var r struct {
		Nodes, Edges int
		Trace        struct {
			Added   int     `json:"links_added"`
			Alone   float64 `json:"alone_share"`
			Largest int     `json:"largest_component"`
		}
		Changing struct {
			Times []struct{ Exact, Averaged float64 } `json:"hitting_times"`
		}
	}
	require.NoError(t, json.Unmarshal([]byte(output(t, contacts, "- --trace --node 3 --json")), &r))
	assert.Equal(t, [4]int{3, 2, 3, 2}, [4]int{r.Nodes, r.Edges, r.Trace.Added, r.Trace.Largest})
	assert.InDelta(t, 1.0/3, r.Trace.Alone, 1e-12)
	// After 200 steps the token is at node 2, one step from 3, or else it has missed a round of 600.
	require.Len(t, r.Changing.Times, 2)
	assert.InDelta(t, 801, r.Changing.Times[0].Exact, 1e-6)

	assert.Regexp(t, `demo sim - --timeout \S+ --pace 100ms --trace --linger 1m0s`, output(t, contacts, "- --trace --linger 1m"))
	for _, odd := range []string{"5 a a\n", "0 CONN a b up\n", "0 a b\n9 c d\n"} {
		assert.Contains(t, output(t, odd, "- --trace"), "Recommended", odd)
	}
}

func TestTheReportBeginsWithOneRecommendation(t *testing.T) {
	for args, want := range map[string]string{
		"grid:8x8":               "--timeout 1s --pace 100ms",
		"grid:8x8 --pace 10ms":   "--timeout 1s --pace 10ms",
		"grid:8x8 --rules paper": "--timeout 1.295s --pace 1ms --rules paper",
	} {
		text := output(t, "", args)
		assert.Regexp(t, `^.*\n\nRecommended: (.+\n)+  demo run grid:8x8 `+want+`\n\nThe paper's analysis`, text)
		assert.Equal(t, 1, strings.Count(text, "--timeout"), args)
	}
}
