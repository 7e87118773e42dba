package keeper

import (
	"encoding/gob"
	"io"
	"math"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// This file is the keeper's side. It reads a charge, and then orders, and writes reports. They travel as
// gob, since JSON would change an argument that is not UTF-8.

const (
	// cannotRun is the status of a command that could not be started, as in a shell.
	cannotRun = 126
	// glance is how often a kill is repeated, since a process may fork as it is sent.
	glance = 5 * time.Millisecond
	// stuckTime is how long after the kill the member is told of what will not die.
	stuckTime = time.Second

	// The log's line for a kill, and its reasons.
	wasKilled   = "the command was killed"
	graceIsOver = "the grace has passed"
	leaseIsOver = "the lease has run out"
	memberDied  = "its member has died"
)

// charge is the keeper's first input.
type charge struct {
	Command
	Group int // the member's process group
}

// order says how long the command may run, by the clock of uptime. Each replaces the last.
type order struct {
	Terminate, Kill time.Duration
	Start           bool
	Env             []string       // with Start
	Signal          syscall.Signal // if not 0, for the command
}

// report is the keeper's output. The first is empty and says that it is ready. Each run ends with one that is Done.
type report struct {
	Started, Stuck, Done bool
	Result
	Killed string // why, if any process had to be killed
}

// keep is the keeper's whole life. It ends with its orders, once the command has gone.
func keep(in io.Reader, out io.Writer) error {
	// Linux signals a child when the thread that started it ends, so this one must stay.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var c charge
	decoder, encoder := gob.NewDecoder(in), gob.NewEncoder(out)
	if err := decoder.Decode(&c); err != nil {
		return err
	}
	tell := func(r report) {
		unheard := encoder.Encode(r) != nil || r.Killed == memberDied
		if unheard && r.Killed != "" { // no member is left to log it
			log := cli.NewLog(os.Stderr, c.Log)
			log.Warn(wasKilled, "reason", r.Killed)
			log.Flush()
		}
	}
	orders := decodeAll[order](decoder)
	tell(report{})
	for o := range orders {
		if o.Start {
			tell(c.supervise(o, orders, tell))
		}
	}
	return nil
}

func decodeAll[T any](decoder *gob.Decoder) <-chan T {
	values := make(chan T, 3) // a run's reports, or keeper and member could each wait for the other to read
	go func() {
		defer close(values)
		for {
			var v T
			if decoder.Decode(&v) != nil {
				return
			}
			values <- v
		}
	}()
	return values
}

func (c charge) command(env []string) *exec.Cmd {
	cmd := exec.Command(c.Args[0], c.Args[1:]...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if c.Input {
		cmd.Stdin = os.Stdin
	}
	return cmd
}

// supervise runs the command, and returns when it and all that it has started have gone.
func (c charge) supervise(o order, orders <-chan order, tell func(report)) report {
	if uptime() >= o.Terminate {
		return report{Done: true, Result: Result{Cut: true}}
	}
	f, err := startFamily(c.command(o.Env), c)
	if err != nil {
		return report{Done: true, Result: Result{Status: cannotRun, Failure: err.Error()}}
	}
	tell(report{Started: true})
	var (
		result    = report{Done: true, Result: Result{Ran: true}}
		exited    = f.exited    // nil once the command itself has exited
		graceEnds time.Duration // 0 until the family has been told to end
		firstKill time.Duration
		stuck     bool
	)
	for timer := time.NewTimer(0); ; {
		select {
		case result.Status = <-exited:
			exited = nil
		case <-f.gone:
			if exited != nil {
				result.Status = <-exited
			}
			return result
		case next, open := <-orders:
			o = next
			if !open { // the member has died, and the zero order kills at once
				orders = nil
			}
			if o.Signal != 0 && exited != nil {
				f.pass(o.Signal)
			}
		case <-timer.C:
		}
		now := uptime()
		if graceEnds == 0 && (exited == nil || now >= o.Terminate) {
			graceEnds = now + min(c.Grace, math.MaxInt64-now)
			result.Cut = exited != nil
			if orders != nil && !f.terminate() {
				graceEnds = now
			}
		}
		switch due := min(graceEnds, o.Kill); {
		case graceEnds == 0:
			timer.Reset(o.Terminate - now)
		case now < due && firstKill == 0:
			timer.Reset(due - now)
		default:
			if f.kill() && result.Killed == "" {
				result.Killed = whyKilled(orders == nil, now >= o.Kill)
			}
			if firstKill == 0 {
				firstKill = now
			} else if now-firstKill > stuckTime && !stuck {
				stuck = true
				tell(report{Stuck: true})
			}
			timer.Reset(max(glance, min(now-firstKill, stuckTime)))
		}
	}
}

func whyKilled(orphaned, lapsed bool) string {
	switch {
	case orphaned:
		return memberDied
	case lapsed:
		return leaseIsOver
	}
	return graceIsOver
}
