package topology_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

func TestGraphStaysSimple(t *testing.T) {
	var g topology.Graph
	for _, e := range [][2]string{{"a", "b"}, {"b", "a"}, {"c", "c"}, {"a", "d"}} {
		require.NoError(t, g.AddEdge(e[0], e[1]))
	}
	assert.Equal(t, 4, g.NumNodes())
	assert.Equal(t, 2, g.NumEdges())
	assert.Equal(t, []int{1, 3}, g.Neighbors(0))
	assert.True(t, g.HasEdge(1, 0))
	assert.False(t, g.HasEdge(2, 2))
	assert.Equal(t, [][]int{{0, 1, 3}, {2}}, g.Components())
}

func TestABadNameChangesNothing(t *testing.T) {
	var g topology.Graph
	assert.ErrorContains(t, g.AddEdge("a", ""), "needs a name")
	assert.ErrorContains(t, g.AddEdge("a", "\xff"), "UTF-8")
	assert.ErrorIs(t, g.AddEdge("a", strings.Repeat("b", 1025)), topology.ErrTooLarge)
	_, err := g.Index("a")
	assert.ErrorIs(t, err, topology.ErrUnknownNode)
}

func TestLabelFallsBackToTheName(t *testing.T) {
	g := generated(t, "path:2")
	g.SetLabel(1, "Denver")
	assert.Equal(t, []string{"0", "Denver", "1"}, []string{g.Label(0), g.Label(1), g.Name(1)})
}

func TestAnIndexOutOfRangeIsNoNode(t *testing.T) {
	g := generated(t, "path:2")
	for _, i := range []int{-1, 2} {
		g.SetLabel(i, "x")
		assert.Empty(t, g.Label(i))
		assert.Empty(t, g.Neighbors(i))
		assert.False(t, g.HasEdge(0, i))
	}
}

func TestAnOddCycleInAnyComponentIsNotBipartite(t *testing.T) {
	g := generated(t, "ring:4")
	require.NoError(t, g.AddEdge("a", "b"))
	require.NoError(t, g.AddEdge("b", "c"))
	assert.True(t, g.Bipartite())
	require.NoError(t, g.AddEdge("c", "a"))
	assert.False(t, g.Bipartite())
}
