package run

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
)

const meetings = "0 600 a b\n3000 3600 b c\n"

func TestATracePlaysFaster(t *testing.T) {
	scenario := filepath.Join(t.TempDir(), "drill.txt")
	require.NoError(t, os.WriteFile(scenario, []byte("wait 5m\nexpect tokens 2\nwait 30m\nexpect tokens 3\n"), 0o600))
	for args, want := range map[string]struct{ seconds, timeout float64 }{
		"--speed 100":                         {36, 1},
		"--for 10s --timeout 100ms":           {10, 0.1},
		"--timeout 1m --scenario " + scenario: {3, 0.05},
		"--timeout 1m --speed 60":             {60, 1},
	} {
		out := interrupt(t, time.Hour, meetings, strings.Fields("- --trace --json "+args)...)
		require.Zero(t, out.status, out.stderr)
		var r drill.Result
		require.NoError(t, json.Unmarshal([]byte(out.stdout), &r))
		assert.Equal(t, [3]int{2, 2, 3}, [3]int{r.LinksAdded, r.LinksRemoved, r.Tokens}, args)
		assert.Equal(t, want.timeout, r.Timeout, args)
		assert.InDelta(t, want.seconds+want.timeout, r.Elapsed, want.timeout, args)
		assert.True(t, *r.OneTokenShare > 0.9 && *r.OneTokenShare < 1, args)
	}
}

func TestCtrlCEndsATrace(t *testing.T) {
	out := interrupt(t, time.Second, meetings, "-", "--trace", "--speed", "1")
	assert.Equal(t, 1, out.status)
	assert.Contains(t, out.stdout, "1 came, 0 went")
}

func TestAScenarioWithoutItsFlagIsPointedToIt(t *testing.T) {
	scenario := filepath.Join(t.TempDir(), "drill.txt")
	require.NoError(t, os.WriteFile(scenario, []byte("crash 3\nrestart 3\n"), 0o600))
	for _, args := range [][]string{{"ring:8", "loss"}, {"loss"}, {scenario}} {
		out := interrupt(t, time.Hour, "", args...)
		assert.Equal(t, 2, out.status)
		assert.Contains(t, out.stderr, "--scenario "+args[len(args)-1])
	}
}

func TestWithoutTheWaveTokensAreCreatedForNothing(t *testing.T) {
	out := interrupt(t, time.Hour, "", "ring:16", "--rules", "no-wave", "--for", "10T", "--pace", "20ms", "--patience", "1T", "--json")
	var r drill.Result
	require.NoError(t, json.Unmarshal([]byte(out.stdout), &r), out.stderr)
	assert.Positive(t, r.Minted)
	assert.Zero(t, r.Waves)
}
