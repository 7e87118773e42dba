package walk

import (
	"fmt"
	"math"
)

// Time is the mean and the variance of a random number of steps.
type Time struct {
	Mean, Variance float64
}

// fromMoments makes a Time of E[H] and E[H²]. A variance within rounding of zero is zero.
func fromMoments(mean, square float64) Time {
	variance := square - mean*mean
	if variance < 1e-12*square {
		variance = 0
	}
	return Time{Mean: mean, Variance: variance}
}

// Within returns Chebyshev's lower bound on the probability that the time is less than the given
// steps (the paper's section 6.1). Up to one standard deviation past the mean, that bound is 0.
func (t Time) Within(steps float64) float64 {
	margin := steps - t.Mean
	if t.check() != nil || !(margin > math.Sqrt(t.Variance)) {
		return 0
	}
	ratio := math.Sqrt(t.Variance) / margin
	return 1 - ratio*ratio
}

// Deadline is the converse of [Time.Within]: by Chebyshev's inequality, the time exceeds the
// steps returned with probability epsilon at most.
func (t Time) Deadline(epsilon float64) (float64, error) {
	if err := t.check(); err != nil {
		return 0, err
	}
	if err := checkProbability("epsilon", epsilon); err != nil {
		return 0, err
	}
	return t.Mean + math.Sqrt(t.Variance/epsilon), nil
}

func (t Time) check() error {
	const huge = 1e100 // far past any graph, and far from overflow
	if !(t.Mean >= 0 && t.Mean < huge && t.Variance >= 0 && t.Variance < huge) {
		return fmt.Errorf("mean or variance is %w", ErrOutOfRange)
	}
	return nil
}

// checkProbability keeps p where 1−p can still be told from 1.
func checkProbability(name string, p float64) error {
	if !(p >= 1e-15 && p < 1) {
		return fmt.Errorf("%s is %w: it must be at least 1e-15 and less than 1", name, ErrOutOfRange)
	}
	return nil
}
