package walk

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

func generate(t testing.TB, spec string) *topology.Graph {
	t.Helper()
	g, err := topology.Parse(spec)
	require.NoError(t, err)
	return g
}

// drawn builds a graph from text such as "a-b b-c d".
func drawn(t testing.TB, text string) *topology.Graph {
	t.Helper()
	var g topology.Graph
	for word := range strings.FieldsSeq(text) {
		a, b, linked := strings.Cut(word, "-")
		if !linked {
			b = a
		}
		require.NoError(t, g.AddEdge(a, b))
	}
	return &g
}

func walkOn(t testing.TB, spec string, kind Kind) *Walk {
	t.Helper()
	w, err := New(generate(t, spec), kind)
	require.NoError(t, err)
	return w
}

// must returns a function that fails the test on err, so that a call can be used as a value.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

func errorOf[T any](_ T, err error) error { return err }

func name(i int) string { return strconv.Itoa(i) }

// near compares at a relative 1e-8, and absolutely around zero.
func near(t testing.TB, want, got float64) {
	t.Helper()
	assert.InDelta(t, want, got, 1e-8*max(math.Abs(want), 1e-3))
}

func nearTime(t testing.TB, want, got Time) {
	t.Helper()
	near(t, want.Mean, got.Mean)
	near(t, want.Variance, got.Variance)
}

// agrees allows an estimate four standard errors.
func agrees(t testing.TB, want float64, got Estimate) {
	t.Helper()
	assert.Positive(t, got.Runs)
	assert.InDelta(t, want, got.Value, 4*got.StdErr)
	assert.Less(t, got.StdErr, want/20)
}

func eachKind(t *testing.T, test func(*testing.T, Kind)) {
	t.Run("uniform", func(t *testing.T) { test(t, Uniform) })
	t.Run("metropolis", func(t *testing.T) { test(t, Metropolis) })
}

// transition is the walk's matrix straight from its definition, to check the package against.
func transition(g *topology.Graph, kind Kind) [][]float64 {
	p := make([][]float64, g.NumNodes())
	for i := range p {
		p[i] = make([]float64, len(p))
		p[i][i] = 1
		degree := float64(len(g.Neighbors(i)))
		for _, j := range g.Neighbors(i) {
			p[i][j] = 1 / degree
			if kind == Metropolis {
				p[i][j] *= min(1, degree/float64(len(g.Neighbors(j))))
			}
			p[i][i] -= p[i][j]
		}
	}
	return p
}

// firstVisits returns P[the first visit to a node after the start is at step k], for k up to steps.
func firstVisits(p [][]float64, from, to, steps int) []float64 {
	at, first := make([]float64, len(p)), make([]float64, steps+1)
	at[from] = 1
	for k := 1; k <= steps; k++ {
		next := make([]float64, len(p))
		for i, row := range p {
			for j := range row {
				next[j] += at[i] * row[j]
			}
		}
		first[k], next[to] = next[to], 0
		at = next
	}
	return first
}

func momentsOf(distribution []float64) Time {
	var mean, square float64
	for k, p := range distribution {
		mean += p * float64(k)
		square += p * float64(k*k)
	}
	return Time{Mean: mean, Variance: square - mean*mean}
}
