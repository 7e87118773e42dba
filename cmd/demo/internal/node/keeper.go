package node

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"os/exec"
	"runtime"
	"time"
)

// The keeper is a second process of this binary, and the parent of the command. A member that is killed
// or stopped cannot end its command, but its orders then cease, and the keeper does.

const (
	// cannotRun is the status of a command that could not be started, as in a shell.
	cannotRun = 126
	// glance is how often a kill is repeated, since a process may fork as it is sent.
	glance = 5 * time.Millisecond
	// stuckTime is how long after the kill the member is told of what will not die.
	stuckTime = time.Second
)

// charge is the keeper's first input.
type charge struct {
	Args  []string
	Node  string
	Grace time.Duration
	Input bool // the command gets standard input
	Group int  // the member's process group
}

// order says how long the command may run, by the clock of uptime. Each replaces the last.
type order struct {
	Fence           string `json:",omitempty"` // starts the command
	Terminate, Kill time.Duration
}

// report is the keeper's output. Each run ends with one that is Done.
type report struct {
	Started, Stuck, Done bool
	Cut                  bool // the command did not end by itself
	Status               int
	Failure              string
}

// keep is the keeper's whole life. It ends with its orders, once the command has gone.
func keep(in io.Reader, out io.Writer, stdio [3]*os.File) error {
	// Linux signals a child when the thread that started it ends, so this one must stay.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var c charge
	decoder, encoder := json.NewDecoder(in), json.NewEncoder(out)
	if err := decoder.Decode(&c); err != nil {
		return err
	}
	tell := func(r report) { _ = encoder.Encode(r) } // a member that has gone needs no report
	orders := decodeAll[order](decoder)
	tell(report{})
	for o := range orders {
		if o.Fence == "" {
			continue
		}
		cmd := exec.Command(c.Args[0], c.Args[1:]...)
		cmd.Env = append(os.Environ(), "WANDERLOCK_NODE="+c.Node, "WANDERLOCK_FENCE="+o.Fence)
		if cmd.Stdout, cmd.Stderr = stdio[1], stdio[2]; c.Input {
			cmd.Stdin = stdio[0]
		}
		tell(c.supervise(cmd, o, orders, tell))
	}
	return nil
}

func decodeAll[T any](decoder *json.Decoder) <-chan T {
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

// supervise returns when the command, and all that it has started, have gone.
func (c charge) supervise(cmd *exec.Cmd, o order, orders <-chan order, tell func(report)) report {
	if uptime() >= o.Terminate {
		return report{Done: true, Cut: true}
	}
	f, err := startFamily(cmd, c)
	if err != nil {
		return report{Done: true, Status: cannotRun, Failure: err.Error()}
	}
	tell(report{Started: true})
	var (
		result    = report{Done: true}
		exited    = f.exited
		graceEnds time.Duration // 0 until the family has been told to end
		killed    time.Duration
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
			if o = next; !open { // the member has died, and the zero order kills at once
				orders = nil
			}
		case <-timer.C:
		}
		now := uptime()
		if graceEnds == 0 && (exited == nil || now >= o.Terminate) {
			graceEnds, result.Cut = now+min(c.Grace, math.MaxInt64-now), exited != nil
			if orders != nil {
				f.terminate()
			}
		}
		switch due := min(graceEnds, o.Kill); {
		case graceEnds == 0:
			timer.Reset(o.Terminate - now)
		case now < due && killed == 0:
			timer.Reset(due - now)
		default:
			f.kill()
			if killed == 0 {
				killed = now
			} else if now-killed > stuckTime && !stuck {
				stuck = true
				tell(report{Stuck: true})
			}
			timer.Reset(max(glance, min(now-killed, stuckTime)))
		}
	}
}

// keeper is the member's end.
type keeper struct {
	orders  io.WriteCloser
	reports <-chan report
	wait    func()
}

func (k *keeper) send(v any) { _ = json.NewEncoder(k.orders).Encode(v) } // if it has died, its reports end

func (k *keeper) stop() {
	_ = k.orders.Close()
	for open := true; open; {
		_, open = <-k.reports
	}
	k.wait()
}
