// Command wanderlock shares named locks and a leader among machines, with no lock server.
//
//	wanderlock serve                  runs a member of a group, and a command while it leads
//	wanderlock lock NAME -- COMMAND   runs a command under a named lock
//	wanderlock status                 shows the members, the leader and the locks that are held
//
// Each flag can also come from a WANDERLOCK_ variable.
package main

import (
	"os"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/internal/keeper"
	"github.com/wanderlock/wanderlock/cmd/internal/member"
)

func main() {
	keeper.Main()
	os.Exit(cli.Execute(cli.SignalContext(), member.Root()))
}
