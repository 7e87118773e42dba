package actors

import (
	"sync/atomic"
	"time"
)

// clock is a group's time, counted from its start. It is the real time unless the speed has been set.
type clock struct {
	start time.Time
	rate  atomic.Pointer[rate] // nil until then
}

type rate struct {
	speed         float64
	real, virtual time.Duration // the same moment, in both times
}

func (c *clock) now() time.Duration {
	elapsed := time.Since(c.start)
	if r := c.rate.Load(); r != nil {
		return r.virtual + time.Duration(float64(elapsed-r.real)*r.speed)
	}
	return elapsed
}

func (c *clock) stopped() bool {
	r := c.rate.Load()
	return r != nil && r.speed == 0
}

// real returns how long d takes at the present speed. While the clock is stopped, that is for ever;
// it then returns a while, after which the caller looks again.
func (c *clock) real(d time.Duration) time.Duration {
	switch r := c.rate.Load(); {
	case r == nil:
		return d
	case r.speed == 0:
		return 50 * time.Millisecond
	default:
		return max(1, time.Duration(min(float64(d)/r.speed, float64(time.Hour))))
	}
}

func (c *clock) setSpeed(speed float64) {
	c.rate.Store(&rate{speed: speed, virtual: c.now(), real: time.Since(c.start)})
}
