package page

import (
	"io"
	"testing"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/session/sessiontest"
)

// BenchmarkTab gives the token's speed at pace 0 with a tab open, as a ratio to its speed with none.
// The two take turns, so that a change in the host's load falls on both.
func BenchmarkTab(b *testing.B) {
	var alone, watched float64
	for b.Loop() {
		alone += hopRate(b, false)
		watched += hopRate(b, true)
	}
	b.ReportMetric(watched/alone, "of-unwatched")
	b.ReportMetric(0, "ns/op")
}

func hopRate(b *testing.B, watched bool) float64 {
	cfg := sessiontest.Config(b, "grid:28x27")
	cfg.System.HasPace = true
	srv := serve(b, cfg)
	defer srv.session.Close()
	defer srv.Close()
	if watched {
		go io.Copy(io.Discard, openTab(b, srv)) //nolint:errcheck // it ends with the server
	}
	sessiontest.Exec(b, srv.session, "status")
	before := srv.session.Frame()
	time.Sleep(time.Second)
	sessiontest.Exec(b, srv.session, "status")
	after := srv.session.Frame()
	return float64(after.Status.Hops-before.Status.Hops) / (after.At - before.At).Seconds()
}
