package member

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/internal/keeper"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

func (o *options) run(cmd *cobra.Command, args []string) error {
	ctx, stop := keeper.PrepareProcess(cmd.Context())
	defer stop()
	style := cli.LogStyle{Level: o.logLevel()}
	stderr := cli.NewLog(cmd.ErrOrStderr(), style)
	defer stderr.Flush()
	cmd.Root().SetErr(stderr) // for the error that the process may end with
	log := stderr.Logger

	opts, err := o.clusterOptions(cmd, log)
	if err != nil {
		return err
	}
	page, err := o.listenHTTP()
	if err != nil {
		return err
	}
	if page != nil {
		defer page.Close()
	}
	var k *keeper.Keeper
	if len(args) > 0 { // first, so that the time a process takes to start is no part of --wait
		k, err = keeper.Start(keeper.Command{Args: args, Grace: o.grace, Input: o.once, Log: style}, log)
		if err != nil {
			return cli.Failure{Err: err}
		}
		defer k.Stop()
	}
	waiting, stopWaiting := o.waiting(ctx)
	defer stopWaiting()
	member, err := o.start(waiting, opts)
	if errors.Is(err, context.Canceled) && !o.once {
		return nil
	} else if err != nil {
		return err
	}
	defer log.Info("stopped")
	defer member.Close()
	log.Info("listening", "node", o.id, "address", member.Status().Address, "group", o.group, "tls", o.cert != "")
	if page != nil {
		defer o.serve(page, member, log)()
	}
	if len(args) == 0 {
		<-ctx.Done()
		return nil
	}
	w := worker{options: o, member: member, keeper: k, log: log}
	if o.once {
		return w.runOnce(ctx, waiting)
	}
	return w.repeat(ctx)
}

// logLevel keeps --once quiet, since cron mails whatever a job prints.
func (o *options) logLevel() slog.Level {
	switch {
	case o.verbose:
		return slog.LevelDebug
	case o.once:
		return slog.LevelWarn
	}
	return slog.LevelInfo
}

// start lets ctx cut the start short. After that the member must outlast the command, which holds its lease.
func (o *options) start(ctx context.Context, opts []cluster.Option) (*cluster.Member, error) {
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	spare := context.AfterFunc(ctx, end)
	member, err := cluster.Start(life, o.id, o.listen, opts...)
	if !spare() && err == nil { // ctx has ended in the last moment of the start
		_ = member.Close()
		member, err = nil, context.Canceled
	}
	switch {
	case errors.Is(err, cluster.ErrNeedsTLS):
		err = fmt.Errorf("%w: give --cert, --key and --ca, or --insecure", err)
	case errors.Is(err, context.Canceled) && errors.Is(ctx.Err(), context.DeadlineExceeded):
		err = cli.Exit{Status: notNow, Err: fmt.Errorf("%w: no peer has answered", context.Cause(ctx))}
	}
	return member, err
}
