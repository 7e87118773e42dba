package topology_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

func TestPositions(t *testing.T) {
	g, err := topology.Parse("path:2")
	require.NoError(t, err)
	_, _, placed := g.Position(0)
	assert.False(t, placed)
	assert.Error(t, g.SetPositions(2, [][2]float64{{0, 0}}))
	assert.Error(t, g.SetPositions(0, [][2]float64{{0, 0}, {1, 1}}))
	assert.Error(t, g.SetPositions(2, [][2]float64{{0, 0}, {1, math.NaN()}}))
	assert.Zero(t, g.Side())

	require.NoError(t, g.SetPositions(2, [][2]float64{{0, 0}, {1, 0.5}}))
	x, y, _ := g.Position(1)
	assert.Equal(t, [3]float64{2, 1, 0.5}, [3]float64{g.Side(), x, y})
}
