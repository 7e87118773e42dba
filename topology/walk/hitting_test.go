package walk

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

// solver is what the dense and the sparse method have in common.
type solver interface {
	Hitting(from, to string) (Time, error)
	Return(node string) (Time, error)
}

func bothMethods(t *testing.T, w *Walk) []solver { return []solver{w, must(w.AllPairs())(t)} }

func TestRingClosedForms(t *testing.T) {
	const n = 17.0
	eachKind(t, func(t *testing.T, kind Kind) { // on a regular graph they are the same walk
		for _, s := range bothMethods(t, walkOn(t, "ring:17", kind)) {
			nearTime(t, Time{n, n * (n - 1) * (n - 2) / 3}, must(s.Return("3"))(t))
			for k := 0.0; k < n; k++ {
				want := Time{k * (n - k), k * (n - k) * (k*k + (n-k)*(n-k) - 2) / 3}
				nearTime(t, want, must(s.Hitting(name(int(k)), "0"))(t))
			}
		}
	})
}

func TestPathClosedForms(t *testing.T) {
	const last = 12.0
	for _, s := range bothMethods(t, walkOn(t, "path:13", Uniform)) {
		near(t, 2*last, must(s.Return("0"))(t).Mean)
		near(t, last, must(s.Return("5"))(t).Mean)
		for i := 0.0; i < last; i++ {
			for j := i + 1; j <= last; j++ {
				want := Time{j*j - i*i, 2 * (j*j - i*i) * (j*j + i*i - 1) / 3}
				nearTime(t, want, must(s.Hitting(name(int(i)), name(int(j))))(t))
			}
		}
	}
}

func TestCompleteClosedForms(t *testing.T) {
	const n = 9.0
	for _, s := range bothMethods(t, walkOn(t, "complete:9", Uniform)) {
		nearTime(t, Time{n - 1, (n - 1) * (n - 2)}, must(s.Hitting("2", "7"))(t))
		nearTime(t, Time{n, (n - 1) * (n - 2)}, must(s.Return("2"))(t))
	}
}

func TestTimesAreTheMomentsOfTheirDistributions(t *testing.T) {
	eachKind(t, func(t *testing.T, kind Kind) {
		w := walkOn(t, "lollipop:4+2", kind)
		p, solvers := transition(w.graph, kind), bothMethods(t, w)
		for i := range p {
			for j := range p {
				want := momentsOf(firstVisits(p, i, j, 1500))
				for _, s := range solvers {
					if i == j {
						nearTime(t, want, must(s.Return(name(i)))(t))
					} else {
						nearTime(t, want, must(s.Hitting(name(i), name(j)))(t))
					}
				}
			}
		}
	})
}

func TestSparseAgreesWithDense(t *testing.T) {
	eachKind(t, func(t *testing.T, kind Kind) {
		for _, spec := range []string{"grid:9x7", "scale-free:90", "lollipop:60", "tree:50", "geometric:80"} {
			w := walkOn(t, spec, kind)
			table := must(w.AllPairs())(t)
			from, to, mean := table.Longest()
			sparse := must(w.Hitting(from, to))(t)
			near(t, mean, sparse.Mean)
			nearTime(t, must(table.Hitting(from, to))(t), sparse)
			nearTime(t, must(table.Return(to))(t), must(w.Return(to))(t))
		}
	})
}

func TestLongestBreaksTiesByOrder(t *testing.T) {
	from, to, mean := must(walkOn(t, "ring:30", Uniform).AllPairs())(t).Longest()
	assert.Equal(t, []string{"0", "15"}, []string{from, to})
	near(t, 225, mean)
}

func TestALongRingIsSparseOnly(t *testing.T) {
	const n = 20_000.0
	w := walkOn(t, "ring:20000", Uniform)
	require.ErrorIs(t, errorOf(w.AllPairs()), topology.ErrTooLarge)
	nearTime(t, Time{n, n * (n - 1) * (n - 2) / 3}, must(w.Return("0"))(t))
}

func TestTimesWithNoVariance(t *testing.T) {
	lone := must(New(drawn(t, "0"), Uniform))(t)
	for w, want := range map[*Walk]Time{lone: {Mean: 1}, walkOn(t, "star:40", Uniform): {Mean: 2}} {
		for _, s := range bothMethods(t, w) {
			assert.Equal(t, want, must(s.Return("0"))(t))
		}
		assert.Equal(t, want.Mean, must(want.ClosedFormTimeout(0.1, 0.01))(t))
		assert.Equal(t, int(want.Mean), must(w.Timeout("0", 0.1, 0.01))(t))
		assert.Equal(t, []float64{1, 1}, must(w.Lost("0", 0.1, 2, math.MaxInt))(t))
	}
	assert.Zero(t, must(lone.Cover("0", 1))(t))
}

func TestBadInputIsAnError(t *testing.T) {
	w := walkOn(t, "ring:5", Uniform)
	table := must(w.AllPairs())(t)
	_, _, boundsErr := table.CoverBounds("x")
	for want, errs := range map[error][]error{
		ErrDisconnected: {errorOf(New(drawn(t, "a-b c"), Uniform))},
		topology.ErrUnknownNode: {
			errorOf(w.Return("x")), errorOf(w.Hitting("x", "0")), errorOf(w.Hitting("0", "x")),
			errorOf(table.Return("x")), errorOf(table.Hitting("0", "x")), boundsErr,
			errorOf(w.Cover("x", 1)), errorOf(w.Meeting("0", "x", 1)), errorOf(w.Away("x")),
			errorOf(w.Lost("x", 0.1)), errorOf(w.Timeout("x", 0.1, 0.1)), errorOf(new(Walk).Return("x")),
			errorOf(new(Table).Return("x")),
		},
		ErrOutOfRange: {
			errorOf(New(nil, Uniform)), errorOf(New(&topology.Graph{}, Uniform)), errorOf(New(w.graph, 7)),
			errorOf(w.Away("0", 2, 1)), errorOf(w.Away("0", -1)), errorOf(w.Unnoticed(-1, 1)),
			errorOf(must(New(drawn(t, "a"), Uniform))(t).Unnoticed(1, 1)),
			errorOf(example.LostBound(0.1, -1)), errorOf(Time{}.ClosedFormTimeout(0.1, 0.1)),
			errorOf(Time{5, math.NaN()}.Deadline(0.1)), errorOf(Time{5, -1}.InequalityTimeout(0.1, 0.1)),
		},
		topology.ErrTooLarge: {errorOf(UniversalTimeout(1e-15, 1e-15))},
	} {
		for k, err := range errs {
			assert.ErrorIs(t, err, want, "case %d", k)
		}
	}
	for _, p := range []float64{0, 1, -0.1, 2, 1e-300, math.NaN(), math.Inf(1)} {
		for k, err := range []error{
			errorOf(w.Timeout("0", p, 0.1)), errorOf(w.Timeout("0", 0.1, p)), errorOf(w.Lost("0", p)),
			errorOf(example.Deadline(p)), errorOf(example.LostBound(p, 1)), errorOf(UniversalTimeout(0.1, p)),
			errorOf(example.InequalityTimeout(p, 0.1)), errorOf(example.ClosedFormTimeout(0.1, p)),
		} {
			assert.ErrorIs(t, err, ErrOutOfRange, "case %d with %v", k, p)
		}
	}
}

func TestANodeAddedLaterIsUnknown(t *testing.T) {
	w := walkOn(t, "ring:5", Uniform)
	require.NoError(t, w.graph.AddEdge("0", "late"))
	assert.ErrorIs(t, errorOf(w.Return("late")), topology.ErrUnknownNode)
}
