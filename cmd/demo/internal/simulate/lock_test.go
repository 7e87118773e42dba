package simulate

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheResultHasTheGrantsAndTheirWaits(t *testing.T) {
	const queue, args = "acquire 0; acquire 2; wait 3T; release 0; wait 1T", "ring:5 --scenario - --runs 1"
	r := execute(t.Context(), queue, args, "--json").report(t).Runs[0]
	assert.Equal(t, [3]int{2, 0, 1}, [3]int{r.Grants, r.Overlaps, r.Holders})
	assert.InDelta(t, 3, r.WorstWait/r.Timeout, 0.1, "node 2 waits for as long as node 0 holds")
	assert.InDelta(t, 1.5, r.MeanWait/r.Timeout, 0.1, "and node 0 hardly waits")

	assert.Regexp(t, `grants +guarded +2\n +that overlapped +guarded +0\n +mean wait +guarded +\d+ \(1\.5\dT\)\n +worst wait +guarded +\d+ \(3\.0\dT\)\n`,
		execute(t.Context(), queue, args).stdout)
	csv := execute(t.Context(), queue, args, "--csv", "-").stdout
	assert.Contains(t, csv, ",error,holders,grants,overlaps,mean_wait,worst_wait,")
	assert.Contains(t, csv, fmt.Sprintf(",,1,2,0,%v,%v,", r.MeanWait, r.WorstWait))

	assert.Regexp(t, `grants of names +guarded +2\n`, execute(t.Context(), "lock 0 x; lock 2 y", args).stdout)
	assert.Regexp(t, `,name_grants,overlaps_on_any_lock,.*\n.*,,2,0,`, execute(t.Context(), "lock 0 x; lock 2 y", args, "--csv", "-").stdout)
	assert.NotContains(t, execute(t.Context(), "wait 1T", args).stdout, "grants")
}

func TestAPartitionShowsAsAnOverlapUnlessThereAreVoters(t *testing.T) {
	const split = "acquire 0; partition 0 1; acquire 3"
	for args, overlaps := range map[string]float64{"ring:5 --scenario - --runs 4": 1, "ring:5 --scenario - --runs 4 --voters all": 0} {
		var got struct {
			Summary []struct {
				Grants, Overlaps spread
				MeanWait         spread `json:"mean_wait"`
				WorstWait        spread `json:"worst_wait"`
				Timeout          float64
			}
		}
		out := execute(t.Context(), split, args, "--json")
		require.Zero(t, out.status, out.stderr)
		require.NoError(t, json.Unmarshal([]byte(out.stdout), &got))
		sum := got.Summary[0]
		assert.Equal(t, [2]float64{2, overlaps}, [2]float64{sum.Grants.Mean, sum.Overlaps.Mean}, args)
		assert.InDelta(t, 1.5, sum.WorstWait.Mean/sum.Timeout, 0.5, "node 3 waits for a new token")
		assert.Less(t, sum.MeanWait.Mean, sum.WorstWait.Mean)
		assert.Regexp(t, fmt.Sprintf(`that overlapped +guarded +%v `, overlaps), execute(t.Context(), split, args).stdout)
	}
}

func TestAVisitorNeedsVotesAndDriftIsBounded(t *testing.T) {
	const args = "ring:5 --voters all --runs 1 --pace 100ms --scenario - --json"
	for flags, votes := range map[string]bool{"": false, "--visitor --drift 0.05": true} {
		out := execute(t.Context(), "wait 2T", args+" "+flags)
		require.Equal(t, votes, !strings.Contains(out.stdout, `"requests": 0`), out.stdout)
	}
	require.Contains(t, execute(t.Context(), "wait 2T", args+" --drift 1").stderr, "drift 1 is out of range")
}
