package tune

import (
	"fmt"
	"math"
	"time"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
)

// system is what turns steps of the walk into the durations and the traffic of a running network.
type system struct {
	protocol.Config
	nodes int
	pace  time.Duration
}

func newSystem(o options, nodes int) (system, error) {
	bound, _, err := timing.Resolve(nodes, o.maxNodes, 0)
	if err != nil {
		return system{}, fmt.Errorf("--max-nodes: %w", err)
	}
	rules, err := protocol.ParseRules(o.rules)
	if err != nil {
		return system{}, err
	}
	s := system{Config: timing.Real(rules, bound), nodes: nodes, pace: o.pace}
	if s.waveSteps() > s.mostSteps() {
		return system{}, fmt.Errorf("--pace %v is too slow: the %d steps that a wave needs would pass the longest timeout, %v",
			s.pace, s.waveSteps(), timing.MaxTimeout)
	}
	return s, nil
}

func (s system) timeout(steps int) time.Duration { return time.Duration(steps) * s.pace }

// steps returns the fewest steps that last d.
func (s system) steps(d time.Duration) int { return int((d + s.pace - 1) / s.pace) }

// waveSteps is the least timeout at which the paper's threshold for a wave is positive.
func (s system) waveSteps() int { return s.nodes + 2 }

// clockSteps is the least timeout that a running system accepts.
func (s system) clockSteps() int { return s.steps(timing.MinTimeout(s.N)) }

// mostSteps is the longest timeout that a running system accepts.
func (s system) mostSteps() int { return int(min(timing.MaxTimeout/s.pace, math.MaxInt/4)) }

func (s system) defaultSteps() int { return s.steps(timing.DefaultTimeout(s.N)) }

// unpaced says what so many steps come to in a running system that is given no pace.
func (s system) unpaced(steps int) *unpaced {
	u := &unpaced{Pace: duration(timing.DefaultPace(s.Rules, s.N, timing.DefaultTimeout(s.N)))}
	if s.Rules == protocol.Guarded { // or else the pace follows the timeout, which is always Tm steps
		u.Timeout = duration(min(time.Duration(steps), timing.MaxTimeout/time.Duration(u.Pace)) * time.Duration(u.Pace))
	}
	return u
}

// stepsPerWave is the period of the waves under a timeout of so many steps. Under the guards they
// go by the clock. Otherwise a step adds one to the token's counter, and the whole ticks of its rest.
func (s system) stepsPerWave(timeout int) float64 {
	ticksPerStep := float64(s.Tm) / float64(timeout)
	if s.Rules == protocol.Guarded {
		return float64(s.Threshold()) / ticksPerStep
	}
	return float64(s.Threshold()) / max(1, ticksPerStep+0.5)
}

// waveMessages is the most that one wave in each component costs: a message down each link of the tree
// and, under the guards, a greeting from each node that has a neighbour.
func (s system) waveMessages(nodes, components int) int {
	tree := nodes - components
	if s.Rules == protocol.Guarded {
		return tree + min(nodes, 2*tree)
	}
	return tree
}

// recovery is the longest time from a loss to one token under the guarded rules. The published
// rules promise only a first new token, after about a timeout.
func (s system) recovery(timeout time.Duration) time.Duration {
	if s.Rules == protocol.Paper {
		return timeout
	}
	return timeout + timeout/2
}
