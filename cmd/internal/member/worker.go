package member

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/cmd/internal/keeper"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

const (
	// afterFailure keeps a command that fails at once from filling the log.
	afterFailure = time.Second
	// notNow is EX_TEMPFAIL of sysexits.h.
	notNow = 75
)

var (
	errNotDue = errors.New("the period has not passed")
	errLapsed = errors.New("it was not renewed in time")
)

// worker runs the user's command under a lock.
type worker struct {
	*options
	member *cluster.Member
	lock   *cluster.Lock
	name   string         // of the lock, or "" for the token's own
	keeper *keeper.Keeper // nil if there is no command
	log    *slog.Logger
	last   atomic.Pointer[tenure]
}

// tenure is a lease, and the context of the work under it.
type tenure struct {
	lease *cluster.Lease
	work  context.Context
}

// leads reports whether the worker has a lease, and is not winding down.
func (w *worker) leads() bool {
	t := w.last.Load()
	return t != nil && t.work.Err() == nil && t.lease.Context().Err() == nil
}

// leadIdly holds the lock whenever it can, and does nothing under it.
func (w *worker) leadIdly(ctx context.Context) error {
	for {
		lease, err := w.lock.Acquire(ctx)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a signal is how it is meant to end
		} else if err != nil {
			return cli.Failf("cannot take the lock: %w", err)
		}
		held, cancel := w.begin(ctx, lease)
		w.log.Info("leading", "fence", lease.Fence().String())
		select {
		case <-held.Done():
		case <-lease.Context().Done():
			w.log.Warn("no longer leading", "cause", context.Cause(lease.Context()))
		}
		cancel()
		lease.Release()
	}
}

// begin returns the context of the work under a lease, which ends at the longest hold.
func (w *worker) begin(ctx context.Context, lease *cluster.Lease) (context.Context, context.CancelFunc) {
	held, cancel := context.WithTimeoutCause(ctx, cmp.Or(w.maxHold, math.MaxInt64), cluster.ErrHeldTooLong)
	w.last.Store(&tenure{lease, held})
	return held, cancel
}

// repeat returns when ctx has ended and the command has gone.
func (w *worker) repeat(ctx context.Context) error {
	for {
		began := time.Now()
		result, err := w.turn(ctx, func() (*cluster.Lease, error) {
			defer func() { began = time.Now() }()
			return w.acquire(ctx)
		})
		select {
		case <-ctx.Done():
			return nil
		default:
		}
		if err != nil {
			return err
		}
		pause := w.every - time.Since(began)
		if !result.Cut && result.Status != 0 {
			pause = max(pause, afterFailure)
		}
		sleep(ctx, pause)
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

func (o *options) onlyTries() bool { return o.limited && o.wait == 0 }

// waiting returns the context that bounds the wait for the lock, the member's start included. A try may take
// the given time to find the token.
func (o *options) waiting(ctx context.Context, try time.Duration) (context.Context, context.CancelFunc) {
	switch {
	case !o.limited:
		return context.WithCancel(ctx)
	case o.onlyTries():
		return context.WithTimeoutCause(ctx, try, errors.New("no token is within reach"))
	}
	return context.WithTimeoutCause(ctx, o.wait, fmt.Errorf("the lock did not come within %v", o.wait))
}

// runOnce returns the command's status, as an error.
func (w *worker) runOnce(ctx, waiting context.Context) error {
	take := w.acquire
	if w.onlyTries() {
		take = w.try
	}
	result, err := w.turn(ctx, func() (*cluster.Lease, error) { return take(waiting) })
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		why := context.Cause(waiting)
		st := w.member.Status()
		if st.Guest {
			st.HeldBack = nil // it never creates a token
		}
		if reason := cmp.Or(st.HeldBack, st.NoMajority); reason != nil {
			why = fmt.Errorf("%w: %w", why, reason)
		}
		return cli.Exit{Status: notNow, Err: why}
	case errors.Is(err, cluster.ErrBusy), errors.Is(err, cluster.ErrNoMajority), errors.Is(err, errNotDue):
		return cli.Exit{Status: notNow, Err: err}
	case err == nil && result.Status != 0:
		return cli.Exit{Status: result.Status}
	}
	return err
}

// untilDue returns how much is left of the period.
func (w *worker) untilDue() time.Duration {
	if age, marked := w.member.SinceMark(); marked {
		return w.period - age
	}
	return 0
}

// acquire waits for the period to pass, and for the lock. Only under the lock is the first certain.
func (w *worker) acquire(ctx context.Context) (*cluster.Lease, error) {
	for {
		sleep(ctx, w.untilDue())
		lease, err := w.lock.Acquire(ctx)
		if err != nil || w.untilDue() <= 0 {
			return lease, err
		}
		lease.Release()
	}
}

func (w *worker) try(ctx context.Context) (*cluster.Lease, error) {
	lease, err := w.lock.TryAcquire(ctx)
	if left := w.untilDue(); err == nil && left > 0 {
		lease.Release()
		return nil, fmt.Errorf("%w: %v are left", errNotDue, left.Round(time.Millisecond))
	}
	return lease, err
}

// turn takes the lock and runs the command. If a lease ends before that has started, it takes another.
func (w *worker) turn(ctx context.Context, take func() (*cluster.Lease, error)) (keeper.Result, error) {
	for {
		lease, err := take()
		if errors.Is(err, context.Canceled) {
			return keeper.Result{}, err
		} else if err != nil {
			return keeper.Result{}, cli.Failf("cannot take the lock: %w", err)
		}
		began := time.Now()
		held, cancel := w.begin(ctx, lease)
		result, err := w.runUnder(held, lease)
		fence, cause := lease.Fence().String(), cmp.Or(context.Cause(lease.Context()), context.Cause(held))
		cancel()
		lease.Release()
		switch {
		case err != nil:
		case result.Failure != "":
			w.log.Error("cannot start the command", "error", result.Failure)
		case !result.Ran && ctx.Err() != nil:
			err = ctx.Err()
		case !result.Ran:
			continue
		case ctx.Err() != nil:
		case result.Cut:
			if cause == nil && len(w.voters) > 0 && w.name == "" {
				cause = cluster.ErrNoMajority // the keeper acts just before the lease would say so
			}
			w.log.Warn("the lease ended before the command did", "fence", fence, "cause", cmp.Or(cause, errLapsed))
		case result.Status != 0 && !w.once:
			w.log.Warn("the command failed", "fence", fence, "error", fmt.Sprint("exit status ", result.Status))
		default:
			w.log.Debug("ran the command", "fence", fence, "took", time.Since(began))
		}
		return result, err
	}
}

func (w *worker) runUnder(ctx context.Context, lease *cluster.Lease) (keeper.Result, error) {
	run := keeper.Run{
		Lease: lease, Timeout: w.timeout, Tight: len(w.voters) > 0 || w.name != "",
		Env: []string{"WANDERLOCK_NODE=" + w.id, "WANDERLOCK_FENCE=" + lease.Fence().String()},
	}
	if w.name != "" {
		run.Env = append(run.Env, "WANDERLOCK_LOCK="+w.name)
	}
	if w.period > 0 {
		w.member.Mark(ctx) // first, so that the group knows even if this member dies as the command starts
		run.OnStart = func() {
			// The period counts from the true start. This mark must not wait for the neighbours.
			impatient, cancel := context.WithCancel(ctx)
			cancel()
			w.member.Mark(impatient)
		}
	}
	result, err := w.keeper.Run(ctx, run)
	if err != nil {
		return result, cli.Failure{Err: err}
	}
	return result, nil
}
