//go:build unix && !linux

package node

import (
	"os"
	"syscall"
)

// Here a command's family is its process group. A child that leaves the group is out of reach.

const adoptsOrphans = false

func adoptOrphans() {}

func descendants([]int) []int { return nil }

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func ownBinary() (string, error) { return os.Executable() }
