package sim_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/topology"
)

func start(t testing.TB, spec string, opts sim.Options) *sim.Sim {
	t.Helper()
	g, err := topology.Parse(spec)
	require.NoError(t, err)
	s, err := sim.New(g, opts)
	require.NoError(t, err)
	return s
}

func steps(t testing.TB, scenario string) []faults.Step {
	t.Helper()
	parsed, err := faults.Parse("test", strings.NewReader(scenario))
	require.NoError(t, err)
	return parsed.Steps
}

func play(t testing.TB, s *sim.Sim, scenario string) {
	t.Helper()
	require.NoError(t, s.Play(t.Context(), steps(t, scenario)...))
}

type trace struct {
	turns  []sim.Turn
	events []sim.Event
	stats  sim.Stats
}

func record(t *testing.T, opts sim.Options, drive func(*sim.Sim)) (tr trace) {
	opts.OnTurn = func(turn sim.Turn) { tr.turns = append(tr.turns, turn) }
	opts.OnEvent = func(e sim.Event) { tr.events = append(tr.events, e) }
	s := start(t, "grid:3x4", opts)
	drive(s)
	tr.stats = s.Stats()
	return tr
}

func TestASeedReplaysExactly(t *testing.T) {
	chaos := func(s *sim.Sim) { play(t, s, "chaos 6T; await stable") }
	for _, rules := range []protocol.Rules{protocol.Guarded, protocol.Paper, protocol.NoWave} {
		for seed := range uint64(3) {
			first := record(t, sim.Options{Rules: rules, Seed: seed}, chaos)
			require.Equal(t, first, record(t, sim.Options{Rules: rules, Seed: seed}, chaos))
			require.NotEqual(t, first, record(t, sim.Options{Rules: rules, Seed: seed + 100}, chaos))
		}
	}
}

func TestLookingChangesNothing(t *testing.T) {
	for seed := range uint64(4) {
		drive := func(look bool) trace {
			return record(t, sim.Options{Seed: seed}, func(s *sim.Sim) {
				for range 10 {
					play(t, s, "chaos 0.5T; wait 0.3T")
					if look {
						s.Stable()
						s.Stats()
					}
				}
			})
		}
		require.Equal(t, drive(false), drive(true), "seed %d", seed)
	}
}

func TestTheCountOfTokensIsTheTruth(t *testing.T) {
	for _, rules := range []protocol.Rules{protocol.Guarded, protocol.Paper} {
		s := start(t, "ring:9", sim.Options{Rules: rules})
		play(t, s, "scramble; lose 10%; churn 0.05T")
		for range 60 {
			play(t, s, "wait 0.05T")
			require.Len(t, world.Tokens(s.World()), s.Stats().Tokens)
		}
	}
}

func TestStableTakesNoWrongShortCut(t *testing.T) {
	for _, rules := range []protocol.Rules{protocol.Guarded, protocol.Paper, protocol.NoWave} {
		s, pause := start(t, "grid:3x3", sim.Options{Rules: rules}), steps(t, "wait 0.03T")
		for _, fault := range []string{"drop-token", "partition 0 1", "heal", "crash @holder", "scramble"} {
			play(t, s, fault)
			for range 80 {
				require.Equal(t, s.Stable(), world.Legitimate(s.World()))
				require.NoError(t, s.Play(t.Context(), pause...))
			}
		}
	}
}

func TestALossIsAccountedFor(t *testing.T) {
	tr := record(t, sim.Options{}, func(s *sim.Sim) { play(t, s, "wait 1T; drop-token; await stable") })
	fault, minted := tr.events[0], tr.events[len(tr.events)-1]
	assert.Equal(t, "drop-token", fault.Step)
	assert.Equal(t, []string{"fault", "claimed", "minted"}, []string{fault.Kind, tr.events[1].Kind, minted.Kind})
	assert.Equal(t, []int{0, 1}, []int{fault.Tokens, minted.Tokens})
	assert.Equal(t, minted.Tick-fault.Tick, tr.stats.TooFew)
	assert.Equal(t, minted.Tick, tr.stats.LastChange)
	assert.Zero(t, tr.stats.TooMany)
	assert.Equal(t, len(tr.events)-2, tr.stats.Claims)
}

func TestAQuietSystemSendsOnlyTheTokenWavesAndAGreetingForEach(t *testing.T) {
	s := start(t, "grid:3x4", sim.Options{})
	play(t, s, "wait 20T; expect minted 0")
	st := s.Stats()
	assert.InDelta(t, st.Hops, st.Messages.Tokens, 1)
	assert.InDelta(t, 11*st.Waves, st.Messages.Waves, 11)
	assert.Zero(t, st.Messages.Floods+st.Messages.Requests)
	assert.Less(t, st.Messages.Upkeep, 12*st.Waves+st.Hops, "greetings, and queries about a few of the hops")
	assert.Equal(t, 12, st.Visited)
}

