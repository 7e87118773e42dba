//go:build unix

package keeper

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// family is a command, and all that it starts.
type family struct {
	command int      // its process id
	target  int      // for kill(2): its process group or, if it shares the member's, itself
	exited  chan int // the command's status, as a shell gives it
	gone    chan struct{}
}

func startFamily(cmd *exec.Cmd, c charge) (*family, error) {
	cmd.SysProcAttr = ownGroup()
	// Only the foreground group may read the terminal, which ssh and sudo do whatever their input is. Where a
	// group is the only way to find the family, it is given up only for a command that gets standard input.
	if (adoptsOrphans || c.Input) && hasTerminal() {
		cmd.SysProcAttr.Pgid = c.Group
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	pid := cmd.Process.Pid
	_ = cmd.Process.Release()
	f := &family{command: pid, target: -pid, exited: make(chan int, 1), gone: make(chan struct{})}
	if cmd.SysProcAttr.Pgid != 0 {
		f.target = pid
	}
	go f.reap()
	return f, nil
}

func hasTerminal() bool {
	terminal, err := os.OpenFile("/dev/tty", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err == nil {
		_ = terminal.Close()
	}
	return err == nil
}

// reap waits for every child of the keeper. Where orphans come to it, that is the whole family.
func (f *family) reap() {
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
		case pid == f.command && status.Signaled():
			f.exited <- 128 + int(status.Signal())
		case pid == f.command:
			f.exited <- status.ExitStatus()
		}
	}
}

// terminate tells each process once, so that what a handler starts to tidy up is left alone.
// It reports whether this system can do so.
func (f *family) terminate() bool {
	if !f.lingers() {
		return true
	}
	apart := slices.DeleteFunc(descendants(nil), func(pid int) bool {
		group, _ := unix.Getpgid(pid)
		return -group == f.target || pid == f.target
	})
	all := slices.Concat(apart, []int{f.target})
	signalAll(all, syscall.SIGTERM)
	signalAll(all, syscall.SIGCONT) // a process that is stopped would never see the first
	return true
}

// pass sends a signal to the command alone.
func (f *family) pass(s syscall.Signal) { _ = syscall.Kill(f.command, s) }

// lingers saves a search through all processes after a command that has left nothing behind.
func (f *family) lingers() bool {
	select {
	case <-f.gone:
		return false
	case <-time.After(time.Millisecond):
		return true
	}
}

// kill reports whether any process was left to kill.
func (f *family) kill() bool {
	hit := syscall.Kill(f.target, syscall.SIGKILL) == nil
	return signalAll(descendants(nil), syscall.SIGKILL) || hit
}

// signalAll reports whether any process got the signal.
func signalAll(pids []int, s syscall.Signal) (sent bool) {
	for _, pid := range pids {
		sent = syscall.Kill(pid, s) == nil || sent
	}
	return sent
}
