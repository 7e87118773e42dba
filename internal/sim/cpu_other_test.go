//go:build !unix

package sim_test

import "time"

// cpuTime is not measured here.
func cpuTime() time.Duration { return 0 }
