package main

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The commands are tested as processes in package member.

func TestItLinksNothingOfTheDemo(t *testing.T) {
	deps, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	require.Contains(t, string(deps), "/supervisor/cluster\n")
	assert.NotRegexp(t, `cmd/demo|topology/graphio|topology/walk|internal/sim|internal/textfile|gonum`, string(deps))
}

func TestTheAlertsFireWhenTheyShould(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil {
		t.Skip("this needs Prometheus's promtool:", err)
	}
	out, err := exec.CommandContext(t.Context(), "promtool", "test", "rules", "testdata/alerts_test.yml").CombinedOutput()
	require.NoError(t, err, "%s", out)
}
