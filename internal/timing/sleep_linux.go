package timing

import (
	"time"

	"golang.org/x/sys/unix"
)

// machineSleep returns how long the machine has been suspended since it booted. The thread may be held up
// between two readings, which only makes the difference smaller, so the greatest of a few is the truest.
func machineSleep() (slept time.Duration) {
	for range 3 {
		var boot, monotonic unix.Timespec
		if unix.ClockGettime(unix.CLOCK_BOOTTIME, &boot) != nil || unix.ClockGettime(unix.CLOCK_MONOTONIC, &monotonic) != nil {
			return 0
		}
		slept = max(slept, time.Duration(boot.Nano()-monotonic.Nano()))
	}
	return slept
}
