package timing

import (
	"sync"
	"sync/atomic"
	"time"
)

// sleepMeter measures the time for which the machine was suspended, which Go's monotonic clock leaves out.
// Asking the system costs two calls. So it asks only when the wall clock, which does go on during a sleep,
// has moved against the monotonic one.
type sleepMeter struct {
	ask   func() time.Duration // the machine's sleep since it booted
	base  time.Duration        // that, when the clock started
	mu    sync.Mutex
	gap   atomic.Int64 // the wall clock's lead when the system was last asked
	slept atomic.Int64
}

// noise is more than the time between two readings of a clock, and too little to matter to a lease.
const noise = time.Millisecond

// read returns the sleep so far, given how far the wall clock has gone ahead of the monotonic one.
func (m *sleepMeter) read(gap time.Duration) time.Duration {
	if (gap - time.Duration(m.gap.Load())).Abs() > noise {
		m.mu.Lock()
		defer m.mu.Unlock()
		if slept := m.ask() - m.base; slept > time.Duration(m.slept.Load())+noise {
			m.slept.Store(int64(slept))
		}
		m.gap.Store(int64(gap))
	}
	return time.Duration(m.slept.Load())
}
