//go:build unix

package node

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// endings returns the signals that would end a Go program, but for one that nohup has put out of action.
func endings() []os.Signal {
	all := []os.Signal{
		syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGABRT, syscall.SIGILL, syscall.SIGTRAP,
		syscall.SIGSYS, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGSEGV,
	}
	for _, name := range []string{"SIGSTKFLT", "SIGEMT"} { // each system has one or the other
		if s := unix.SignalNum(name); s != 0 {
			all = append(all, s)
		}
	}
	return slices.DeleteFunc(all, signal.Ignored)
}

// survive takes the sting out of signals. Ignoring them would pass that on to the command.
func survive(signals ...os.Signal) { signal.Notify(make(chan os.Signal, 1), signals...) }

// prepareProcess keeps a standard error that has been closed from ending the member.
func prepareProcess() {
	survive(syscall.SIGPIPE)
	if os.Getpid() == 1 {
		go reapForEver()
	}
}

// reapForEver is the duty of a container's first process.
func reapForEver() {
	died := make(chan os.Signal, 1)
	signal.Notify(died, syscall.SIGCHLD)
	for range died {
		for pid := 1; pid > 0; {
			pid, _ = syscall.Wait4(-1, nil, syscall.WNOHANG, nil)
		}
	}
}

// uptime reads a clock that all processes share, and that nobody sets.
func uptime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // fails only for an unknown clock
	return time.Duration(now.Nano())
}

// startKeeper takes this subcommand's place in the binary.
func startKeeper(path []string, c charge) (*keeper, error) {
	binary, err := ownBinary()
	theirOrders, orders, ordersErr := os.Pipe()
	reports, theirReports, reportsErr := os.Pipe()
	defer theirOrders.Close()
	defer theirReports.Close()
	if err := errors.Join(err, ordersErr, reportsErr); err != nil {
		return nil, err
	}
	cmd := &exec.Cmd{
		Path: binary, Args: slices.Concat([]string{"wanderlock-keeper"}, path, []string{"--" + keeperFlag}),
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, ExtraFiles: []*os.File{theirOrders, theirReports},
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true}, // out of reach of a signal to the member's group
	}
	// If the keeper is killed, what it leaves comes to the member.
	adoptOrphans()
	strangers := descendants(nil)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	k := &keeper{orders: orders, reports: decodeAll[report](json.NewDecoder(reports)), wait: func() {
		_ = cmd.Wait() // its reports have said all
		_ = reports.Close()
		for signalAll(descendants(strangers), syscall.SIGKILL) {
			time.Sleep(glance)
		}
	}}
	c.Group, _ = unix.Getpgid(0)
	k.send(c)
	return k, nil
}

func beKeeper() error {
	const orders, reports = 3, 4
	survive(append(endings(), os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)...)
	adoptOrphans()
	syscall.CloseOnExec(orders)
	syscall.CloseOnExec(reports)
	return keep(os.NewFile(orders, "orders"), os.NewFile(reports, "reports"), [3]*os.File{os.Stdin, os.Stdout, os.Stderr})
}

// family is a command, and all that it starts.
type family struct {
	target int      // for kill(2): its process group or, if it shares the member's, itself
	exited chan int // the command's status, as a shell gives it
	gone   chan struct{}
}

func startFamily(cmd *exec.Cmd, c charge) (*family, error) {
	cmd.SysProcAttr = ownGroup()
	// Only the foreground group may read a terminal.
	if c.Input && term.IsTerminal(0) {
		cmd.SysProcAttr.Pgid = c.Group
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	pid := cmd.Process.Pid
	_ = cmd.Process.Release()
	f := &family{target: -pid, exited: make(chan int, 1), gone: make(chan struct{})}
	if cmd.SysProcAttr.Pgid != 0 {
		f.target = pid
	}
	go f.reap(pid)
	return f, nil
}

// reap waits for every child of the keeper. Where orphans come to it, that is the whole family.
func (f *family) reap(command int) {
	defer close(f.gone)
	for {
		var status syscall.WaitStatus
		switch pid, err := syscall.Wait4(-1, &status, 0, nil); {
		case errors.Is(err, syscall.EINTR):
		case err != nil:
			for !adoptsOrphans && syscall.Kill(f.target, 0) == nil {
				time.Sleep(glance)
			}
			return
		case pid == command && status.Signaled():
			f.exited <- 128 + int(status.Signal())
		case pid == command:
			f.exited <- status.ExitStatus()
		}
	}
}

// terminate tells each process once, so that what a handler starts to tidy up is left alone.
func (f *family) terminate() {
	if !f.lingers() {
		return
	}
	apart := slices.DeleteFunc(descendants(nil), func(pid int) bool {
		group, _ := unix.Getpgid(pid)
		return -group == f.target || pid == f.target
	})
	signalAll(append(apart, f.target), syscall.SIGTERM)
}

// lingers saves a search through all processes after a command that has left nothing behind.
func (f *family) lingers() bool {
	select {
	case <-f.gone:
		return false
	case <-time.After(time.Millisecond):
		return true
	}
}

func (f *family) kill() {
	_ = syscall.Kill(f.target, syscall.SIGKILL)
	signalAll(descendants(nil), syscall.SIGKILL)
}

// signalAll reports whether any process got the signal.
func signalAll(pids []int, s syscall.Signal) (sent bool) {
	for _, pid := range pids {
		sent = syscall.Kill(pid, s) == nil || sent
	}
	return sent
}
