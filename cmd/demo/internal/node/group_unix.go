//go:build unix

package node

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"syscall"
)

// terminateGroup reports whether there was anything to terminate.
func terminateGroup(p *os.Process) bool { return syscall.Kill(-p.Pid, syscall.SIGTERM) == nil }

func groupAlive(p *os.Process) bool { return syscall.Kill(-p.Pid, 0) == nil }

func killGroup(pid int) { _ = syscall.Kill(-pid, syscall.SIGKILL) }

// reaper is a second process of this binary. A member that is killed cannot end its command's process
// group, but its death closes a pipe, and the reaper then does.
type reaper struct {
	cmd  *exec.Cmd
	pipe io.WriteCloser
}

func startReaper(path []string) (*reaper, error) {
	binary, err := os.Executable()
	if err != nil {
		return nil, err
	}
	r := &reaper{cmd: exec.Command(binary, append(path, "--"+reaperFlag)...)}
	r.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of reach of a signal to the member's group
	if r.pipe, err = r.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	return r, r.cmd.Start()
}

// watch names the group to kill, or with 0, none.
func (r *reaper) watch(pid int) { _, _ = fmt.Fprintln(r.pipe, pid) }

func (r *reaper) stop() {
	_ = r.pipe.Close()
	_ = r.cmd.Wait()
}

// reap is the reaper's whole life.
func reap(pipe io.Reader) error {
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	pid := 0
	for lines := bufio.NewScanner(pipe); lines.Scan(); {
		pid, _ = strconv.Atoi(lines.Text())
	}
	if pid > 1 {
		killGroup(pid)
	}
	return nil
}
