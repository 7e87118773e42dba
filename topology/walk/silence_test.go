package walk

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

func TestAwayIsTheTailOfTheReturnTime(t *testing.T) {
	const steps = 900 // far enough that the geometric tail takes over
	eachKind(t, func(t *testing.T, kind Kind) {
		for _, spec := range []string{"path:9", "lollipop:6+3", "grid:3x4"} {
			w := walkOn(t, spec, kind)
			first := firstVisits(transition(w.graph, kind), 8, 8, steps)
			tail := 1.0
			for k, got := range must(w.Away("8", upTo(steps)...))(t) {
				tail -= first[k]
				require.InDelta(t, tail, got, 1e-11, "%s after %d steps", spec, k)
			}
		}
	})
}

func upTo(last int) []int {
	steps := make([]int, last+1)
	for k := range steps {
		steps[k] = k
	}
	return steps
}

func TestTheGeometricTailKeepsItsPrecisionAndSavesThePasses(t *testing.T) {
	w := walkOn(t, "complete:200", Uniform)
	s := must(w.silenceAt("0", 0))(t)
	for s.steps < 50_000 {
		require.NoError(t, s.advance())
	}
	assert.InEpsilon(t, math.Pow(198.0/199, 49_999), s.away, 1e-8)
	assert.Less(t, s.work, 200*w.size)
}

func TestSilenceStopsAtTheLimitOnWork(t *testing.T) {
	s := must(walkOn(t, "ring:50", Uniform).silenceAt("0", 0.001))(t)
	s.work = maxWork
	reached, err := s.sample([]int{0, 1, 5}, s.doubt)
	assert.ErrorIs(t, err, topology.ErrTooLarge)
	assert.Len(t, reached, 2)
}

func TestLostAgreesWithTokensThatGetLost(t *testing.T) {
	const loss, steps = 0.02, 25
	eachKind(t, func(t *testing.T, kind Kind) {
		w, rng := walkOn(t, "lollipop:5+3", kind), rand.New(rand.NewPCG(1, 2))
		var silent, lost float64
		for range 40_000 {
			at, gone, back := 7, false, false
			for k := 0; k < steps && !gone && !back; k++ {
				gone = rng.Float64() < loss
				at = w.step(rng, at)
				back = !gone && at == 7
			}
			if !back {
				silent++
			}
			if gone {
				lost++
			}
		}
		assert.InDelta(t, lost/silent, must(w.Lost("7", loss, steps))(t)[0], 2/math.Sqrt(silent))
	})
}

func TestTimeoutIsWhereLostCrosses(t *testing.T) {
	w := walkOn(t, "grid:4x4", Metropolis)
	for _, loss := range []float64{1e-15, 1e-6, 0.01, 0.999} {
		steps := must(w.Timeout("0", loss, 0.05))(t)
		lost := must(w.Lost("0", loss, steps-1, steps))(t)
		assert.Less(t, lost[0], 0.95)
		assert.GreaterOrEqual(t, lost[1], 0.95)
		assert.LessOrEqual(t, steps, must(UniversalTimeout(loss, 0.05))(t))
	}
}
