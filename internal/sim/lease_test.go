package sim_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/topology"
)

func TestALeaseEndsForItsCause(t *testing.T) {
	for scenario, want := range map[string]error{
		"wait 9T; expect holders 1; release": holder.ErrReleased,
		"drop-token":                         holder.ErrTokenLost,
		"crash 3":                            holder.ErrCrashed,
		"panic 3":                            holder.ErrCrashed,
		"leave 3":                            holder.ErrLeft,
		"pause 3 5T; wait 1T":                holder.ErrExpired,
	} {
		var seen []sim.Lease
		s := start(t, "ring:6", sim.Options{OnLease: func(l sim.Lease) { seen = append(seen, l) }})
		play(t, s, "acquire 3; expect holders 1; "+scenario+"; expect holders 0")
		require.Len(t, seen, 2, scenario)
		assert.Equal(t, []error{nil, want}, []error{seen[0].Ended, seen[1].Ended}, scenario)
		assert.Equal(t, seen[0].Stamp, seen[1].Stamp)
	}
}

func TestTwoHoldersOverlapUntilTheirSidesMeet(t *testing.T) {
	var last sim.Lease
	s := start(t, "grid:5x4", sim.Options{OnLease: func(l sim.Lease) { last = l }})
	play(t, s, "acquire 0; partition 0 1 5 6; acquire 19; expect holders 2; expect overlaps 1; heal; wait 5T; expect holders 1")
	assert.Equal(t, holder.ErrSuperseded, last.Ended)
}

func TestWaitersQueueAndWithdraw(t *testing.T) {
	var granted []string
	s := start(t, "ring:6", sim.Options{OnLease: func(l sim.Lease) {
		if l.Ended == nil {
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

// leases runs a ring of real nodes, and records when each lease begins and ends, in timeouts.
func leases(t *testing.T, opts sim.Options) (*sim.Sim, *[]sim.Lease) {
	t.Helper()
	var seen []sim.Lease
	var s *sim.Sim
	opts.Beats, opts.Timeout = true, time.Second
	opts.OnLease = func(l sim.Lease) {
		l.Tick /= float64(s.Tm())
		seen = append(seen, l)
	}
	s = start(t, "ring:6", opts)
	return s, &seen
}

func TestATryIsRefusedWhileTheLockIsHeld(t *testing.T) {
	s, seen := leases(t, sim.Options{})
	play(t, s, "acquire 0")
	require.NoError(t, s.Request("3", time.Second, holder.Request{Try: true}))
	play(t, s, "wait 0.5T; release; wait 1T")
	require.Len(t, *seen, 2, "only the first lease began and ended")
	require.NoError(t, s.Request("3", time.Second, holder.Request{Try: true}))
	play(t, s, "wait 0.5T; expect holders 1")
}

func TestTheNextHolderWaitsForTheLastToWindDownOrForTheGrace(t *testing.T) {
	for windDown, want := range map[time.Duration]float64{time.Second: 3, time.Hour: 4} {
		s, seen := leases(t, sim.Options{MaxHold: 2 * time.Second, Grace: 2 * time.Second, WindDown: windDown})
		play(t, s, "acquire 0; acquire 1; wait 4.5T")
		require.Len(t, *seen, 3)
		first, end, next := (*seen)[0], (*seen)[1], (*seen)[2]
		assert.Equal(t, holder.ErrHeldTooLong, end.Ended)
		assert.InDelta(t, 2, end.Tick-first.Tick, 0.02)
		assert.InDelta(t, want, next.Tick-first.Tick, 0.05)
	}
}

func TestANodeGrantsNothingJustAfterAStall(t *testing.T) {
	s, seen := leases(t, sim.Options{Pace: time.Hour})
	play(t, s, "acquire 0; release; pause 0 0.6T; wait 0.6T; acquire 0")
	require.Len(t, *seen, 3)
	assert.InDelta(t, 0.6+1.0/3, (*seen)[2].Tick-(*seen)[1].Tick, 0.03)
}

func TestMembersReplaceTheTokenOfADeadNeighbourSooner(t *testing.T) {
	for members, want := range map[bool]float64{false: 1.3, true: 0.4} {
		s, seen := leases(t, sim.Options{Members: members})
		play(t, s, "acquire 0; acquire 1; wait 1T; crash 0; wait 2T")
		require.Len(t, *seen, 3)
		assert.InDelta(t, want, (*seen)[2].Tick-(*seen)[1].Tick, 0.3)
	}
}
