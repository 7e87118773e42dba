package supervisor_test

import (
	"bytes"
	"context"
	"log/slog"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

func TestStartNamesTheCauseOfBadInput(t *testing.T) {
	for _, g := range []*topology.Graph{nil, {}} {
		_, err := supervisor.Start(t.Context(), g)
		require.EqualError(t, err, "the graph has no nodes")
	}
	g, err := topology.Parse("ring:8")
	require.NoError(t, err)
	for want, opt := range map[string]supervisor.Option{
		"timeout 1ms is too short": supervisor.WithTimeout(time.Millisecond),
		"timeout 0s is too short":  supervisor.WithTimeout(0),
		"past the limit of 24h":    supervisor.WithTimeout(math.MaxInt64),
		"pace -1s":                 supervisor.WithPace(-time.Second),
		"longest hold -1s":         supervisor.WithMaxHold(-time.Second),
		"bound of 7 nodes":         supervisor.WithMaxNodes(7),
		"past the limit of 2000":   supervisor.WithMaxNodes(math.MaxInt),
		`unknown rules "none"`:     supervisor.WithRules("none"),
	} {
		_, err := supervisor.Start(t.Context(), g, opt)
		require.ErrorContains(t, err, want)
	}
}

func TestABadStepChangesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4", supervisor.WithMaxNodes(5))
		for scenario, want := range map[string]string{
			"crash 9":               `test:2: crash 9: unknown node "9"`,
			"join a 0\njoin b 0":    `test:3: join b 0: node "b" cannot join: the bound of 5 nodes is reached`,
			"join 1 0":              `already a node "1"`,
			"cut 0 2":               `no link between "0" and "2"`,
			"leave 1\nlink 0 1":     `test:3: link 0 1: unknown node "1"`,
			"crash 1\npause 1 10ms": `node "1" has crashed`,
		} {
			require.ErrorContains(t, sys.try("drop-token\n"+scenario), want)
		}
		for _, step := range []faults.Step{{}, faults.Lose(2), faults.Partition(), faults.Pause("0", -1), {Op: faults.OpLeave}} {
			require.Error(t, sys.Inject(t.Context(), step))
		}
		_, err := sys.Acquire(t.Context(), "9")
		require.ErrorIs(t, err, topology.ErrUnknownNode)
		require.Error(t, sys.SetSpeed(math.NaN()))
		require.ErrorIs(t, sys.try("expect tokens 2"), faults.ErrUnmet)

		st := sys.Status()
		require.True(t, st.Stable)
		require.Equal(t, []int{1, 4, 4}, []int{st.Tokens, st.Nodes, st.Edges})
	})
}

func TestAfterCloseEveryMethodReturnsAnError(t *testing.T) {
	sys := start(t, "ring:4")
	sub, err := sys.Subscribe()
	require.NoError(t, err)
	require.NoError(t, sys.Close())
	require.NoError(t, sys.Close())

	_, acquire := sys.Acquire(t.Context(), "0")
	_, subscribe := sys.Subscribe()
	_, snapshot := sys.Snapshot()
	_, next := sub.Next(t.Context())
	for _, err := range []error{
		acquire, subscribe, snapshot, next, sys.Status().Err, sys.SetSpeed(1), sys.WaitStable(t.Context()),
		sys.Inject(t.Context(), faults.Heal()), sys.Do(t.Context(), "0", func(context.Context, supervisor.Fence) error { return nil }),
	} {
		require.ErrorIs(t, err, actors.ErrClosed)
	}
	require.Equal(t, 1, sys.Status().Tokens, "the last instant")
}

func TestTheSystemEndsWithItsContext(t *testing.T) {
	g, err := topology.Parse("ring:4")
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	sys, err := supervisor.Start(ctx, g, patient)
	require.NoError(t, err)
	lease, err := sys.Acquire(t.Context(), "1")
	require.NoError(t, err)
	cancel()
	<-lease.Context().Done()
	require.ErrorIs(t, cause(lease), actors.ErrClosed)

	_, err = supervisor.Start(ctx, g)
	require.ErrorIs(t, err, context.Canceled)
}

func TestTwoSystemsShareAnApplicationsActorSystem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := setup.ActorSystem(slog.New(slog.DiscardHandler))
		heard := make(chan string)
		echo := app.Root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
			if text, ok := ctx.Message().(string); ok {
				heard <- text
			}
		}))
		app.EventStream.Subscribe(func(e any) {
			if dead, ok := e.(*actor.DeadLetterEvent); ok {
				t.Errorf("dead letter: %T", dead.Message)
			}
		})
		one, two := start(t, "ring:4", supervisor.WithActorSystem(app)), start(t, "ring:4", supervisor.WithActorSystem(app))
		held := two.acquire("0")
		one.play("scramble; crash 0; await stable; restart 0; leave 1")
		require.NoError(t, one.Close())

		require.NoError(t, cause(held))
		two.play("expect minted 0; expect tokens 1")
		require.NoError(t, two.Close())
		app.Root.Send(echo, "still here")
		require.Equal(t, "still here", <-heard)
	})
}

