package member

import (
	"errors"

	"github.com/spf13/cobra"
)

// Node returns the command "demo node".
func Node() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:                   "node --id NAME --listen ADDR [--peer NAME=ADDR]... [flags] [-- COMMAND [ARG]...]",
		DisableFlagsInUseLine: true,
		Short:                 "Share a lock with other machines, and run a command under it",
		Long: `Node runs one member of a group that shares a lock, with no lock server. It runs COMMAND under the
lock again and again, or with --once one time. There is no shell, and WANDERLOCK_NODE and
WANDERLOCK_FENCE are set. If the lease ends early, the command is terminated, then killed. With no
command the member only relays.

Give every member the same --peer list, and start them in any order. A partition gives each side a
lock of its own. With --voters there is at most one holder, and a side with no majority of them waits.`,
		Example: `  peers="--peer a=127.0.0.1:7001 --peer b=127.0.0.1:7002"
  demo node --id a --listen 127.0.0.1:7001 $peers --period 1s -- printenv WANDERLOCK_FENCE
  demo node --id b --listen 127.0.0.1:7002 $peers --http 127.0.0.1:8002
  demo node --id me --listen 127.0.0.1:0 $peers --once --wait 10s -- date`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if o.id == "" || o.listen == "" {
				return errors.New("node needs --id and --listen, such as --id a --listen 127.0.0.1:7001")
			}
			return o.runMember(cmd, args)
		},
	}
	o.registerMember(cmd)
	f := cmd.Flags()
	f.BoolVar(&o.once, "once", false, "run the command one time, with standard input, and exit with its status")
	f.DurationVar(&o.wait, "wait", 0, "with --once, give up after this long with status 75; 0 gives up if the lock is taken (default for ever)")
	o.registerAccess(cmd)
	return cmd
}
