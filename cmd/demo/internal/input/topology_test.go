package input

import (
	"context"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// loadCommand loads its argument and prints the number of nodes.
func loadCommand(ctx context.Context, stdin io.Reader, args ...string) (status int, output string) {
	var flags TopologyFlags
	cmd := &cobra.Command{Use: "demo", RunE: func(cmd *cobra.Command, args []string) error {
		g, err := flags.Load(cmd, args[0])
		if err == nil {
			cmd.Print(g.NumNodes(), " nodes")
		}
		return err
	}}
	flags.Register(cmd)
	var out strings.Builder
	cmd.SetArgs(args)
	cmd.SetIn(stdin)
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	status = cli.Execute(ctx, cmd)
	return status, out.String()
}

func TestLoad(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("links", []byte("line,here,there\n1,7,8\n"), 0o600))
	require.NoError(t, os.WriteFile("messages", []byte("1 2 1390917436617\n1 2 1390917796886\n2 3 1390917796887\n1 3 1390918156001\n"), 0o600))
	for _, tc := range []struct {
		args   string
		status int
		want   string
	}{
		{"ring:5", 0, "5 nodes"},
		{"small-world:9,rewire=0.5", 0, "9 nodes"},
		{"links --columns here,there", 0, "2 nodes"},
		{"-", 0, "standard input: folded 1 parallel or reverse edge and dropped 2 self-loops, leaving 3 nodes and 1 edge\n" +
			"standard input: not connected: 2 components, of 2, 1 nodes; each has a token of its own\n3 nodes"},
		{"links", 2, `links:1: cannot tell which columns are the endpoints: the header has "line", "here", "there"; choose two with --columns`},
		{"links --columns here,there", 0, `links: split at commas, with the nodes in columns 2 ("here") and 3 ("there"); the first edge, on line 2, is "7" to "8"`},
		{"messages --trace", 0, "each link lasts only 1ms, so the nodes are alone over 99.9% of the time; say how long a contact lasts with --linger"},
		{"messages --trace --linger 1m", 0, "as milliseconds\n3 nodes"},
		{"links --columns here", 2, "--columns takes two columns"},
		{"rnig:5", 2, "did you mean ring?"},
		{"absent", 2, "no file has that name"},
		{"absent.csv", 2, "demo: absent.csv: "},
	} {
		status, output := loadCommand(t.Context(), strings.NewReader("1 2\n2 1\n3 3\n3 3\n"), strings.Fields(tc.args)...)
		assert.Equal(t, tc.status, status, tc.args)
		assert.Contains(t, output, tc.want, tc.args)
	}
}

func TestASignalEndsTheWaitForStandardInput(t *testing.T) {
	silent, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	status, output := loadCommand(ctx, silent, "-")
	assert.Equal(t, 1, status)
	assert.Equal(t, "demo: interrupted\n", output)
}
