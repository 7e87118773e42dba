package supervisor_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// In real time and flat out, so that the token meets each change half made.
func TestChangesToTheNetworkLoseNoToken(t *testing.T) {
	for _, rules := range bothRules {
		t.Run(string(rules), func(t *testing.T) {
			ctx, sys := t.Context(), start(t, "ring:4", patient, supervisor.WithPace(0), supervisor.WithRules(rules))
			faulted, err := sys.Subscribe(supervisor.EventFault)
			require.NoError(t, err)
			for k := range 60 {
				worker := fmt.Sprint("w", k)
				require.NoError(t, sys.Join(ctx, worker, "0", "1"))
				require.NoError(t, sys.Link(ctx, worker, "2"))
				require.NoError(t, sys.Unlink(ctx, "0", worker))
				if rules == supervisor.Paper {
					sys.acquire(worker).Release()
				}
				require.NoError(t, sys.Leave(ctx, worker))
			}
			require.NoError(t, sys.Close())
			st := sys.Status()
			require.Equal(t, []int{4, 4, 1, 1, 0}, []int{st.Nodes, st.Edges, st.Tokens, st.MaxTokens, st.Minted})
			_, err = faulted.Next(ctx)
			require.ErrorIs(t, err, supervisor.ErrClosed, "none of that is a fault")
		})
	}
}

func TestANodeThatJoinsHasTheLockAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4")
		require.NoError(t, sys.Join(t.Context(), "w", "1"))
		sys.acquire("w")
		require.Zero(t, sys.Counters().Wait.Max)
	})
}

func TestABadChangeIsRefused(t *testing.T) {
	ctx, sys := t.Context(), start(t, "path:3", patient, supervisor.WithMaxNodes(3))
	for want, err := range map[string]error{
		"without a neighbour":    sys.Join(ctx, "w"),
		`already a node "1"`:     sys.Join(ctx, "1", "0"),
		"bound of 3":             sys.Join(ctx, "w", "0"),
		`unknown node "x"`:       sys.Link(ctx, "0", "x"),
		`unknown node "@random"`: sys.Leave(ctx, faults.Random),
		"two different nodes":    sys.Link(ctx, "0", "0"),
		"there is no link":       sys.Unlink(ctx, "0", "2"),
	} {
		require.ErrorContains(t, err, want)
	}
	require.Equal(t, 2, sys.Status().Edges)
}

func TestStartWarnsOfWhatWillSurprise(t *testing.T) {
	apart := new(topology.Graph)
	require.NoError(t, apart.AddEdge("a", "b"))
	require.NoError(t, apart.AddEdge("c", "d"))
	for want, voters := range map[string][]string{"each part will have its own holder": nil, "two voters": {"a", "b"}} {
		var log bytes.Buffer
		sys, err := supervisor.Start(t.Context(), apart, supervisor.WithVoters(voters...), supervisor.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))
		require.NoError(t, err)
		require.NoError(t, sys.Close())
		require.Regexp(t, "WARN.*"+want, log.String())
	}
}