func TestHowLongAHopTakes(t *testing.T) {
	const tick = time.Second / 120 // the bound is 20, so a timeout has 120
	for _, c := range []struct {
		opts    sim.Options
		weather string
		ticks   float64
	}{
		{sim.Options{}, "", 0.75},
		{sim.Options{LockStep: true}, "", 1},
		{sim.Options{LockStep: true, Pace: 2 * tick}, "", 3},
		{sim.Options{Pace: 2 * tick}, "", 2.75},
		{sim.Options{LockStep: true}, fmt.Sprint("delay ", tick), 2},
	} {
		s := start(t, "complete:12", c.opts)
		play(t, s, c.weather+"\nwait 30T")
		assert.Equal(t, 30*120.0, s.Now())
		assert.InEpsilon(t, c.ticks, s.Now()/float64(s.Stats().Hops), 0.03, "%+v", c)
	}
}

func TestWaitersAreServedInTurn(t *testing.T) {
	var grants []sim.Turn
	s := start(t, "path:8", sim.Options{OnTurn: func(turn sim.Turn) {
		if turn.Granted {
			grants = append(grants, turn)
		}
	}})
	require.NoError(t, s.Request("0", 3*time.Second, holder.Request{}))
	require.NoError(t, s.Request("7", 3*time.Second, holder.Request{}))
	play(t, s, "wait 10T; expect minted 0")
	require.Len(t, grants, 2)
	assert.GreaterOrEqual(t, grants[1].Tick-grants[0].Tick, 3*float64(s.Tm()))
	assert.Positive(t, grants[1].Stamp.Compare(grants[0].Stamp))
	assert.Error(t, s.Request("8", 0, holder.Request{}))
}

func TestAPanicLosesTheTokenOnItsWay(t *testing.T) {
	play(t, start(t, "ring:8", sim.Options{}), "wait 1T; panic @holder; expect tokens 0; await stable; expect minted 1")
}

func TestPlayStops(t *testing.T) {
	s := start(t, "ring:8", sim.Options{Patience: 3})
	require.ErrorIs(t, s.Play(t.Context(), steps(t, "drop-token; crash 8")...), topology.ErrUnknownNode)
	assert.True(t, s.Stable(), "a bad scenario must change nothing")

	require.ErrorIs(t, s.Play(t.Context(), steps(t, "pause 0 9T; await stable")...), faults.ErrUnmet)
	assert.Equal(t, 3*float64(s.Tm()), s.Now())

	ctx, cancel := context.WithCancel(t.Context())
	s = start(t, "ring:8", sim.Options{OnTurn: func(sim.Turn) { cancel() }})
	require.ErrorIs(t, s.Play(ctx, steps(t, "wait 1000000T")...), context.Canceled)
}

func TestBadOptions(t *testing.T) {
	g, err := topology.Parse("ring:8")
	require.NoError(t, err)
	for _, opts := range []sim.Options{{MaxNodes: 7}, {Timeout: time.Microsecond}, {Pace: -1}} {
		_, err = sim.New(g, opts)
		assert.Error(t, err, "%+v", opts)
	}
	_, err = sim.New(new(topology.Graph), sim.Options{})
	assert.Error(t, err)
}

// BenchmarkMessages measures one core: a simulation has one goroutine. Run it with -cpu 1 to make the
// garbage collector share that core.
func BenchmarkMessages(b *testing.B) {
	for _, c := range []struct {
		name, graph, scenario string
		rules                 protocol.Rules
	}{
		{"quiet", "grid:8x8", "wait 100T", protocol.Guarded},
		{"quiet-paper", "grid:8x8", "wait 100T", protocol.Paper},
		{"quiet-large", "grid:100x100", "wait 1T", protocol.Guarded},
		{"loss", "grid:8x8", "drop-token; await stable", protocol.Guarded},
		{"loss-paper", "grid:8x8", "drop-token; await stable", protocol.Paper},
		{"churn", "grid:8x8", "churn 0.1T; wait 100T", protocol.Guarded},
		{"chaos", "grid:8x8", "chaos 10T; await stable", protocol.Guarded},
	} {
		b.Run(c.name, func(b *testing.B) {
			s, scenario := start(b, c.graph, sim.Options{Rules: c.rules}), steps(b, c.scenario)
			began := cpuTime()
			for b.Loop() {
				if err := s.Play(b.Context(), scenario...); err != nil {
					b.Fatal(err)
				}
			}
			millions := float64(s.Stats().Messages.Total()) / 1e6
			b.ReportMetric(millions/b.Elapsed().Seconds(), "Mmsg/s")
			if used := cpuTime() - began; used > 0 {
				b.ReportMetric(millions/used.Seconds(), "Mmsg/cpu-s")
			}
		})
	}
}
