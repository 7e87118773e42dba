// Package sessiontest starts sessions for tests.
package sessiontest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/topology"
)

// Config returns the demo's defaults, on a generated graph and with a fixed seed.
func Config(t testing.TB, spec string) session.Config {
	g, err := topology.Parse(spec)
	require.NoError(t, err)
	return session.Config{
		Topology: spec, Graph: g,
		System: input.SystemFlags{Rules: "guarded", Walk: "uniform", Timeout: session.DefaultTimeout, Seed: 1},
	}
}

// Start starts a session that ends with the test.
func Start(t testing.TB, cfg session.Config) *session.Session {
	s, err := session.Start(t.Context(), cfg)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

// Exec runs a line that must succeed, and returns its answers.
func Exec(t testing.TB, s *session.Session, line string) string {
	t.Helper()
	var answers []string
	require.NoError(t, s.Exec(t.Context(), line, s.Commands(), func(a string) { answers = append(answers, a) }))
	return strings.Join(answers, "\n")
}
