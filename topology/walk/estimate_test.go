package walk

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/wanderlock/wanderlock/topology"
)

func harmonic(n int) (sum float64) {
	for k := range n {
		sum += 1 / float64(k+1)
	}
	return sum
}

func TestExactCoverClosedForms(t *testing.T) {
	for _, c := range []struct {
		spec, from string
		want       float64
	}{
		{"ring:14", "3", 14 * 13 / 2},
		{"path:9", "0", 8 * 8},
		{"path:9", "3", 8*8 + 3*5},
		{"complete:8", "0", 7 * harmonic(7)},
	} {
		got := must(walkOn(t, c.spec, Uniform).Cover(c.from, 1))(t)
		near(t, c.want, got.Value)
		assert.Zero(t, got.Runs)
	}
}

func TestSampledCoverAgreesWithExact(t *testing.T) {
	agrees(t, 20*19/2, must(walkOn(t, "ring:20", Uniform).Cover("0", 1))(t))
	eachKind(t, func(t *testing.T, kind Kind) {
		w := walkOn(t, "lollipop:5+3", kind)
		agrees(t, must(w.exactCover(2))(t), must(w.sampledCover(2, 1))(t))
	})
}

func TestMatthewsBoundsHoldTheCoverTime(t *testing.T) {
	eachKind(t, func(t *testing.T, kind Kind) {
		for _, spec := range []string{"path:2", "path:7", "star:7", "lollipop:4+3", "random:8", "grid:2x4"} {
			w := walkOn(t, spec, kind)
			table := must(w.AllPairs())(t)
			for i := range w.links {
				lower, upper, err := table.CoverBounds(name(i))
				assert.NoError(t, err)
				exact := must(w.Cover(name(i), 1))(t).Value
				assert.True(t, lower <= exact+1e-9 && exact <= upper+1e-9, "%s from %d: %v, %v, %v", spec, i, lower, exact, upper)
			}
		}
	})
	lower, upper, _ := must(walkOn(t, "complete:30", Uniform).AllPairs())(t).CoverBounds("4")
	near(t, 29*harmonic(29), lower)
	near(t, lower, upper)
}

// On these graphs the distance between the tokens moves as one walk does, twice in a step.
func TestMeetingTakesHalfAHittingTime(t *testing.T) {
	agrees(t, 11.0/2, must(walkOn(t, "complete:12", Uniform).Meeting("0", "1", 1))(t))
	agrees(t, 5.0*7/2, must(walkOn(t, "ring:12", Uniform).Meeting("0", "5", 1))(t))
}

func TestASeedRepeatsAnEstimate(t *testing.T) {
	w := walkOn(t, "grid:3x3", Metropolis)
	first := must(w.Meeting("0", "8", 7))(t)
	assert.Equal(t, first, must(w.Meeting("0", "8", 7))(t))
	assert.NotEqual(t, first, must(w.Meeting("0", "8", 8))(t))
}

func TestARunThatIsCutShortGivesNoEstimate(t *testing.T) {
	_, err := estimate(1, func(s *sampler) float64 {
		s.steps += maxSampledSteps / 3
		return 1
	})
	assert.ErrorIs(t, err, topology.ErrTooLarge)
}

func TestUnnoticedInTheLongRunDependsOnBridges(t *testing.T) {
	near(t, 1, must(walkOn(t, "ring:6", Uniform).Unnoticed(3000, 1))(t).Value)
	near(t, 0, must(walkOn(t, "tree:7", Uniform).Unnoticed(3000, 1))(t).Value)
	near(t, 6.0/8, must(walkOn(t, "lollipop:4+2", Uniform).Unnoticed(3000, 1))(t).Value)
}

// The check keeps the token's table as rule R1.a does, and relies on no theory of spanning trees.
func TestUnnoticedAgreesWithATokenThatKeepsItsTree(t *testing.T) {
	const steps, runs = 6, 8000
	eachKind(t, func(t *testing.T, kind Kind) {
		w := must(New(drawn(t, "0-1 1-2 2-0 2-3 3-4 4-0 0-5 0-3"), kind))(t)
		var directed [][2]int
		without := map[[2]int]chain{}
		for i, links := range w.links {
			for _, l := range links {
				directed = append(directed, [2]int{i, l.to})
				without[[2]int{i, l.to}] = w.without(i, l.to)
			}
		}
		rng, father, at, unnoticed := rand.New(rand.NewPCG(3, 4)), make([]int, len(w.links)), 0, 0.0
		for range runs {
			for range 20 {
				next := w.step(rng, at)
				father[at], father[next], at = next, next, next
			}
			cut := directed[rng.IntN(len(directed))]
			child, other := cut[0], cut[1]
			if father[other] == child {
				child, other = other, child
			}
			mended, rest := father[child] != other, without[cut]
			for k, position := 0, at; k < steps && !mended; k++ {
				position = rest.step(rng, position)
				mended = position == child
			}
			if mended {
				unnoticed++
			}
		}
		exact := must(w.Unnoticed(steps, 1))(t)
		assert.Zero(t, exact.Runs)
		assert.InDelta(t, unnoticed/runs, exact.Value, 0.022)
		agrees(t, (1-exact.Value)*8/5, must(w.sampledMiss(steps, 1))(t))
	})
}

func TestUnnoticedIsSampledOnALargerGraph(t *testing.T) {
	got := must(walkOn(t, "complete:70", Uniform).Unnoticed(0, 1))(t)
	assert.Positive(t, got.Runs)
	near(t, 1-2.0/70, got.Value)
}
