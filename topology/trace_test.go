package topology_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

func TestATraceJoinsContactsThatTouch(t *testing.T) {
	trace, err := topology.NewTrace([]topology.Contact{
		{A: "a", B: "b", Start: 5, End: 9}, {A: "b", B: "a", Start: 0, End: 5}, {A: "a", B: "b", Start: 1, End: 2},
		{A: "b", B: "c", Start: 7, End: topology.Forever}, {A: "d", B: "d", End: 99}, {A: "a", B: "e", Start: 3, End: 3},
	})
	require.NoError(t, err)
	assert.Equal(t, []topology.Change{{At: 0, A: "a", B: "b", Up: true}, {At: 7, A: "b", B: "c", Up: true}, {At: 9, A: "a", B: "b"}}, trace.Changes())
	assert.Equal(t, time.Duration(9), trace.Duration())
	assert.Equal(t, 2, trace.Union().NumEdges())
	for when, links := range map[time.Duration]int{-1: 0, 0: 1, 6: 1, 7: 2, 9: 1, 100: 1} {
		assert.Equal(t, 5, trace.At(when).NumNodes())
		assert.Equal(t, links, trace.At(when).NumEdges(), when)
	}
}

func TestBadContactsAreRefused(t *testing.T) {
	for want, contacts := range map[string][]topology.Contact{
		"no contacts":       nil,
		"needs a name":      {{A: "a", End: 1}},
		"a start from 0":    {{A: "a", B: "b", Start: -1}},
		"no earlier an end": {{A: "a", B: "b", Start: 2, End: 1}},
		"too large":         {{A: "a", B: "b", End: topology.Forever - 1}},
	} {
		_, err := topology.NewTrace(contacts)
		assert.ErrorContains(t, err, want)
	}
}
