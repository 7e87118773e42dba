package sim

import (
	"math"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
)

// clock is a node's own clock. It implements holder.Clock.
type clock struct {
	sim   *Sim
	rate  float64       // against true time
	skew  time.Duration // how far its time of day is ahead
	stall stall
}

func (s *Sim) newClock(name string) clock {
	if c, ok := s.opts.Clocks[name]; ok {
		return clock{sim: s, rate: c.Rate, skew: c.Skew}
	}
	c := clock{sim: s, rate: 1}
	if s.opts.Drift > 0 {
		c.rate += s.opts.Drift * s.nearAnEdge()
	}
	if s.opts.Skew > 0 {
		c.skew = time.Duration(float64(s.opts.Skew) * s.nearAnEdge())
	}
	return c
}

// nearAnEdge draws a number from -1 to 1, which half the time is one of the two.
func (s *Sim) nearAnEdge() float64 { return max(-1, min(1, 4*s.rand.Float64()-2)) }

func (c *clock) Now() time.Duration {
	return time.Duration(c.sim.nanos(c.stall.read(c.sim.now)) * c.rate)
}

func (c *clock) Real(d time.Duration) time.Duration {
	return time.Duration(math.Ceil(float64(d) / c.rate))
}

func (c *clock) AfterFunc(realTime time.Duration, f func()) holder.Timer {
	return c.sim.at(max(c.sim.now, c.stall.until)+max(1, c.sim.instants(realTime+c.sim.opts.Timeout/1e6)), f)
}

// instant returns the first instant to come at which the clock reads at least t.
func (c *clock) instant(t time.Duration) instant {
	s := c.sim
	at := max(s.now+1, instant(math.Ceil(float64(t)/c.rate/s.nanos(1)-1e-6)))
	if s.opts.LockStep {
		at += at % perTick
	}
	return at
}

// timeOfDay returns what the wall clock reads, in microseconds.
func (c *clock) timeOfDay() uint64 {
	const startOfDay = 1 << 50
	return uint64(startOfDay + int64(c.sim.nanos(c.stall.read(c.sim.now))/1000) + c.skew.Microseconds())
}

func (s *Sim) nanos(t instant) float64 {
	return float64(t) * float64(s.opts.Timeout) / float64(s.cfg.Tm*perTick)
}

// pace returns the pace for the nodes. A rest that varies is rounded up to an instant, which adds half of
// one to its mean, so that half is taken off here.
func (s *Sim) pace() time.Duration {
	if s.opts.LockStep || s.opts.Pace == 0 {
		return s.opts.Pace
	}
	return time.Duration(s.nanos(s.instants(s.opts.Pace)) - s.nanos(1)/2)
}

// instants converts a duration, rounding up. In lock-step, all happens on whole ticks.
func (s *Sim) instants(d time.Duration) instant {
	if d <= 0 {
		return 0
	}
	t := max(1, instant(float64(d)/float64(s.opts.Timeout)*float64(s.cfg.Tm*perTick)+0.999))
	if s.opts.LockStep {
		t += t % perTick
	}
	return t
}
