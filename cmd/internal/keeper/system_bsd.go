//go:build unix && !linux

package keeper

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// Here a command's family is its process group. A child that leaves the group is out of reach.

const (
	adoptsOrphans = false
	sharedClock   = unix.CLOCK_MONOTONIC
)

func adoptOrphans() {}

func descendants([]int) []int { return nil }

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func ownBinary() (string, error) { return os.Executable() }
