package session_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session/sessiontest"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// playing starts a session on a trace whose links last ten minutes.
func playing(t *testing.T, rows string) *session.Session {
	trace, report, err := graphio.ReadTrace("test", strings.NewReader(rows), graphio.TraceOptions{Linger: 10 * time.Minute})
	require.NoError(t, err)
	cfg := sessiontest.Config(t, "path:1")
	cfg.Graph, cfg.Trace = trace.Nodes(), &input.Trace{Trace: trace, TraceReport: report}
	return sessiontest.Start(t, cfg)
}

func TestATraceFollowsTheSpeedAndSeeks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := playing(t, "0 a b\n600 b c\n1200 a c\n")
		sessiontest.Exec(t, s, "seek 9m 60; wait 2s; speed 0; rules paper")
		time.Sleep(time.Minute)
		assert.Equal(t, map[[2]string]bool{{"b", "c"}: true}, liveLinks(s))
		assert.InDelta(t, 11, s.Frame().Trace.Position.Minutes(), 0.2)
		for _, bad := range []string{"seek 1h", "seek -1s", "seek soon", "seek 1m 0", "seek 1m NaN"} {
			assert.Error(t, s.Exec(t.Context(), bad, s.Commands(), nil), bad)
		}
		sessiontest.Exec(t, s, "speed 1; wait 1m")
		assert.False(t, s.Frame().Moving(), "it has ended")
	})
}

func TestATraceBeginsWhereItIsBusyAndSkipsWhatIsEmpty(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := playing(t, "0 y z\n36000 a b\n36000 b c\n36000 c d\n360000 a d\n")
		assert.InDelta(t, 10, s.Frame().Trace.Position.Hours(), 0.5)
		sessiontest.Exec(t, s, "seek 10h 60; wait 18s")
		f := s.Frame()
		assert.Equal(t, map[[2]string]bool{{"a", "d"}: true}, liveLinks(s))
		assert.Regexp(t, `^[5-9]\d\.\d% of node-time with exactly 1 token$`, headline(s), "those that were left had none for a while")
		assert.Zero(t, f.Nodes[f.Shape.Index("z")].Visits, "it has been alone")
		visits := 0
		for _, n := range f.Nodes {
			visits += n.Visits
		}
		assert.InDelta(t, visits, f.Status.Hops, 5)
	})
}
