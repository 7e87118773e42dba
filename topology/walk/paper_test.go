package walk

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/wanderlock/wanderlock/topology"
)

// example is the return time of node 1 in the example of the paper's section 6. The values below
// were computed independently. Where the paper prints others, a comment gives them.
var example = Time{Mean: 5, Variance: 51}

func TestChebyshevBoundsOfTheExample(t *testing.T) {
	assert.InDelta(t, 0.97481, example.Within(50), 5e-6)
	deadline := must(example.Deadline(0.01))(t)
	assert.InDelta(t, 76.41, deadline, 5e-3)
	assert.Equal(t, 77.0, math.Ceil(deadline))
	near(t, 0.99, example.Within(deadline))
	assert.Zero(t, example.Within(12), "within one deviation of the mean")
	assert.Zero(t, example.Within(-50))
}

func TestInequalityTimeoutsOfTheExample(t *testing.T) {
	for _, c := range []struct {
		loss, epsilon float64
		want          int
	}{
		{0.1, 0.05, 23},
		{0.5, 0.05, 5}, // printed: 38
		{0.9, 0.05, 5}, // printed: 75
		{0.05, 0.05, 39},
		{0.02, 0.05, 75},
		{0.1, 0.01, 32}, // printed: 33
		{0.1, 0.1, 19},  // printed: 23
	} {
		assert.Equal(t, c.want, must(example.InequalityTimeout(c.loss, c.epsilon))(t), "%+v", c)
	}
}

func TestClosedFormTimeoutsOfTheExample(t *testing.T) {
	assert.InDelta(t, 84.6, must(example.ClosedFormTimeout(0.1, 0.01))(t), 0.05)
	assert.InDelta(t, 62.8, must(example.ClosedFormTimeout(0.1, 0.1))(t), 0.05)
}

func TestLostBoundIsTheFormulaAsPrinted(t *testing.T) {
	const p = 0.1
	for steps := 1.0; steps < 200; steps++ {
		two, kept := math.Pow(2, steps+1), math.Pow(1-p, steps+1)
		printed := 1 - example.Variance*two*kept*(1-(1-p)/2)/(kept*steps*steps+p*steps*steps*two)
		near(t, max(0, printed), must(example.LostBound(p, int(steps)))(t))
	}
	assert.Equal(t, 1.0, must(example.LostBound(p, 1e6))(t), "where 2^t overflows")
	assert.Zero(t, must(example.LostBound(p, 0))(t))
}

func TestLostBoundCanExceedTheExactValue(t *testing.T) {
	star := walkOn(t, "star:5", Uniform)
	bound := must(must(star.Return("0"))(t).LostBound(0.1, 1))(t)
	assert.Greater(t, bound, must(star.Lost("0", 0.1, 1))(t)[0])
}

func TestExactAndInequalityTimeouts(t *testing.T) {
	losses := [3]float64{0.1, 0.01, 0.001}
	for _, c := range []struct {
		spec, node        string
		back              Time
		exact, inequality [3]int
	}{
		{"ring:10", "0", Time{10, 240}, [3]int{30, 102, 164}, [3]int{41, 276, 1576}},
		{"complete:20", "0", Time{20, 342}, [3]int{32, 101, 156}, [3]int{43, 296, 1736}},
		{"path:20", "0", Time{38, 16872}, [3]int{33, 321, 1318}, [3]int{71, 558, 3976}},
		{"lollipop:10+5", "14", Time{100, 81888}, [3]int{36, 381, 1829}, [3]int{100, 677, 5069}},
	} {
		t.Run(c.spec, func(t *testing.T) {
			w := walkOn(t, c.spec, Uniform)
			back := must(w.Return(c.node))(t)
			nearTime(t, c.back, back)
			for k, loss := range losses {
				assert.Equal(t, c.exact[k], must(w.Timeout(c.node, loss, 0.01))(t))
				assert.Equal(t, c.inequality[k], must(back.InequalityTimeout(loss, 0.01))(t))
				assert.GreaterOrEqual(t, must(UniversalTimeout(loss, 0.01))(t), c.exact[k])
			}
		})
	}
}

func TestTheorem1IsExactOnlyForAGraphDrawnAfresh(t *testing.T) {
	graphs := []*topology.Graph{generate(t, "path:3"), generate(t, "ring:3")}
	for q, exact := range map[float64]float64{0.5: 2.8, 0.1: 2.903225806, 0.001: 2.998671539} {
		got := must(Changing{Graphs: graphs, Switch: flip(q)}.Hitting("2"))(t)[0]
		assert.Equal(t, "0", got.From)
		assert.InDelta(t, exact, got.Exact, 1e-9)
		near(t, 2.8, got.Averaged)
	}
}

// Section 5 prints (2n−2)/m for this probability.
func TestALinkIsInTheTreeWithProbabilityNMinus1OverM(t *testing.T) {
	eachKind(t, func(t *testing.T, kind Kind) {
		for _, spec := range []string{"ring:9", "path:5", "complete:6", "lollipop:5+3", "random:20"} {
			w := walkOn(t, spec, kind)
			inTree := float64(w.graph.NumNodes()-1) / float64(w.graph.NumEdges())
			got := must(w.Unnoticed(0, 1))(t)
			near(t, 1-inTree, got.Value)
			assert.Zero(t, got.Runs)
		}
	})
}
