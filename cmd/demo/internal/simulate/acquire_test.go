package simulate

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAWaitForTheLockIsNotTakenForARecovery(t *testing.T) {
	const args = "ring:5 --voters all --scenario - --runs 1 --json"
	inVain := execute(t.Context(), "acquire 3; partition 0 1; acquire 0", args).report(t).Runs[0]
	require.Equal(t, 1, inVain.Grants)
	assert.Nil(t, inVain.Recoveries[0].ToStable, "the larger side was stable long before node 0 had waited 10T")

	granted := execute(t.Context(), "drop-token; acquire 0", args).report(t).Runs[0]
	require.NotNil(t, granted.Recoveries[0].ToStable)
	assert.InDelta(t, 1.5, *granted.Recoveries[0].ToStable/granted.Timeout, 0.5)
}

func TestNoMajorityIsNotToldAsARecovery(t *testing.T) {
	out := execute(t.Context(), "crash 0; crash 1; crash 2", "complete:3 --voters all --scenario - --runs 1")
	assert.NotContains(t, out.stdout, "recovered")
	out = execute(t.Context(), "crash 0", "complete:3 --voters 0 --scenario - --runs 1")
	assert.Contains(t, out.stdout, "stable with no token")
}
