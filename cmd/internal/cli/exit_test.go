package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
)

func TestExecutePrintsAnErrorOnceAndPicksTheStatus(t *testing.T) {
	for _, tc := range []struct {
		flag   string
		err    error
		status int
		stderr string
	}{
		{"--json", nil, 0, ""},
		{"--json", fmt.Errorf("line 3: %w", Failf("%d tokens", 2)), 1, "demo: line 3: 2 tokens\n"},
		{"--json", fmt.Errorf("waiting: %w", context.Canceled), 1, "demo: interrupted\n"},
		{"--json", errors.New("no \x1b[2J\ndemo: fine"), 2, "demo: no \\x1b[2J\n  demo: fine\n"},
		{"--jsno", nil, 2, "demo: unknown flag: --jsno (did you mean --json?)\n"},
		{"--loss=5%", nil, 2, "demo: --loss takes a plain number, such as 0.05, not \"5%\"\n"},
		{"--loss=1e999", nil, 2, "demo: --loss: \"1e999\" is out of range\n"},
		{"--pace=5", nil, 2, "demo: --pace takes a duration with its unit, such as 500ms or 2s, not \"5\"\n"},
		{"--banana", nil, 2, "demo: unknown flag: --banana (see 'demo --help')\n"},
	} {
		var stdout, stderr strings.Builder
		root := &cobra.Command{Use: "demo", RunE: func(*cobra.Command, []string) error { return tc.err }}
		root.Flags().Bool("json", false, "")
		root.Flags().Float64("loss", 0, "")
		root.Flags().Duration("pace", 0, "")
		root.SetArgs([]string{tc.flag})
		root.SetOut(&stdout)
		root.SetErr(&stderr)
		assert.Equal(t, tc.status, Execute(t.Context(), root))
		assert.Equal(t, tc.stderr, stderr.String())
		assert.Empty(t, stdout.String())
	}
}
