package timing

import (
	"sync/atomic"
	"time"
)

// Clock is a system's time, counted from its start. It is the real time unless the speed has been set.
type Clock struct {
	Start time.Time
	rate  atomic.Pointer[rate] // nil until then
	sleep *sleepMeter          // nil unless CountSleep was called
}

type rate struct {
	speed         float64
	real, virtual time.Duration // the same moment, in both times
}

// CountSleep makes the clock go on while the machine is suspended, as those of other machines do.
func (c *Clock) CountSleep() { c.sleep = &sleepMeter{ask: machineSleep, base: machineSleep()} }

func (c *Clock) elapsed() time.Duration {
	if c.sleep == nil {
		return time.Since(c.Start)
	}
	now := time.Now()
	awake := now.Sub(c.Start)
	return awake + c.sleep.read(time.Duration(now.UnixNano()-c.Start.UnixNano())-awake)
}

// Time returns the moment at which the clock will read t, as things stand.
func (c *Clock) Time(t time.Duration) time.Time {
	if c.Scaled() {
		return time.Now().Add(c.Real(t - c.Now()))
	}
	if c.sleep != nil {
		c.elapsed() // which notices a sleep
		t -= time.Duration(c.sleep.slept.Load())
	}
	return c.Start.Add(t)
}

// AfterFunc is time.AfterFunc.
func (c *Clock) AfterFunc(realTime time.Duration, f func()) interface{ Stop() bool } {
	return time.AfterFunc(realTime, f)
}

// Now returns the time since the start.
func (c *Clock) Now() time.Duration {
	elapsed := c.elapsed()
	if r := c.rate.Load(); r != nil {
		return r.virtual + time.Duration(float64(elapsed-r.real)*r.speed)
	}
	return elapsed
}

// Scaled reports whether the speed has ever been set.
func (c *Clock) Scaled() bool { return c.rate.Load() != nil }

// Stopped reports whether the speed is 0.
func (c *Clock) Stopped() bool {
	r := c.rate.Load()
	return r != nil && r.speed == 0
}

// Real returns how long d takes at the present speed. While the clock is stopped, that is for ever;
// it then returns a while, after which the caller looks again.
func (c *Clock) Real(d time.Duration) time.Duration {
	switch r := c.rate.Load(); {
	case r == nil:
		return d
	case r.speed == 0:
		return 50 * time.Millisecond
	default:
		return max(1, time.Duration(min(float64(d)/r.speed, float64(time.Hour))))
	}
}

// SetSpeed makes time pass at a multiple of real time.
func (c *Clock) SetSpeed(speed float64) {
	c.rate.Store(&rate{speed: speed, virtual: c.Now(), real: c.elapsed()})
}
