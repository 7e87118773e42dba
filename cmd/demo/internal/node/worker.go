package node

import (
	"context"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"runtime"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/cli"
	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

const (
	// afterFailure keeps a command that fails at once from filling the log.
	afterFailure = time.Second
	// glance is how often to look whether a process group has gone, which cannot be waited for.
	glance = 2 * time.Millisecond
)

// worker runs the user's command under the lock.
type worker struct {
	*options
	args           []string
	member         *cluster.Member
	log            *slog.Logger
	stdout, stderr io.Writer
	guard          *reaper
}

// work returns when ctx has ended and the command has gone. path is this subcommand's place in the binary.
func (w *worker) work(ctx context.Context, path []string) (err error) {
	if w.guard, err = startReaper(path); err != nil {
		return cli.Failf("cannot start the process that cleans up after the command: %w", err)
	}
	defer w.guard.stop()
	// Linux signals a child when the thread that started it ends, so this one must stay.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for {
		lease, err := w.member.Acquire(ctx)
		if err != nil {
			if ctx.Err() == nil {
				return cli.Failf("cannot take the lock: %w", err)
			}
			return nil
		}
		began := time.Now()
		failed := w.runOnce(ctx, lease)
		lease.Release()
		pause := w.every - time.Since(began)
		if failed {
			pause = max(pause, afterFailure)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil
		}
	}
}

func (w *worker) runOnce(ctx context.Context, lease *cluster.Lease) (failed bool) {
	fence, held, began := lease.Fence().String(), lease.Context(), time.Now()
	cmd := exec.Command(w.args[0], w.args[1:]...)
	cmd.Env = append(os.Environ(), "WANDERLOCK_NODE="+w.id, "WANDERLOCK_FENCE="+fence)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = w.stdout, w.stderr, ownGroup()
	if err := cmd.Start(); err != nil {
		w.log.Error("cannot start the command", "error", err)
		return true
	}
	w.guard.watch(cmd.Process.Pid)
	defer w.guard.watch(0)
	var result error
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		result = cmd.Wait()
	}()
	select {
	case <-exited:
	case <-held.Done():
	case <-ctx.Done():
	}
	w.endGroup(held, cmd.Process, exited)
	switch {
	case held.Err() != nil:
		w.log.Warn("the lease ended before the command did", "fence", fence, "cause", context.Cause(held))
	case ctx.Err() != nil:
	case result != nil:
		w.log.Warn("the command failed", "fence", fence, "error", result)
		return true
	default:
		w.log.Debug("ran the command", "fence", fence, "took", time.Since(began))
	}
	return false
}

// endGroup ends what is left of the command and its children, so that nothing runs on outside the lock.
func (w *worker) endGroup(held context.Context, p *os.Process, exited <-chan struct{}) {
	deadline := time.Now().Add(w.grace)
	for alive := terminateGroup(p); alive; alive = groupAlive(p) {
		// A successor can begin a third of a timeout after a lease has run out.
		if soon := time.Now().Add(w.timeout / 4); held.Err() != nil && soon.Before(deadline) {
			deadline = soon
		}
		if time.Now().After(deadline) {
			killGroup(p.Pid)
			break
		}
		time.Sleep(glance)
	}
	<-exited
}
