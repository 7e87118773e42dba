//go:build unix

package keeper

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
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

// survive keeps signals from ending this process. Ignoring them would pass that on to the command, and
// one that is ignored already stays so for the same reason.
func survive(signals ...os.Signal) {
	for _, s := range slices.DeleteFunc(signals, signal.Ignored) {
		signal.Notify(make(chan os.Signal, 1), s)
	}
}

// PrepareProcess returns a context that also ends at any signal that would end the member, so that its
// command can tidy up. From then on, a standard error that has been closed does not end the member.
func PrepareProcess(ctx context.Context) (context.Context, context.CancelFunc) {
	survive(syscall.SIGPIPE)
	if os.Getpid() == 1 {
		go reapForEver()
	}
	return signal.NotifyContext(ctx, endings()...)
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
	_ = unix.ClockGettime(sharedClock, &now) // fails only for an unknown clock
	return time.Duration(now.Nano())
}

func userSignals() (_ <-chan os.Signal, stop func()) {
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, syscall.SIGUSR1, syscall.SIGUSR2)
	return signals, func() { signal.Stop(signals) }
}

func processGroup() int {
	group, _ := unix.Getpgid(0) // cannot fail for the caller itself
	return group
}

// spawn starts the keeper's process.
func spawn() (_ io.WriteCloser, _ io.Reader, reap func(), _ error) {
	binary, err := ownBinary()
	theirOrders, orders, ordersErr := os.Pipe()
	reports, theirReports, reportsErr := os.Pipe()
	defer theirOrders.Close()
	defer theirReports.Close()
	if err := errors.Join(err, ordersErr, reportsErr); err != nil {
		return nil, nil, nil, err
	}
	cmd := &exec.Cmd{
		Path: binary, Args: []string{Name, bequeath(theirOrders), bequeath(theirReports)},
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr,
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true}, // out of reach of a signal to the member's group
	}
	// If the keeper is killed, what it leaves comes to the member.
	adoptOrphans()
	strangers := descendants(nil)
	if err := cmd.Start(); err != nil {
		return nil, nil, nil, err
	}
	return orders, reports, func() {
		_ = cmd.Wait() // its reports have said all
		_ = reports.Close()
		if cmd.ProcessState != nil && cmd.ProcessState.Success() {
			return // it has seen the whole family go
		}
		for signalAll(descendants(strangers), syscall.SIGKILL) {
			time.Sleep(glance)
		}
	}, nil
}

// bequeath lets the next child inherit a file under the number that it has here, and returns that number.
// ExtraFiles would put it in the place of descriptor 3, which the user may have opened for the command.
func bequeath(f *os.File) string {
	_, _ = unix.FcntlInt(f.Fd(), unix.F_SETFD, 0) // fails only for a file that is closed
	return strconv.Itoa(int(f.Fd()))
}

// inherit opens what bequeath has left, and keeps it from the command.
func inherit(number string) *os.File {
	fd, _ := strconv.Atoi(number)
	syscall.CloseOnExec(fd)
	return os.NewFile(uintptr(fd), "pipe")
}

// Main returns at once, unless this process was started as a keeper. It then does that work, and exits.
func Main() {
	if len(os.Args) != 3 || os.Args[0] != Name {
		return
	}
	runtime.GOMAXPROCS(1) // it mostly waits, and with more processors each order would wake a second thread
	survive(append(endings(), os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)...)
	adoptOrphans()
	if keep(inherit(os.Args[1]), inherit(os.Args[2])) != nil {
		os.Exit(1)
	}
	os.Exit(0)
}
