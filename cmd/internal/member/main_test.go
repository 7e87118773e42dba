//go:build unix

package member

import (
	"context"
	"flag"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/internal/keeper"
	"github.com/wanderlock/wanderlock/internal/sockets"
)

// keeperDelay names a variable that makes a keeper slow to start.
const keeperDelay = "TEST_KEEPER_DELAY"

// records are those of the name lock.test.
var records = []string{"127.0.0.2", "127.0.0.3", "127.0.0.4"}

type withRecords struct{ sockets.Network }

func (n withRecords) Lookup(ctx context.Context, host string) ([]string, error) {
	if host == "lock.test" {
		return slices.Clone(records), nil
	}
	return n.Network.Lookup(ctx, host)
}

// TestMain lets the test binary stand in for both binaries, so that the members run under the race detector too.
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
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		ctx := cli.SignalContext()
		os.Exit(cli.Execute(sockets.With(ctx, withRecords{sockets.From(ctx)}), Root()))
	}
	// Under nohup the members would inherit an ignored SIGHUP. A signal that is handled here is reset for them.
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	_ = flag.Set("test.parallel", "12") // the tests mostly wait
	goleak.VerifyTestMain(m)
}
