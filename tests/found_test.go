package tests

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/messages"
)

// Each test here is a case that a soak has found, cut down to what matters.

// The token is late when it arrives, and by then the timers may have run out.
func TestNotStableWhileALiftedDelayStillHoldsTheToken(t *testing.T) {
	everywhere(t, []string{"ring:8"}, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(1)
			r.play(faults.Step{Op: faults.OpDelay, Span: span(2)})
			r.wait(2 * defaultPace) // longer than any rest, so the token is on a link
			r.play(faults.Heal())
			require.False(r, r.stable())
			r.awaitStable(6)
			r.requireClosure()
		})
	})
}

// A summons that is one hop behind the token crosses it on a link, again and again.
func TestSummonsCatchesATokenInLockStep(t *testing.T) {
	t.Parallel()
	s := setting{host: simulator, graph: load(t, "star:64"), lockStep: true, metropolis: true}
	s.forSeeds(t, max(20, *seedsFlag), func(r *run) {
		r.waitUpTo(1)
		r.serve(2, r.anyNode())
	})
}

// Real nodes count time in beats. A timer that is only just long enough seems too short after one.
func TestStableOutlastsTheNextBeat(t *testing.T) {
	t.Parallel()
	s := setting{host: realActors, graph: load(t, "lollipop:9"), bound: 9, rules: protocol.Paper}
	s.pace = s.tick()
	s.forSeeds(t, 50*60, func(r *run) {
		r.play(faults.Scramble())
		r.awaitStable(100)
		for range 10 {
			r.wait(0.03)
			require.True(r, r.stable())
		}
	})
}

// The stronger token may cross a new link ahead of the news of it. The weaker side must still hear
// of it.
func TestTokenThatOutrunsTheNewsOfALinkStillEndsThePartition(t *testing.T) {
	t.Parallel()
	s := setting{host: simulator, graph: load(t, "path:32")}
	s.forSeeds(t, max(20, *seedsFlag), func(r *run) {
		r.play(faults.Cut("2", "3"))
		r.awaitStable(2)
		r.wait(1 + r.rand.Float64()) // until the answer of the new token is forgotten
		r.play(faults.Heal())
		r.wait(r.tick() / 2)
		// The race is rare, so the news is taken out of it.
		r.engine.(*simEngine).World().Mail(func(_ messages.NodeID, e messages.Envelope) bool {
			return e.Body.Kind() != "greeting"
		})
		r.wait(0.6)
		r.expectTokens(1)
	})
}

// No storm is this patient. The token and the waiter sleep through the whole life of another token, and wake
// so late that the voters call the old one settled at once.
func TestAGrantThatIsRepeatedAfterAnotherTokensHasAHigherFence(t *testing.T) {
	t.Parallel()
	var lose string
	s := setting{host: simulator, graph: load(t, "complete:5"), bound: 32, pace: defaultPace, voters: []string{"0", "1", "2"}, noVisitor: true}
	s.adjust = func(o *sim.Options) {
		o.Intercept = func(_, _ string, body messages.Body) (bool, time.Duration) { return body.Kind() == lose, 0 }
	}
	s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
		lose = ""
		r.script("acquire 3; lock 3 a; contend-for a 0.1T 4")
		r.wait(0.3 + 0.3*r.rand.Float64())
		lose = "verdicts"
		r.script("unlock 3 a; wait 0.01T; partition 3 4; pause 3 14T; pause 4 14T")
		lose = ""
		r.script("lock 1 a; wait 5T; expect holders 1 a; unlock 1 a")
		lose = "claim"
		r.wait(0.1)
		for _, node := range r.view().holders {
			if node != "3" {
				r.play(faults.Crash(node))
			}
		}
		r.script("wait 5T; heal; wait 10T")
		seen := r.witnessOf("a").report()
		require.Greater(r, seen.turns, 2, "node 4 has not been served")
		require.Empty(r, seen.offence)
	})
}

// Node 1 passes the token on and restarts. Node 0 has heard nothing since it sent the token, and then asks.
func TestAReceiverThatHasRestartedDoesNotReportTheTokenMissing(t *testing.T) {
	t.Parallel()
	s := setting{host: simulator, graph: load(t, "path:3"), bound: 32, pace: defaultPace, noVisitor: true}
	s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
		r.script("acquire 0; acquire 2; wait 0.2T; lose 100%% 1 0; release 0; wait 0.05T; expect holders 1")
		r.script("panic 1; lose 0%% 1 0; wait 0.5T")
		require.Zero(r, r.engine.(*simEngine).Stats().Resent)
	})
}
