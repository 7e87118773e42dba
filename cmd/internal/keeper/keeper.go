// Package keeper runs a command for as long as a lease lasts, and no longer.
//
// The keeper is a second process of the same binary, and the parent of the command. The member keeps
// telling it how long the command may run. A member that is killed or stopped cannot end its command,
// but its orders then cease, and the keeper does. A binary that uses this package calls [Main] first.
package keeper

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"syscall"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// Name is what the keeper's process is called. By it, Main knows that it is one.
const Name = "wanderlock-keeper"

var errDied = errors.New("the process that watches over the command has died")

// Command is what a keeper runs.
type Command struct {
	Args  []string
	Grace time.Duration // from terminating the command to killing it
	Input bool          // it gets standard input
	Log   cli.LogStyle  // for the keeper's one line, if the member dies
}

// Run is one run of the command.
type Run struct {
	Lease   *actors.Lease
	Timeout time.Duration // the group's
	// Tight says that a successor can begin as soon as the lease has run out, as with voters or on a named lock.
	// Otherwise that takes a third of a timeout more.
	Tight   bool
	Env     []string // added to the environment
	OnStart func()   // may be nil, and must not block
}

// Result says how a run has ended.
type Result struct {
	Ran     bool   // false after a Failure, or if the lease ended before the command could start
	Cut     bool   // the command did not end by itself
	Status  int    // as a shell gives it
	Failure string // why it could not be started
}

// Keeper is the member's end of a keeper.
type Keeper struct {
	pipe    io.Closer
	orders  *gob.Encoder
	reports <-chan report
	reap    func() // waits for the keeper, and kills whatever it has left
	log     *slog.Logger
}

// Start starts a keeper for the command. A process takes a moment to start, which Ready waits for.
func Start(c Command, log *slog.Logger) (*Keeper, error) {
	orders, reports, reap, err := spawn()
	if err != nil {
		return nil, fmt.Errorf("cannot start the process that watches over the command: %w", err)
	}
	k := &Keeper{pipe: orders, orders: gob.NewEncoder(orders), reports: decodeAll[report](gob.NewDecoder(reports)), reap: reap, log: log}
	_ = k.orders.Encode(charge{c, processGroup()}) // if it has died, its reports end
	return k, nil
}

// Ready waits until the keeper can run the command. Call it once, before Run.
func (k *Keeper) Ready() error {
	if _, ready := <-k.reports; !ready {
		return errDied
	}
	return nil
}

// Stop ends the keeper.
func (k *Keeper) Stop() {
	_ = k.pipe.Close()
	for open := true; open; {
		_, open = <-k.reports
	}
	k.reap()
}

// Run runs the command, and ends it when the lease or ctx ends. It returns when the command and all that
// it has started have gone, so that the lease can then be released.
func (k *Keeper) Run(ctx context.Context, run Run) (Result, error) {
	signals, stopSignals := userSignals()
	defer stopSignals()
	next := run.orders(ctx)
	first := next()
	first.Start, first.Env = true, run.Env
	_ = k.orders.Encode(first) // if the keeper has died, its reports end
	renewal := time.NewTimer(run.interval())
	defer renewal.Stop()
	for ended, stopping := run.Lease.Context().Done(), ctx.Done(); ; {
		var pass syscall.Signal
		select {
		case r, open := <-k.reports:
			if !open {
				k.reap()
				return Result{}, fmt.Errorf("%w, so %s", errDied, wasKilled)
			}
			k.note(r, run)
			if r.Done {
				return r.Result, nil
			}
			continue
		case s := <-signals:
			pass, _ = s.(syscall.Signal)
		case <-ended:
			ended = nil
		case <-stopping:
			stopping = nil
		case <-renewal.C:
		}
		o := next()
		o.Signal = pass
		_ = k.orders.Encode(o)
		renewal.Reset(run.interval())
	}
}

// interval is the time until the next order. Each wakes two processes, so they are few while the end is far off.
func (r Run) interval() time.Duration {
	if time.Until(r.Lease.Deadline()) > r.Timeout && r.Lease.Context().Err() == nil {
		return r.Timeout / 4
	}
	return r.Timeout / 24
}

func (k *Keeper) note(r report, run Run) {
	switch {
	case r.Killed != "":
		k.log.Warn(wasKilled, "fence", run.Lease.Fence().String(), "reason", r.Killed)
	case r.Stuck:
		k.log.Error("the command has left a process that cannot be killed, so the lock is kept")
	case r.Started && run.OnStart != nil:
		run.OnStart()
	}
}

// orders returns a function that says how long the command may run, as things stand.
func (r Run) orders(ctx context.Context) func() order {
	var lost time.Duration // when the lease was first seen to have run out
	return func() order {
		now := uptime() // before the lease's clock, so that a stall in between shortens the command's time
		end := now + time.Until(r.Lease.Deadline())
		if lost == 0 && end <= now {
			lost = now
		}
		end = cmp.Or(lost, end)
		o := order{Terminate: end, Kill: end + r.Timeout/4}
		if r.Tight {
			o = order{Terminate: end - r.Timeout/8, Kill: end}
		}
		if r.Lease.Context().Err() != nil || ctx.Err() != nil {
			o.Terminate = 0
		}
		return o
	}
}
