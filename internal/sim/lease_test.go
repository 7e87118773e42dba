package sim_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/topology"
)

func TestALeaseEndsForItsCause(t *testing.T) {
	for scenario, want := range map[string]sim.Ending{
		"wait 9T; expect holders 1; release": sim.Released,
		"drop-token":                         sim.Lost,
		"crash 3":                            sim.Crashed,
		"panic 3":                            sim.Crashed,
		"leave 3":                            sim.Left,
		"pause 3 5T; wait 1T":                sim.Expired,
	} {
		var seen []sim.Lease
		s := start(t, "ring:6", sim.Options{OnLease: func(l sim.Lease) { seen = append(seen, l) }})
		play(t, s, "acquire 3; expect holders 1; "+scenario+"; expect holders 0")
		require.Len(t, seen, 2, scenario)
		assert.Equal(t, []sim.Ending{"", want}, []sim.Ending{seen[0].Ended, seen[1].Ended}, scenario)
		assert.Equal(t, seen[0].Stamp, seen[1].Stamp)
	}
}

func TestTwoHoldersOverlapUntilTheirSidesMeet(t *testing.T) {
	var last sim.Lease
	s := start(t, "grid:5x4", sim.Options{OnLease: func(l sim.Lease) { last = l }})
	play(t, s, "acquire 0; partition 0 1 5 6; acquire 19; expect holders 2; expect overlaps 1; heal; wait 5T; expect holders 1")
	assert.Equal(t, sim.Superseded, last.Ended)
}

func TestWaitersQueueAndWithdraw(t *testing.T) {
	var granted []string
	s := start(t, "ring:6", sim.Options{OnLease: func(l sim.Lease) {
		if l.Ended == "" {
			granted = append(granted, l.Node)
		}
	}})
	play(t, s, "acquire 0; acquire 4; acquire 2; acquire 1; wait 2T; release 2; release; wait 1T; release; wait 1T; release; wait 1T")
	assert.Equal(t, []string{"0", "4", "1"}, granted)
	assert.InDelta(t, 3.25, s.Stats().WorstWait/float64(s.Tm()), 0.25)
	assert.InDelta(t, 1.8, s.Stats().MeanWait/float64(s.Tm()), 0.2)
}

func TestAContenderOutlastsACrash(t *testing.T) {
	s := start(t, "ring:6", sim.Options{})
	play(t, s, "contend 0.1T 2; wait 1T; crash 2; wait 2T")
	before := s.Stats().Grants
	play(t, s, "restart 2; wait 5T; contend 0; expect holders 0; expect overlaps 0")
	after := s.Stats().Grants
	assert.Greater(t, after, before+20)
	play(t, s, "wait 2T")
	assert.Equal(t, after, s.Stats().Grants)
}

func TestPlansOfEveryKindLeaveNothingBehind(t *testing.T) {
	g, err := topology.Parse("geometric:10")
	require.NoError(t, err)
	for seed := range uint64(100) {
		s, err := sim.New(g, sim.Options{Seed: seed})
		require.NoError(t, err)
		require.NoError(t, s.Play(t.Context(), faults.PlanOf(seed, g, 5, faults.AllKinds).Steps...), "seed %d", seed)
		play(t, s, "await stable 50T; expect tokens 1; expect holders 0")
	}
}
