//go:build !unix

package node

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"time"
)

// Without process groups and signals the keeper is a goroutine. It kills the command at once, and
// leaves its children.

func endings() []os.Signal { return nil }

func prepareProcess() {}

var began = time.Now()

func uptime() time.Duration { return time.Since(began) }

func startKeeper(_ []string, c charge) (*keeper, error) {
	theirOrders, orders := io.Pipe()
	reports, theirReports := io.Pipe()
	go func() {
		_ = theirReports.CloseWithError(keep(theirOrders, theirReports, [3]*os.File{os.Stdin, os.Stdout, os.Stderr}))
	}()
	k := &keeper{orders: orders, reports: decodeAll[report](json.NewDecoder(reports)), wait: func() {}}
	k.send(c)
	return k, nil
}

func beKeeper() error { return errors.ErrUnsupported }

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

func (f *family) terminate() { f.kill() }

func (f *family) kill() { _ = f.process.Kill() }
