package supervisor_test

import (
	"context"
	"log/slog"
	"runtime"
	"strconv"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/actor/middleware/propagator"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

func actorSystem() *actor.ActorSystem {
	return actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return slog.New(slog.DiscardHandler) }))
}

// worker is an actor that asks a node for the lock when told to, and reports what it is sent.
type worker struct {
	pid     *actor.PID
	granted chan *supervisor.Lease
	ended   chan error
}

type (
	ask struct {
		node *actor.PID
		try  bool
	}
	crash struct{}
)

func (s system) hire(root *actor.RootContext, node string, try bool) worker {
	s.t.Helper()
	pid, err := s.PID(node)
	require.NoError(s.t, err)
	w := worker{granted: make(chan *supervisor.Lease, 1), ended: make(chan error, 1)}
	w.pid = root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
		switch message := ctx.Message().(type) {
		case ask:
			ctx.Request(message.node, &supervisor.Acquire{Try: message.try})
		case *supervisor.Granted:
			w.granted <- message.Lease
		case *supervisor.Ended:
			w.ended <- message.Err
		case crash:
			panic("the worker's own fault")
		}
	}))
	root.Send(w.pid, ask{pid, try})
	synctest.Wait()
	return w
}

func TestActorsTakeTheLockByMessages(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := actorSystem()
		sys := start(t, "ring:5", supervisor.WithActorSystem(host))
		first, second, third := sys.hire(host.Root, "1", false), sys.hire(host.Root, "3", false), sys.hire(host.Root, "4", false)
		require.ErrorIs(t, <-sys.hire(host.Root, "2", true).ended, supervisor.ErrBusy)
		require.Empty(t, second.granted)
		(<-first.granted).Release()
		require.ErrorIs(t, <-first.ended, supervisor.ErrReleased)

		<-second.granted
		sys.play("crash 4; crash 3")
		require.ErrorIs(t, <-second.ended, supervisor.ErrCrashed)
		require.ErrorIs(t, <-third.ended, supervisor.ErrCrashed)
		_, err := sys.PID("3")
		require.ErrorIs(t, err, supervisor.ErrCrashed)
	})
}

func TestAnActorThatStopsOrRestartsGivesItsLeaseOrItsPlaceBack(t *testing.T) {
	for name, end := range map[string]func(*actor.RootContext, *actor.PID){
		"stops":    (*actor.RootContext).Stop,
		"restarts": func(root *actor.RootContext, pid *actor.PID) { root.Send(pid, crash{}) },
	} {
		virtual(t, name, func(t *testing.T) {
			host := actorSystem()
			sys := start(t, "ring:5", supervisor.WithActorSystem(host))
			holder, waiter, last := sys.hire(host.Root, "1", false), sys.hire(host.Root, "2", false), sys.wait("3")
			lease := <-holder.granted
			for _, w := range []worker{waiter, holder} {
				end(host.Root, w.pid)
				synctest.Wait()
			}
			require.Len(t, last, 1)
			require.ErrorIs(t, cause(lease), supervisor.ErrReleased)
			require.Equal(t, 2, sys.Counters().Wait.Count)
			require.Empty(t, holder.ended, "a new instance hears nothing of the old one's lease")
			time.Sleep(2 * time.Second) // for Proto.Actor's throttle of dead letters to end
		})
	}
}

func TestANodeFollowsProtoActorsConventions(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := actorSystem()
		sys := start(t, "ring:5", supervisor.WithActorSystem(host))
		pid, err := sys.PID("2")
		require.NoError(t, err)
		reply, err := host.Root.RequestFuture(pid, &actor.Touch{}, timeout).Result()
		require.NoError(t, err)
		require.IsType(t, &actor.Touched{}, reply)
		require.ErrorIs(t, host.Root.RequestFuture(pid, "what is this?", timeout).Wait(), actor.ErrDeadLetter)

		lease := sys.acquire("2")
		require.NoError(t, host.Root.PoisonFuture(pid).Wait())
		synctest.Wait()
		require.ErrorIs(t, cause(lease), supervisor.ErrCrashed)
		require.True(t, sys.snapshot().Nodes[2].Crashed)
		sys.play("await stable 2T; expect tokens 1; restart 2")
		sys.acquire("2")
	})
}