func TestNoOptionsWorkAtAnySize(t *testing.T) {
	for _, spec := range []string{"path:1", "path:2", "star:300", "grid:25x40"} {
		virtual(t, spec, func(t *testing.T) {
			sys := start(t, spec)
			before := sys.acquire("0")
			before.Release()
			sys.play("drop-token; await stable 1.5T; expect minted 1")
			require.Positive(t, sys.acquire("0").Fence().Compare(before.Fence()))
		})
	}
}

func TestSpeedScalesTimeAndZeroStopsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:5")
		lease := sys.acquire("1")
		require.NoError(t, sys.SetSpeed(0))
		before := sys.Counters()
		time.Sleep(10 * timeout)
		require.Equal(t, before, sys.Counters())

		require.NoError(t, sys.SetSpeed(0.25))
		sys.play("wait 3T")
		require.NoError(t, cause(lease))
		began := time.Now()
		sys.play("drop-token; await stable")
		require.InDelta(t, 4*1.25, time.Since(began).Seconds(), 4*0.25)
	})
}

func TestASlowReaderIsToldWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4", supervisor.WithPace(time.Millisecond))
		lease := sys.acquire("0")
		before := 0
		for _, n := range sys.snapshot().Nodes {
			before += n.Visits
		}
		sub, err := sys.Subscribe(actors.EventVisited)
		require.NoError(t, err)
		lease.Release()
		sys.play("wait 8s") // for the first two timeouts the token is in demand, and stays
		sys.acquire("0")
		want := -before
		for _, n := range sys.snapshot().Nodes {
			want += n.Visits
		}
		sub.Close()

		read, missed := 0, 0
		for e, err := sub.Next(t.Context()); err == nil; e, err = sub.Next(t.Context()) {
			read, missed = read+1, missed+e.Missed
		}
		require.Greater(t, want, 5000, "the token was not held up")
		require.Positive(t, missed)
		require.Equal(t, want, read+missed)
	})
}

func TestAVisitorMayBlockForManyTimeouts(t *testing.T) {
	for _, rules := range bothRules {
		virtual(t, string(rules), func(t *testing.T) {
			visits := make(chan error)
			sys := start(t, "path:6", supervisor.WithRules(rules), supervisor.WithVisitor(func(ctx context.Context, _ supervisor.Visit) {
				select {
				case <-time.After(50 * timeout):
					visits <- ctx.Err()
				case <-ctx.Done():
				}
			}))
			for range 3 {
				require.NoError(t, <-visits)
			}
			sys.play("expect minted 0")
		})
	}
}

func TestAPanicInAVisitorIsReportedAndTheTokenMovesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		sys := start(t, "path:2", supervisor.WithLogger(slog.New(slog.NewTextHandler(&log, nil))),
			supervisor.WithVisitor(func(context.Context, supervisor.Visit) { panic("oops") }))
		panicked := sys.subscribe(actors.EventPanicked)
		first, second := panicked(), panicked()
		require.Equal(t, "oops", first.Detail)
		require.NotEqual(t, first.Node, second.Node)
		sys.play("expect minted 0")
		require.NoError(t, sys.Close())
		require.Contains(t, log.String(), "system_test.go", "the stack")
	})
}

func TestEachWalkHasItsStationaryDistribution(t *testing.T) {
	for _, spec := range []string{"star:6", "lollipop:4+3"} {
		for _, metropolis := range []bool{false, true} {
			virtual(t, spec, func(t *testing.T) {
				opts := []supervisor.Option{supervisor.WithPace(time.Millisecond)}
				if metropolis {
					opts = append(opts, supervisor.WithMetropolis())
				}
				sys := start(t, spec, opts...)
				sys.play("wait 20s")
				g, err := topology.Parse(spec)
				require.NoError(t, err)
				for i, n := range sys.snapshot().Nodes {
					want := float64(len(g.Neighbors(i))) / float64(2*g.NumEdges())
					if metropolis {
						want = 1 / float64(g.NumNodes())
					}
					require.InEpsilon(t, want, float64(n.Visits)/20_000, 0.2, "node %d, Metropolis %v", i, metropolis)
				}
			})
		}
	}
}
