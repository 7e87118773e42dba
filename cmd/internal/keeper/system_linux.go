package keeper

import (
	"bytes"
	"os"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	adoptsOrphans = true
	sharedClock   = unix.CLOCK_BOOTTIME // it also counts the time for which the machine slept
)

// adoptOrphans keeps every descendant below this process, whatever group or session it moves to.
func adoptOrphans() { _ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) } // any kernel since 3.4 has it

// ownGroup also has the kernel kill the command with the keeper.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// ownBinary works even if an upgrade has replaced the file, and gives the keeper a name of its own, so
// that a kill by the member's name spares it.
func ownBinary() (string, error) { return "/proc/self/exe", nil }

// descendants returns the live processes below this one, but for those given and theirs.
func descendants(except []int) []int {
	// The numbers in a /proc of another namespace would name the wrong processes.
	if self, _ := os.Readlink("/proc/self"); self != strconv.Itoa(os.Getpid()) {
		return nil
	}
	children, dead := map[int][]int{}, map[int]bool{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil || slices.Contains(except, pid) {
			continue
		}
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat") // it may have gone meanwhile
		const state, parent, threads = 0, 1, 17
		if fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:]); len(fields) > threads {
			father, _ := strconv.Atoi(string(fields[parent]))
			children[father] = append(children[father], pid)
			dead[pid] = string(fields[state]) == "Z" && string(fields[threads]) == "1"
		}
	}
	found := []int{os.Getpid()}
	for i := 0; i < len(found); i++ {
		found = append(found, children[found[i]]...)
		delete(children, found[i])
	}
	return slices.DeleteFunc(found[1:], func(pid int) bool { return dead[pid] })
}
