package member

import (
	"errors"
	"os"

	"github.com/spf13/cobra"
)

func serveCommand() *cobra.Command {
	o := options{listen: defaultAddress, labelled: true}
	o.id, _ = os.Hostname() // without one, --id is needed
	cmd := &cobra.Command{
		Use:                   "serve [--id NAME] [--listen ADDR] [--join ADDR]... [--voters a,b,c] [flags] [-- COMMAND [ARG]...]",
		DisableFlagsInUseLine: true,
		Short:                 "Run a member of a group, and a command while it leads",
		Long: `Serve runs one member of a group that shares locks, with no lock server. With no flags it is a group
of one on loopback, where "lock" and "status" find it.

With a command, the member stands for election, and runs the command while it is the leader. When the
command ends, the member resigns and stands again. The command runs without a shell, and gets
WANDERLOCK_NODE and WANDERLOCK_FENCE. If the member stops leading, it gets SIGTERM and then SIGKILL.

Without --voters, a partition gives each side a leader and locks of its own. With --voters each lock has
at most one holder, and a side without a majority of the voters waits.`,
		Example: `  wanderlock serve
  wanderlock serve --listen :7001 --join lock.example:7001 --voters a,b,c \
    --cert member.crt --key member.key --ca ca.crt -- sync-job`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if o.id == "" || o.listen == "" {
				return errors.New("serve needs a name and an address, such as --id a --listen 127.0.0.1:7001")
			}
			return o.runMember(cmd, args)
		},
	}
	o.registerMember(cmd)
	cmd.Flags().BoolVar(&o.lead, "lead", false, "stand for election even with no command, for a load balancer that checks /leader")
	o.registerAccess(cmd)
	return cmd
}
