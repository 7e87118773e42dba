package walk

import (
	"fmt"
	"math"
	"sort"
)

// maxSteps is the longest timeout: every smaller whole number is both an int and a float64.
const maxSteps = min(1<<53, math.MaxInt)

// LostBound is the paper's lower bound (section 6.2.1) on what [Walk.Lost] computes, for a node
// with return time t. Its proof applies Chebyshev's inequality as if the mean were 0, so where the
// variance is small it can exceed the exact value.
func (t Time) LostBound(loss float64, steps int) (float64, error) {
	if err := t.check(); err != nil {
		return 0, err
	}
	if err := checkProbability("loss", loss); err != nil {
		return 0, err
	}
	if steps < 0 {
		return 0, fmt.Errorf("steps are %w: %d", ErrOutOfRange, steps)
	}
	if steps == 0 {
		return 0, nil
	}
	return max(0, 1-t.doubt(loss, float64(steps))), nil
}

// doubt is the left side of the inequality of section 6.2.2, divided through by 2^(t+1), which
// would overflow.
func (t Time) doubt(loss, steps float64) float64 {
	kept := math.Exp((steps + 1) * math.Log1p(-loss))
	return t.Variance * kept * (1 + loss) / 2 / (steps * steps * (kept*math.Exp2(-steps-1) + loss))
}

// InequalityTimeout returns the fewest steps, no fewer than the mean, at which [Time.LostBound]
// is at least 1 − epsilon: the inequality of the paper's section 6.2.2.
func (t Time) InequalityTimeout(loss, epsilon float64) (int, error) {
	if err := t.checkTimeout(loss, epsilon); err != nil {
		return 0, err
	}
	accepts := func(steps int) bool { return t.doubt(loss, float64(steps)) <= epsilon }
	first := max(1, int(math.Ceil(t.Mean)))
	// Bisection needs a left side that only falls, as it does once 2^−t is nothing beside the loss.
	for ; first < 128; first++ {
		if accepts(first) {
			return first, nil
		}
	}
	return wholeSteps(float64(first + sort.Search(maxSteps-first, func(k int) bool { return accepts(first + k) })))
}

// ClosedFormTimeout returns the timeout of the paper's theorem in section 6.2.2, with natural
// logarithms. The proof covers only times from the mean on, so the result is at least the mean.
func (t Time) ClosedFormTimeout(loss, epsilon float64) (float64, error) {
	if err := t.checkTimeout(loss, epsilon); err != nil {
		return 0, err
	}
	logs := math.Log(t.Variance/(t.Mean*t.Mean)) + math.Log((1-loss*loss)/(2*loss)) - math.Log(epsilon) + 2
	return max(t.Mean, logs/-math.Log1p(-loss)), nil
}

func (t Time) checkTimeout(loss, epsilon float64) error {
	if err := t.check(); err != nil {
		return err
	}
	if t.Mean < 1 || t.Mean >= maxSteps {
		return fmt.Errorf("a mean return time of %g steps is %w", t.Mean, ErrOutOfRange)
	}
	return checkRisk(loss, epsilon)
}

// UniversalTimeout returns a number of steps that [Walk.Timeout] never exceeds, on any graph.
// By then the token is lost with probability 1 − epsilon, and silence only makes that more likely.
func UniversalTimeout(loss, epsilon float64) (int, error) {
	if err := checkRisk(loss, epsilon); err != nil {
		return 0, err
	}
	return wholeSteps(math.Ceil(math.Log(epsilon) / math.Log1p(-loss)))
}

func wholeSteps(steps float64) (int, error) {
	if steps >= maxSteps {
		return 0, tooLarge("more than %d steps", maxSteps)
	}
	return int(steps), nil
}
