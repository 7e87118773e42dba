//go:build unix

package node

import (
	"flag"
	"os"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/cli"
)

// keeperDelay names a variable that makes a keeper slow to start.
const keeperDelay = "TEST_KEEPER_DELAY"

// TestMain lets the test binary stand in for demo, so that the members run under the race detector too.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == "node" {
		if d, err := time.ParseDuration(os.Getenv(keeperDelay)); err == nil && os.Args[2] == "--"+keeperFlag {
			time.Sleep(d)
		}
		root := &cobra.Command{Use: "demo"}
		root.AddCommand(Command())
		os.Exit(cli.Execute(cli.SignalContext(), root))
	}
	_ = flag.Set("test.parallel", "12") // the tests mostly wait
	goleak.VerifyTestMain(m)
}
