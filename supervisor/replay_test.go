package supervisor_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

func ExampleSystem_Replay() {
	ctx := context.Background()
	trace, _, err := graphio.ReadTrace("contacts", strings.NewReader("20 ann bob\n40 bob eve\n60 ann bob\n"), graphio.TraceOptions{})
	if err != nil {
		panic(err)
	}
	sys, err := supervisor.Start(ctx, trace.Nodes())
	if err != nil {
		panic(err)
	}
	defer sys.Close()
	if err := sys.Replay(ctx, trace, supervisor.Playback{Speed: 1000}); err != nil {
		panic(err)
	}
	st := sys.Status()
	fmt.Println(st.LinksAdded, "links came and", st.LinksRemoved, "went")
	// Output: 3 links came and 3 went
}

func TestReplayKeepsToTheTrace(t *testing.T) {
	trace, err := topology.NewTrace([]topology.Contact{
		{A: "a", B: "b", End: 2 * time.Hour}, {A: "b", B: "c", Start: time.Hour, End: 3 * time.Hour}, {A: "c", B: "d", Start: 4 * time.Hour, End: topology.Forever},
	})
	require.NoError(t, err)
	synctest.Test(t, func(t *testing.T) {
		sys, err := supervisor.Start(t.Context(), trace.Nodes())
		require.NoError(t, err)
		defer sys.Close()
		for _, from := range []time.Duration{0, 90 * time.Minute, 5 * time.Hour} {
			began, looks := time.Now(), 0
			require.NoError(t, sys.Replay(t.Context(), trace, supervisor.Playback{Speed: 360, From: from, Reached: func(at time.Duration) {
				st := sys.Status()
				assert.Equal(t, trace.At(at).NumEdges(), st.Edges, at)
				if looks++; at%time.Hour > 55*time.Minute { // nine timeouts after a change
					assert.Equal(t, [2]int{4, st.Components}, [2]int{st.Served, st.Tokens}, at)
				}
			}}))
			assert.InDelta(t, max(0, 4*time.Hour-from).Seconds()/360, time.Since(began).Seconds(), 0.01)
			assert.Positive(t, looks)
			if st := sys.Status(); from == 0 {
				assert.Equal(t, [2]int{3, 2}, [2]int{st.LinksAdded, st.LinksRemoved})
			}
		}

		require.NoError(t, sys.SetSpeed(0))
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		require.ErrorIs(t, sys.Replay(ctx, trace, supervisor.Playback{Speed: 1e6}), context.DeadlineExceeded)
		assert.Equal(t, 1, sys.Status().Edges, "a system that stands still holds the trace still")

		for _, p := range []supervisor.Playback{{Speed: -1}, {Speed: math.NaN()}, {From: -1}} {
			assert.Error(t, sys.Replay(t.Context(), trace, p))
		}
		ring, err := topology.Parse("ring:3")
		require.NoError(t, err)
		other, err := supervisor.Start(t.Context(), ring)
		require.NoError(t, err)
		defer other.Close()
		assert.ErrorIs(t, other.Replay(t.Context(), trace, supervisor.Playback{}), topology.ErrUnknownNode)
	})
}
