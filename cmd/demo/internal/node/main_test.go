//go:build unix

package node

import (
	"flag"
	"os"
	"testing"

	"github.com/spf13/cobra"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/cli"
)

// TestMain lets the test binary stand in for demo, so that the members run under the race detector too.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == "node" {
		root := &cobra.Command{Use: "demo"}
		root.AddCommand(Command())
		os.Exit(cli.Execute(cli.SignalContext(), root))
	}
	_ = flag.Set("test.parallel", "12") // the tests mostly wait
	goleak.VerifyTestMain(m)
}
