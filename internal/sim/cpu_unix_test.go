//go:build unix

package sim_test

import (
	"syscall"
	"time"
)

// cpuTime returns what the process has used, which a busy machine disturbs less than the clock.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
