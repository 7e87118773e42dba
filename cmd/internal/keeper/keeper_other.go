//go:build !unix

package keeper

import (
	"context"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// Without process groups and signals the keeper is a goroutine. It kills the command at once, and
// leaves its children.

// Main returns at once.
func Main() {}

// PrepareProcess has nothing to prepare.
func PrepareProcess(ctx context.Context) (context.Context, context.CancelFunc) { return ctx, func() {} }

func userSignals() (_ <-chan os.Signal, stop func()) { return nil, func() {} }

func processGroup() int { return 0 }

var began = time.Now()

func uptime() time.Duration { return time.Since(began) }

func spawn() (_ io.WriteCloser, _ io.Reader, reap func(), _ error) {
	theirOrders, orders := io.Pipe()
	reports, theirReports := io.Pipe()
	go func() { _ = theirReports.CloseWithError(keep(theirOrders, theirReports)) }()
	return orders, reports, func() {}, nil
}

type family struct {
	process *os.Process
	exited  chan int
	gone    chan struct{}
}

func startFamily(cmd *exec.Cmd, _ charge) (*family, error) {
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	f := &family{process: cmd.Process, exited: make(chan int, 1), gone: make(chan struct{})}
	go func() {
		defer close(f.gone)
		_ = cmd.Wait() // the status says how it went
		f.exited <- cmd.ProcessState.ExitCode()
	}()
	return f, nil
}

func (f *family) terminate() bool { return false }

func (f *family) pass(syscall.Signal) {}

func (f *family) kill() bool { return f.process.Kill() == nil }
