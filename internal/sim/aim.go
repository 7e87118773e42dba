package sim

import (
	"fmt"
	"time"

	"github.com/wanderlock/wanderlock/messages"
)

// Faults that a scenario cannot say, for tests that aim at one message or one moment.

// Interceptor sees a message as it is sent, and decides what becomes of it before the weather does. It must
// not call the Sim.
type Interceptor func(from, to string, body messages.Body) (lost bool, delay time.Duration)

// Clock is how a node's clock is off.
type Clock struct {
	Rate float64       // against true time
	Skew time.Duration // how far its time of day is ahead
}

// RunUntil runs the system until done, which it asks at each instant, or for the limit at most.
func (s *Sim) RunUntil(limit time.Duration, done func() bool) {
	s.runTouched()
	for until := s.now + s.instants(limit); s.now < until && !done(); {
		s.advance(s.next(until))
	}
}

// Stall pauses a node in the middle of a turn: just before it reads its clock for the k-th time from now.
func (s *Sim) Stall(name string, k int, d time.Duration) error {
	id, ok := s.net.Lookup(name)
	if !ok || !s.net.Running(id) {
		return fmt.Errorf("no running node %q", name)
	}
	s.nodes[id].clock.stall = stall{readings: k, length: s.instants(d)}
	return nil
}

// stall is a pause within a turn. A turn cannot be interrupted here, so its rest runs at once, but with the
// clock at the end of the pause, and with its messages held back until then.
type stall struct {
	armed    bool // a turn is under way
	readings int  // until it begins
	length   instant
	until    instant
}

// read returns the instant that a node's clock shows.
func (s *stall) read(now instant) instant {
	if s.armed && s.readings > 0 {
		s.readings--
		if s.readings == 0 {
			s.until = now + s.length
		}
	}
	return max(now, s.until)
}

// fate returns what becomes of a message, and for how much longer than usual it is on its way.
func (n *node) fate(to ID, body messages.Body) (lost bool, late instant) {
	s := n.sim
	var aimed, delay time.Duration
	if s.opts.Intercept != nil {
		lost, aimed = s.opts.Intercept(n.name, s.net.Name(to), body)
	}
	if !lost && !s.weather.Fair() {
		lost, delay = s.weather.Fate(n.id, to, s.rand)
	}
	return lost, s.instants(aimed+delay) + max(0, n.clock.stall.until-s.now)
}
