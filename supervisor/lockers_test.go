package supervisor_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

func TestScenariosTakeTheLock(t *testing.T) {
	virtual(t, "in the order of their lines", func(t *testing.T) {
		s := start(t, "ring:6")
		s.play("acquire 0; expect holders 1; acquire 4; acquire 2; acquire 1; wait 2T; release 4; release; wait 1T")
		snap, err := s.Snapshot()
		require.NoError(t, err)
		assert.True(t, snap.Nodes[2].Leased)
		assert.InDelta(t, 2, snap.Status.Wait.Max.Seconds(), 0.1)
		assert.InDelta(t, 1, snap.Status.Wait.Mean().Seconds(), 0.1)
		s.play("release 1; release; expect holders 0; wait 1T; expect holders 0; expect overlaps 0")
	})
	virtual(t, "on both sides of a partition", func(t *testing.T) {
		start(t, "grid:5x4").play("acquire 0; partition 0 1 5 6; acquire 19; expect holders 2; expect overlaps 1; heal; wait 5T; expect holders 1")
	})
	virtual(t, "again and again, also after a crash", func(t *testing.T) {
		s := start(t, "ring:6")
		s.play("contend 0.1T 2; wait 1T; crash 2; wait 2T")
		before := s.Counters().Wait.Count
		s.play("restart 2; wait 5T; contend 0; expect holders 0; expect overlaps 0")
		after := s.Counters().Wait.Count
		assert.Greater(t, after, before+20)
		s.play("wait 1T")
		assert.Equal(t, after, s.Counters().Wait.Count)
	})
	virtual(t, "while time stands still", func(t *testing.T) {
		s := start(t, "ring:6")
		require.NoError(t, s.SetSpeed(0))
		s.play("acquire 3; contend 1T")
	})
}

func TestRadiosMove(t *testing.T) {
	virtual(t, "until heal", func(t *testing.T) {
		s := start(t, "geometric:16,degree=8")
		look := func() supervisor.Snapshot {
			snap, err := s.Snapshot()
			require.NoError(t, err)
			return snap
		}
		first := look()
		s.play("contend 0.1T; move 0.5; wait 5T; heal")
		moved := look()
		s.play("contend 0; await stable 9T; expect tokens 1; wait 1T")
		assert.NotEqual(t, first.Links, moved.Links)
		assert.NotEqual(t, first.Nodes[0].X, moved.Nodes[0].X)
		assert.Equal(t, moved.Nodes[0].X, look().Nodes[0].X)
		s.play("place 0 -9 -9; await stable 9T; expect tokens 2")
	})
	virtual(t, "only on a geometric graph", func(t *testing.T) {
		assert.ErrorContains(t, start(t, "ring:6").try("move 1"), "geometric")
	})
}
