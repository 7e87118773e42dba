package tune

import (
	"fmt"
	"math"
	"time"

	"github.com/wanderlock/wanderlock/topology"
)

// longestTimeout is the most that a running system accepts.
const longestTimeout = 24 * time.Hour

// system is what turns steps of the walk into the durations and the traffic of a running network.
type system struct {
	nodes, bound int // n and N
	pace         time.Duration
	rules        string
}

func newSystem(o options, nodes int) (system, error) {
	s := system{nodes: nodes, bound: nodes + max(8, nodes/4), pace: o.pace, rules: o.rules}
	if o.maxNodes != 0 {
		if o.maxNodes < nodes || o.maxNodes > topology.MaxNodes {
			return s, fmt.Errorf("--max-nodes must be from %d, the number of nodes, to %d", nodes, topology.MaxNodes)
		}
		s.bound = o.maxNodes
	}
	if s.waveSteps() > s.mostSteps() {
		return s, fmt.Errorf("--pace %v is too slow: the %d steps that a wave needs would pass the longest timeout, %v",
			s.pace, s.waveSteps(), longestTimeout)
	}
	return s, nil
}

// ticks is Tm, the ticks in a timeout.
func (s system) ticks() int { return 6 * s.bound }

func (s system) timeout(steps int) time.Duration { return time.Duration(steps) * s.pace }

// steps returns the fewest steps that last d.
func (s system) steps(d time.Duration) int { return int((d + s.pace - 1) / s.pace) }

// waveSteps is the least timeout at which the paper's threshold for a wave is positive.
func (s system) waveSteps() int { return s.nodes + 2 }

// clockSteps is the least timeout that a running system accepts.
func (s system) clockSteps() int {
	return s.steps(max(10*time.Millisecond, time.Duration(s.ticks())*time.Microsecond))
}

// mostSteps is the longest timeout that a running system accepts.
func (s system) mostSteps() int { return int(min(longestTimeout/s.pace, math.MaxInt/4)) }

func (s system) defaultTimeout() time.Duration {
	return max(time.Second, time.Duration(s.ticks())*20*time.Microsecond)
}

// stepsPerWave is the period of the waves under a timeout of so many steps. The token's counter
// gains one for each hop and one for each tick, and launches a wave at the threshold.
func (s system) stepsPerWave(timeout int) float64 {
	threshold := s.ticks() / 3
	if s.rules == paper {
		threshold = s.ticks() - (s.bound + 1)
	}
	return float64(threshold) / (1 + float64(s.ticks())/float64(timeout))
}

// recovery is the longest time from a loss to one token under the guarded rules. The published
// rules promise only a first new token, after about a timeout.
func (s system) recovery(timeout time.Duration) time.Duration {
	if s.rules == paper {
		return timeout
	}
	return timeout + timeout/2
}
