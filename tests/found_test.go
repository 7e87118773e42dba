package tests

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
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
		r.request(r.anyNode())
		r.wait(2)
		require.Zero(r, r.witness.report().waiting, "the waiter has not been served")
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

// The stronger token may cross a new link ahead of the news of it. Its own trail then stops the flood
// of its generation, and its table no longer shows that the link leads anywhere new.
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
			return e.Body.Kind() != "trail" && e.Body.Kind() != "report"
		})
		r.wait(0.6)
		r.expectTokens(1)
	})
}

// The token will survey as soon as it arrives, since the link that it came by is in its tree.
func TestNotStableWhileTheTokenIsOnALinkThatIsGone(t *testing.T) {
	t.Parallel()
	s := setting{host: simulator, graph: load(t, "star:3")}
	s.forSeeds(t, max(20, *seedsFlag), func(r *run) {
		r.waitUpTo(1)
		r.waitFor("a hop to the hub", r.tick()/2, 1, func() bool { return r.view().holders[0] == "0" })
		w := r.engine.(*simEngine).World()
		r.play(faults.Leave(w.Network().Name(world.Tokens(w)[0].From)))
		r.awaitStable(1)
		for range 10 {
			r.wait(r.tick() / 2)
			require.True(r, r.stable())
		}
	})
}