func propagating(host *actor.ActorSystem, see func(actor.ReceiverContext, any)) *actor.ActorSystem {
	spy := func(next actor.ReceiverFunc) actor.ReceiverFunc {
		return func(ctx actor.ReceiverContext, e *actor.MessageEnvelope) {
			see(ctx, e.Message)
			next(ctx, e)
		}
	}
	host.Root.WithSpawnMiddleware(propagator.New().WithItselfForwarded().WithReceiverMiddleware(spy).SpawnMiddleware)
	return host
}

func TestAPropagatedMiddlewareRunsOnceForEachActor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started atomic.Int32
		sys := start(t, "ring:200", supervisor.WithActorSystem(propagating(actorSystem(), func(_ actor.ReceiverContext, message any) {
			if _, ok := message.(*actor.Started); ok {
				started.Add(1)
			}
		})))
		sys.acquire("7")
		synctest.Wait()
		require.EqualValues(t, 202, started.Load())
	})
}

func TestAPanicWhileSpawningComesBackAsAnError(t *testing.T) {
	g, err := topology.Parse("ring:5")
	require.NoError(t, err)
	for failing := range int32(8) { // the supervisor, the topology actor, each node, and one that joins
		synctest.Test(t, func(t *testing.T) {
			var spawns atomic.Int32
			host := actorSystem()
			var faulty actor.SpawnMiddleware
			faulty = func(next actor.SpawnFunc) actor.SpawnFunc {
				return func(system *actor.ActorSystem, id string, props *actor.Props, parent actor.SpawnerContext) (*actor.PID, error) {
					if spawns.Add(1) == failing+1 {
						panic("no room")
					}
					if parent.Self() == nil { // so that the supervisor spawns through it too
						props = props.Configure(actor.WithSpawnMiddleware(faulty))
					}
					return next(system, id, props, parent)
				}
			}
			host.Root.WithSpawnMiddleware(faulty)
			sys, err := supervisor.Start(t.Context(), g, supervisor.WithActorSystem(host))
			if err == nil {
				defer sys.Close()
				err = sys.Join(t.Context(), "w", "0")
				require.NoError(t, sys.Do(t.Context(), "3", func(context.Context, supervisor.Fence) error { return nil }), "nothing is left frozen")
			}
			require.ErrorContains(t, err, "no room")
		})
	}
}

func TestSystemsThatAreClosedLeaveNothingInAnActorSystem(t *testing.T) {
	host := actorSystem()
	g, err := topology.Parse("ring:4")
	require.NoError(t, err)
	heapAfter := func(cycles int) int64 {
		for range cycles {
			sys, err := supervisor.Start(t.Context(), g, supervisor.WithActorSystem(host))
			require.NoError(t, err)
			require.NoError(t, sys.Do(t.Context(), "1", func(context.Context, supervisor.Fence) error { return nil }))
			require.NoError(t, sys.Close())
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := heapAfter(500) // the registry's buckets grow to their size
	require.Less(t, heapAfter(1000)-before, int64(1000*300))
}

func TestStartRefuses32BitsClearly(t *testing.T) {
	if strconv.IntSize == 64 {
		t.Skip("run with GOARCH=386")
	}
	g, err := topology.Parse("ring:4")
	require.NoError(t, err)
	_, err = supervisor.Start(t.Context(), g)
	require.ErrorContains(t, err, "needs a 64-bit machine")
}

func TestAnActorHearsOfTheEndOfALeaseBeforeItsNextGrant(t *testing.T) {
	host := actorSystem()
	sys := start(t, "ring:3", patient, supervisor.WithActorSystem(host))
	node, err := sys.PID("1")
	require.NoError(t, err)
	const turns = 500
	heard := make(chan bool, 2*turns) // true for a grant
	pid := host.Root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
		switch message := ctx.Message().(type) {
		case *actor.Started:
			ctx.Request(node, &supervisor.Acquire{})
		case *supervisor.Granted:
			heard <- true
			if message.Lease.Release(); sys.Counters().Wait.Count < turns {
				ctx.Request(node, &supervisor.Acquire{})
			}
		case *supervisor.Ended:
			heard <- false
		}
	}))
	for k := range 2 * turns {
		require.Equal(t, k%2 == 0, <-heard, "message %d", k)
	}
	host.Root.Stop(pid)
}
