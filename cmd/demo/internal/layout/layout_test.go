package layout

import (
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

func neighborsOf(t *testing.T, spec string) [][]int {
	g, err := topology.Parse(spec)
	require.NoError(t, err)
	lists := make([][]int, g.NumNodes())
	for i := range lists {
		lists[i] = g.Neighbors(i)
	}
	return lists
}

func assertApart(t *testing.T, points []complex128, gap float64) {
	t.Helper()
	for i, p := range points {
		for j, q := range points[:i] {
			require.Greater(t, cmplx.Abs(p-q), gap, "nodes %d and %d", i, j) // which NaN is not
		}
	}
}

func TestRingIsACircle(t *testing.T) {
	points := Place(neighborsOf(t, "ring:40"))
	for _, p := range points {
		assert.InEpsilon(t, cmplx.Abs(points[0]), cmplx.Abs(p), 0.02)
	}
	assertApart(t, points, 0.8)
}

func TestGridIsUprightAndReadsInOrder(t *testing.T) {
	points := Place(neighborsOf(t, "grid:6x4"))
	for i, p := range points {
		if i%6 > 0 {
			assert.InDelta(t, 0, cmplx.Phase(p-points[i-1]), 0.1, "node %d is right of the one before", i)
		}
		if i >= 6 {
			assert.Greater(t, imag(p-points[i-6]), 0.8, "node %d is below the row before", i)
		}
	}
}

func TestNoTwoNodesShareAPlace(t *testing.T) {
	for _, spec := range []string{"path:1", "path:2", "path:3", "star:30", "complete:9", "tree:63", "lollipop:8+5", "hypercube:4"} {
		t.Run(spec, func(t *testing.T) { assertApart(t, Place(neighborsOf(t, spec)), 0.05) })
	}
	assertApart(t, Place([][]int{{1}, {0}, {}, {}, {5}, {4}}), 0.5)
	assert.Empty(t, Place(nil))
}

func TestJoiningNodeIsNearAndClear(t *testing.T) {
	points := Place(neighborsOf(t, "grid:3x3"))
	p := Beside(points[:1], points)
	assert.Less(t, cmplx.Abs(p-points[0]), 1.0)
	assertApart(t, append(points, p), 0.7)
}
