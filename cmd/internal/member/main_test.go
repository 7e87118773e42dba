//go:build unix

package member

import (
	"flag"
	"os"
	"os/signal"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/internal/keeper"
)

// keeperDelay names a variable that makes a keeper slow to start.
const keeperDelay = "TEST_KEEPER_DELAY"

// TestMain lets the test binary stand in for demo, so that the members run under the race detector too.
func TestMain(m *testing.M) {
	if d, err := time.ParseDuration(os.Getenv(keeperDelay)); err == nil && os.Args[0] == keeper.Name {
		time.Sleep(d)
	}
	keeper.Main()
	if len(os.Args) > 1 && os.Args[1] == "node" {
		root := &cobra.Command{Use: "demo"}
		root.AddCommand(Node())
		os.Exit(cli.Execute(cli.SignalContext(), root))
	}
	// Under nohup the members would inherit an ignored SIGHUP. A signal that is handled here is reset for them.
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	_ = flag.Set("test.parallel", "12") // the tests mostly wait
	goleak.VerifyTestMain(m)
}
