package walk_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/walk"
)

func TestShareOfTheHubOfAStar(t *testing.T) {
	g, err := topology.Parse("star:5")
	require.NoError(t, err)
	for kind, want := range map[walk.Kind]float64{walk.Uniform: 0.5, walk.Metropolis: 0.2} {
		w, err := walk.New(g, kind)
		require.NoError(t, err)
		share, err := w.Share("0")
		require.NoError(t, err)
		assert.InDelta(t, want, share, 1e-12)
		_, err = w.Share("nobody")
		assert.ErrorIs(t, err, topology.ErrUnknownNode)
	}
}
