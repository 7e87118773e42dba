// Command demo runs Wanderlock networks, injects faults into them and analyses their topologies.
//
// Its exit status is 0 on success, 1 if an expectation failed or no stable state was reached, and 2
// for bad usage or input.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/interactive"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/run"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/simulate"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/tune"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/internal/keeper"
	"github.com/wanderlock/wanderlock/cmd/internal/member"
)

func main() {
	keeper.Main()
	os.Exit(cli.Execute(cli.SignalContext(), newRoot()))
}

func newRoot() *cobra.Command {
	root := interactive.Command()
	root.Version = cli.Version()
	root.AddCommand(member.Node())
	root.AddCommand(run.Command())
	root.AddCommand(simulate.Command())
	root.AddCommand(tune.Command())
	return root
}
