// Command demo runs Wanderlock networks, injects faults into them and analyses their topologies.
//
// Its exit status is 0 on success, 1 if an expectation failed or no stable state was reached, and 2
// for bad usage or input.
package main

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/interactive"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/node"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/run"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/simulate"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/tune"
)

func main() {
	os.Exit(cli.Execute(cli.SignalContext(), newRoot()))
}

func newRoot() *cobra.Command {
	root := interactive.Command()
	root.Version = version()
	root.AddCommand(node.Command())
	root.AddCommand(run.Command())
	root.AddCommand(simulate.Command())
	root.AddCommand(tune.Command())
	return root
}

func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "unknown"
	}
	return fmt.Sprintf("%s, built with %s", info.Main.Version, info.GoVersion)
}
