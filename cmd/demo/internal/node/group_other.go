//go:build !unix

package node

import (
	"errors"
	"io"
	"os"
	"syscall"
)

// Without process groups and signals, the command itself is killed at once, and its children are left.

func ownGroup() *syscall.SysProcAttr { return nil }

func terminateGroup(p *os.Process) bool {
	_ = p.Kill()
	return false
}

func groupAlive(*os.Process) bool { return false }

func killGroup(int) {}

type reaper struct{}

func startReaper([]string) (*reaper, error) { return &reaper{}, nil }

func (*reaper) watch(int) {}

func (*reaper) stop() {}

func reap(io.Reader) error { return errors.ErrUnsupported }
