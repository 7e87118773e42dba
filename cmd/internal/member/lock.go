package member

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// tryTimeouts is enough to replace a lost token, and for its ledger to settle.
const tryTimeouts = 6

func lockCommand() *cobra.Command {
	o := options{once: true}
	var minHold time.Duration
	cmd := &cobra.Command{
		Use:                   "lock NAME [--join ADDR]... [--wait D] [--min-hold D] [flags] -- COMMAND [ARG]...",
		DisableFlagsInUseLine: true,
		Short:                 "Run a command under a named lock, as flock does on one machine",
		Long: `Lock waits for the lock called NAME, runs COMMAND under it, and exits with the command's status. It
exits with 75 if --wait runs out. It is only a client of the group, so it needs no name, port or settings.

The command runs without a shell, and gets standard input, WANDERLOCK_LOCK and WANDERLOCK_FENCE. If the
lease ends early, the command gets SIGTERM and then SIGKILL.`,
		Example: `  wanderlock lock backup -- rsync -a /data /backup
  wanderlock lock report --wait 0 --min-hold 50s -- send-report    # in the crontab of several hosts`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.ArgsLenAtDash() != 1 || len(args) < 2 {
				return errors.New("lock takes a name, then -- and a command, as in: wanderlock lock backup -- date")
			}
			if err := o.check(cmd, args[1:]); err != nil {
				return err
			}
			// A guest mostly waits, and with more processors each message would wake a second thread.
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			return o.inProcess(cmd, func(ctx context.Context, log cli.Log) error {
				return o.runGuest(ctx, log, args[0], minHold, args[1:])
			})
		},
	}
	o.registerGuest(cmd)
	cmd.Flags().DurationVar(&o.wait, "wait", 0, "give up after this long with status 75; 0 gives up if the lock is taken (default for ever)")
	cmd.Flags().DurationVar(&minHold, "min-hold", 0, "keep the lock taken for this long after the grant, even if the command has ended")
	o.registerHold(cmd)
	o.registerAccess(cmd)
	// Without this, the flags of a command that lacks its "--" would be the complaint.
	cmd.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if args := cmd.Flags().Args(); len(args) > 1 {
			return fmt.Errorf("unexpected argument %q: the command to run goes after --", args[1])
		}
		return cmd.Root().FlagErrorFunc()(cmd, err)
	})
	return cmd
}

func (o *options) runGuest(ctx context.Context, log cli.Log, name string, minHold time.Duration, args []string) error {
	// A lock of no node checks the name and the hold, so that a bad one fails before any wait.
	noNode := errors.New("no node")
	trial := actors.LocksOf(func() (*actors.Node, error) { return nil, noNode })
	if _, err := trial.Lock(name).WithMinHold(minHold).TryAcquire(ctx); !errors.Is(err, noNode) {
		return err
	}
	w, stop, err := o.newWorker(args, log)
	if err != nil {
		return err
	}
	defer stop()
	waiting, stopWaiting := o.waiting(ctx, o.connectTimeout)
	defer stopWaiting()
	silence := time.AfterFunc(o.connectTimeout+time.Second, func() { log.Warn("no member answers yet", "join", strings.Join(o.join, ",")) })
	guest, err := o.connect(waiting, log.Logger)
	silence.Stop()
	if err != nil {
		return err
	}
	defer guest.Close()
	if err := w.ready(); err != nil { // it has been starting meanwhile
		return err
	}
	st := guest.Status()
	o.id, o.timeout, o.voters = st.Name, st.Timeout, st.Voters
	w.member, w.name, w.lock = guest, name, guest.Lock(name).WithMinHold(minHold)
	if o.onlyTries() {
		waiting, stopWaiting = o.waiting(ctx, tryTimeouts*st.Timeout)
		defer stopWaiting()
	}
	err = w.runOnce(ctx, waiting)
	// That another host has the job is no news, and cron would mail it every time.
	if exit, ok := errors.AsType[cli.Exit](err); ok && errors.Is(exit.Err, cluster.ErrBusy) && !o.verbose && !term.IsTerminal(int(os.Stderr.Fd())) {
		return cli.Exit{Status: exit.Status}
	}
	return err
}
