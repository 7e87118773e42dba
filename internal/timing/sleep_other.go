//go:build !linux

package timing

import "time"

// machineSleep returns 0, since only Linux says how long the machine has been suspended.
func machineSleep() time.Duration { return 0 }
