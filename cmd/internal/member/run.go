package member

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/internal/keeper"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// inProcess calls f with the process's log, and a context that ends at a signal.
func (o *options) inProcess(cmd *cobra.Command, f func(context.Context, cli.Log) error) error {
	ctx, stop := keeper.PrepareProcess(cmd.Context())
	defer stop()
	log, err := o.openLog(cmd)
	if err != nil {
		return err
	}
	defer log.Flush()
	return f(ctx, log)
}

// newWorker starts the keeper, if there is a command.
func (o *options) newWorker(args []string, log cli.Log) (_ *worker, stop func(), _ error) {
	w := &worker{options: o, log: log.Logger}
	if len(args) == 0 {
		return w, func() {}, nil
	}
	k, err := keeper.Start(keeper.Command{Args: args, Grace: o.grace, Input: o.once, Log: log.Style()}, log.Logger)
	if err != nil {
		return nil, nil, cli.Failure{Err: err}
	}
	w.keeper = k
	return w, k.Stop, nil
}

func (w *worker) ready() error {
	if w.keeper == nil {
		return nil
	}
	if err := w.keeper.Ready(); err != nil {
		return cli.Failure{Err: err}
	}
	return nil
}

// runMember is the whole of "serve" and of "demo node".
func (o *options) runMember(cmd *cobra.Command, args []string) error {
	if err := o.check(cmd, args); err != nil {
		return err
	}
	return o.inProcess(cmd, func(ctx context.Context, log cli.Log) error {
		opts, err := o.memberOptions(cmd, log.Logger)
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
		w, stop, err := o.newWorker(args, log)
		if err != nil {
			return err
		}
		defer stop()
		if err := w.ready(); err != nil { // first, so that the time which a process takes to start is no part of --wait
			return err
		}
		waiting, stopWaiting := o.waiting(ctx, 3*o.timeout) // enough to link, and to replace a token that is lost
		defer stopWaiting()
		member, err := start(waiting, func(life context.Context) (*cluster.Member, error) {
			return cluster.Start(life, o.id, o.listen, opts...)
		})
		if errors.Is(err, context.Canceled) && !o.once {
			return nil
		} else if err != nil {
			return err
		}
		defer log.Info("stopped")
		defer member.Close()
		w.member, w.lock = member, member.Token()
		log.Info("listening", "node", o.id, "address", member.Status().Address, "group", o.group, "tls", o.cert != "")
		if page != nil {
			defer w.serveHTTP(page)()
		}
		switch {
		case o.once:
			return w.runOnce(ctx, waiting)
		case len(args) > 0:
			return w.repeat(ctx)
		case o.lead:
			return w.leadIdly(ctx)
		}
		<-ctx.Done()
		return nil
	})
}

// connect starts a guest.
func (o *options) connect(ctx context.Context, log *slog.Logger) (*cluster.Member, error) {
	opts, err := o.commonOptions(log)
	if err != nil {
		return nil, err
	}
	return start(ctx, func(life context.Context) (*cluster.Member, error) { return cluster.Connect(life, o.join, opts...) })
}

// start lets ctx cut a start short. After that the member must outlast the command, which holds its lease.
func start(ctx context.Context, begin func(life context.Context) (*cluster.Member, error)) (*cluster.Member, error) {
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	spare := context.AfterFunc(ctx, end)
	member, err := begin(life)
	if !spare() && err == nil { // ctx has ended in the last moment of the start
		_ = member.Close()
		member, err = nil, context.Canceled
	}
	switch {
	case errors.Is(err, cluster.ErrNeedsTLS):
		err = fmt.Errorf("%w: give --cert, --key and --ca, or --insecure", err)
	case errors.Is(err, context.Canceled) && errors.Is(ctx.Err(), context.DeadlineExceeded):
		err = cli.Exit{Status: notNow, Err: fmt.Errorf("%w: %s", context.Cause(ctx), whyNoAnswer(err))}
	}
	return member, err
}

// whyNoAnswer returns what the error of a start says beyond that it was cut short.
func whyNoAnswer(err error) string {
	why := strings.Trim(strings.Replace(err.Error(), context.Canceled.Error(), "", 1), ": ")
	return cmp.Or(strings.Replace(why, ": : ", ": ", 1), "no peer has answered")
}
