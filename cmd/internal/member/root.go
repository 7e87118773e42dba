package member

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/messages/wire"
)

// Root returns the whole of the wanderlock binary.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "wanderlock",
		Short: "Locks and a leader for a group of machines, with no lock server",
		Long: `Wanderlock shares named locks and a leader among machines, with no lock server. To try it:

  wanderlock serve &
  wanderlock lock job -- date

Each flag can also come from a variable: WANDERLOCK_JOIN for --join, WANDERLOCK_MIN_HOLD for --min-hold.`,
		Version:           fmt.Sprintf("%s, wire version %d", cli.Version(), wire.Version),
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return cli.FlagsFromEnvironment(cmd, "WANDERLOCK_") },
	}
	root.AddCommand(serveCommand(), lockCommand(), statusCommand(), &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), root.Name(), "version", root.Version)
			return err
		},
	})
	return root
}
