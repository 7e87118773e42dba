package interactive

import (
	"bytes"
	"net"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

func demo(t *testing.T, input string, args ...string) (status int, out, errOut string) {
	var stdout, stderr bytes.Buffer
	root := Command()
	for _, name := range []string{"run", "tune"} {
		root.AddCommand(&cobra.Command{Use: name, Run: func(*cobra.Command, []string) {}})
	}
	root.SetArgs(append([]string{}, args...))
	root.SetIn(strings.NewReader(input))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	return cli.Execute(t.Context(), root), stdout.String(), stderr.String()
}

func TestNoArgumentsGiveAPageOnLoopback(t *testing.T) {
	status, out, _ := demo(t, "status")
	assert.Zero(t, status)
	assert.Regexp(t, `Watch it at http://127\.0\.0\.1:\d+/\nStable: 1 token`, out)
}

func TestRecoveryInRealTimeWithNoServer(t *testing.T) {
	status, out, errOut := demo(t, "drop-token\nawait stable\n", "ring:8", "--timeout", "300ms", "--http", "off")
	assert.Zero(t, status, errOut)
	assert.Contains(t, out, "token created")
	assert.NotContains(t, out, "http")
}

func TestBadUsage(t *testing.T) {
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer busy.Close()
	for args, want := range map[string]string{
		"tun":                            "did you mean tune?",
		"tnue":                           "did you mean tune?",
		"rnu ring:8":                     "did you mean run?",
		"rnu ring:8 --for 5s":            "did you mean run?",
		"ring":                           "the size is missing",
		"rnig:8":                         "did you mean ring?",
		"ring:8 ring:9":                  "only one topology",
		"-":                              "standard input",
		"--htpp off":                     "did you mean --http?",
		"--rules none":                   "want guarded, paper or no-wave",
		"--timeout 1ns":                  "too short",
		"--http " + busy.Addr().String(): "cannot serve the page",
	} {
		status, out, errOut := demo(t, "status", strings.Fields(args)...)
		assert.Equal(t, 2, status, args)
		assert.Contains(t, errOut, want, args)
		assert.Empty(t, out, args)
	}
}
