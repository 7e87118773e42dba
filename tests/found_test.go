package tests

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
)

// Each test here is a case that a soak has found, cut down to what matters.

// The token is late when it arrives, and by then the timers may have run out.
func TestNotStableWhileALiftedDelayStillHoldsTheToken(t *testing.T) {
	everywhere(t, []string{"ring:8"}, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(1)
			r.play(faults.Step{Op: faults.OpDelay, Span: span(2)})
			r.wait(0.1)
			r.play(faults.Heal())
			require.False(r, r.stable())
			r.awaitStable(6)
			r.requireClosure()
		})
	})
}
