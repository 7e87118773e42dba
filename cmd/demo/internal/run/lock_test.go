package run

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheResultHasTheGrantsAndTheirWaits(t *testing.T) {
	const queue = "acquire 0; acquire 2; wait 3T; release 0; wait 1T"
	r := play(t, queue, "ring:5", "--json").result(t)
	assert.Equal(t, [3]int{2, 0, 1}, [3]int{r.Grants, r.Overlaps, r.Holders})
	assert.InDelta(t, 3, r.WorstWait, 0.001, "node 2 waits for as long as node 0 holds")
	assert.InDelta(t, 1.5, r.MeanWait, 0.001, "and node 0 does not wait")
	assert.Contains(t, play(t, queue, "ring:5").stdout, "lock        2 grants, 0 overlaps; mean wait 1.5s (1.50T), worst 3s (3.00T)\n")

	assert.Contains(t, play(t, "lock 0 x; lock 2 y", "ring:5").stdout, "names       2 grants, 0 overlaps")
	assert.NotContains(t, play(t, "wait 1T", "ring:5").stdout, "grant")
}

func TestAPartitionShowsAsAnOverlapUnlessThereAreVoters(t *testing.T) {
	const split = "acquire 0; partition 0 1; acquire 3"
	out := play(t, split, "ring:5", "--json")
	require.Zero(t, out.status, out.stderr)
	for _, field := range []string{`"holders": 2,`, `"grants": 2,`, `"overlaps": 1,`, `"mean_wait": 0.`, `"worst_wait": 1.`} {
		assert.Contains(t, out.stdout, field)
	}
	assert.Contains(t, play(t, split, "ring:5").stdout, "2 grants, 1 overlap;")
	assert.Contains(t, play(t, split, "ring:5", "--voters", "all").stdout, "2 grants, 0 overlaps;")
}
