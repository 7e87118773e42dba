package node

import "syscall"

// ownGroup also has the kernel kill the command with the member, which covers the moment before the
// reaper has heard of it.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
