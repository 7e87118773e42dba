package walk

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"
)

// Estimate is a value that is exact where the graph allows, and otherwise the mean of seeded runs.
type Estimate struct {
	Value  float64
	StdErr float64 // the standard error of Value
	Runs   int     // 0 if Value is exact
}

const (
	minRuns, maxRuns = 10, 4000
	enoughSteps      = 20_000_000  // past these, no run begins beyond the first minRuns
	maxSampledSteps  = 100_000_000 // past these, there is no estimate
)

// sampler is the randomness of an estimate, and its allowance of steps.
type sampler struct {
	rng   *rand.Rand
	steps int
}

// spend counts a step, and reports whether the run may take it.
func (s *sampler) spend() bool {
	s.steps++
	return s.steps <= maxSampledSteps
}

// estimate averages runs. One that was cut short spoils the whole estimate, since leaving out the
// longest runs would bias it.
func estimate(seed uint64, run func(*sampler) float64) (Estimate, error) {
	s := &sampler{rng: rand.New(rand.NewPCG(seed, 0))}
	var values []float64
	for len(values) < minRuns || (len(values) < maxRuns && s.steps < enoughSteps) {
		values = append(values, run(s))
		if s.steps > maxSampledSteps {
			return Estimate{}, tooLarge("the runs take more than %d steps", maxSampledSteps)
		}
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	return Estimate{Value: mean, StdErr: stat.StdErr(deviation, float64(len(values))), Runs: len(values)}, nil
}

// Meeting estimates the steps until tokens that start at nodes a and b are at the same node.
// In lock-step they might never be, so they move one at a time, in random order, and two such
// moves count as a step.
func (w *Walk) Meeting(a, b string, seed uint64) (Estimate, error) {
	i, j, err := w.indexPair(a, b)
	if err != nil {
		return Estimate{}, err
	}
	return estimate(seed, func(s *sampler) float64 {
		at, moves := [2]int{i, j}, 0
		for ; at[0] != at[1] && s.spend(); moves++ {
			k := s.rng.IntN(2)
			at[k] = w.step(s.rng, at[k])
		}
		return float64(moves) / 2
	})
}
