package walk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Away returns, for each number of steps, the exact probability that a token which is never lost
// has not come back to the node by then: the tail of the return time. The steps must ascend.
// If it meets the limit on work, it returns the values that it has reached with the error.
func (w *Walk) Away(node string, steps ...int) ([]float64, error) {
	s, err := w.silenceAt(node, 0)
	if err != nil {
		return nil, err
	}
	return s.sample(steps, func() float64 { return s.away })
}

// Lost returns, for each number of steps, the exact probability that the token is lost, given
// that the node has not seen it for so long. Before each step the token is lost with probability
// loss. The steps and the limit are as for [Walk.Away].
func (w *Walk) Lost(node string, loss float64, steps ...int) ([]float64, error) {
	if err := checkProbability("loss", loss); err != nil {
		return nil, err
	}
	s, err := w.silenceAt(node, loss)
	if err != nil {
		return nil, err
	}
	return s.sample(steps, func() float64 { return 1 - s.doubt() })
}

// Timeout returns the fewest steps of silence after which [Walk.Lost] is at least 1 − epsilon.
func (w *Walk) Timeout(node string, loss, epsilon float64) (int, error) {
	if err := checkRisk(loss, epsilon); err != nil {
		return 0, err
	}
	s, err := w.silenceAt(node, loss)
	if err != nil {
		return 0, err
	}
	for s.doubt() > epsilon {
		if err := s.advance(); err != nil {
			return 0, err
		}
	}
	return s.steps, nil
}

func checkRisk(loss, epsilon float64) error {
	return errors.Join(checkProbability("loss", loss), checkProbability("epsilon", epsilon))
}

// silence follows, step by step, a token that has left a node and not come back.
type silence struct {
	*chain
	node        int
	loss        float64
	steps, work int

	away, awayBefore float64 // P[not back] if nothing is lost, now and a step ago
	kept             float64 // P[not lost]
	lost             float64 // P[lost before it came back]

	// miss[0][k] is the probability that a walk from k misses the node for this many steps.
	// The other two are the same one and two steps ago.
	miss [3][]float64
	// decay, once it is known, is the factor by which away shrinks in two steps. Two, since on a
	// bipartite graph the odd and the even steps differ for ever.
	decay float64
}

func (w *Walk) silenceAt(node string, loss float64) (*silence, error) {
	i, err := w.index(node)
	if err != nil {
		return nil, err
	}
	s := &silence{chain: &w.chain, node: i, loss: loss, away: 1, kept: 1}
	for k := range s.miss {
		s.miss[k] = slices.Repeat([]float64{1}, len(w.links))
		s.miss[k][i] = 0
	}
	return s, nil
}

// doubt is the probability that the token still exists, given the silence.
func (s *silence) doubt() float64 {
	alive := s.kept * s.away
	return alive / (alive + s.lost)
}

func (s *silence) advance() error {
	if s.work > maxWork {
		return tooLarge("only %d steps can be followed on this graph", s.steps)
	}
	s.steps++
	s.lost += s.kept * s.away * s.loss
	s.kept -= s.kept * s.loss
	next := s.awayBefore * s.decay
	if s.decay == 0 {
		next = s.spread()
		s.work += s.size
	}
	s.work += 8 // what is left of a step's cost once the decay is known
	s.away, s.awayBefore = next, s.away
	return nil
}

// spread takes miss one step further, and returns the next value of away.
func (s *silence) spread() float64 {
	s.miss = [3][]float64{s.miss[2], s.miss[0], s.miss[1]}
	s.average(s.miss[0], s.miss[1])
	away := s.miss[0][s.node]
	s.miss[0][s.node] = 0
	if s.steps%64 == 0 && away > 0 {
		s.findDecay()
	}
	return away
}

// findDecay checks whether miss has kept its shape and only shrunk. From then on the tail is
// geometric, and a step needs no pass over the graph.
func (s *silence) findDecay() {
	now, before := s.miss[0], s.miss[2]
	decay := floats.Sum(now) / floats.Sum(before)
	tolerance := 1e-13 * floats.Max(now)
	for k := range now {
		if math.Abs(now[k]-decay*before[k]) > tolerance {
			return
		}
	}
	s.decay = decay
}

// over reports that no further step can change a result.
func (s *silence) over() bool {
	return s.away < negligible || s.doubt() < 1e-17
}

func (s *silence) sample(steps []int, value func() float64) ([]float64, error) {
	if !slices.IsSorted(steps) || (len(steps) > 0 && steps[0] < 0) {
		return nil, fmt.Errorf("steps are %w: they must ascend from 0 or more", ErrOutOfRange)
	}
	values := make([]float64, len(steps))
	for k, until := range steps {
		for s.steps < until && !s.over() {
			if err := s.advance(); err != nil {
				return values[:k], err
			}
		}
		if s.away < negligible {
			s.away = 0
		}
		values[k] = value()
	}
	return values, nil
}
