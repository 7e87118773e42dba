package actors

import (
	"log/slog"
	"math/rand/v2"
	"runtime"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/topology"
)

// newPool returns a pool whose clock never beats within a test, so a beat cannot hide a lost wake-up.
func newPool(t *testing.T) (*Pool, *actor.RootContext) {
	t.Helper()
	settings := setup.Settings{Timeout: 24 * time.Hour, Pace: time.Hour, HasPace: true}
	require.NoError(t, settings.Resolve(2))
	p := NewPool(t.Context(), settings, nil)
	t.Cleanup(p.Close)
	return p, setup.ActorSystem(slog.New(slog.DiscardHandler)).Root
}

func spawnAll(t *testing.T, p *Pool, root *actor.RootContext, spec string) []*Node {
	t.Helper()
	graph, err := topology.Parse(spec)
	require.NoError(t, err)
	return p.SpawnAll(root, network.New(graph, graph.NumNodes()), rand.New(rand.NewPCG(1, 2)))
}

// lone returns a node that has the token.
func lone(t *testing.T) *Node {
	t.Helper()
	p, root := newPool(t)
	n := spawnAll(t, p, root, "path:1")[0]
	t.Cleanup(func() { root.Stop(n.PID()) })
	return n
}

func TestAWakeUpAtTheStartOfATurnIsNotLost(t *testing.T) {
	n := lone(t)
	first, err := n.Acquire(t.Context())
	require.NoError(t, err)
	first.Release()
	for range 200 {
		n.pool.SetSpeed(0)
		l := n.newWaiter(t.Context(), holder.Request{})
		n.box.turn.Lock()
		require.NoError(t, n.box.postAsk(&l.state))
		// The turn begins while the clock stands, and the clock goes on before the turn reaches the mailbox.
		n.box.mu.Lock()
		n.box.turn.Unlock()
		for n.box.turn.TryLock() {
			n.box.turn.Unlock()
			runtime.Gosched()
		}
		runtime.Gosched()
		n.pool.clock.SetSpeed(1)
		n.box.unlockAndWake()
		select {
		case <-l.ready:
			l.Release()
		case <-time.After(20 * time.Second):
			require.FailNow(t, "the node sleeps with a waiter in its mailbox")
		}
	}
}

// A waiter whose grant went stale asks again with its first age.
func TestWaitersQueueByAgeAndNotByArrival(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := lone(t)
		var asks []*Lease
		synctest.Wait()
		n.box.turn.Lock()
		for _, age := range []int64{2, 3, 1} {
			asks = append(asks, n.newLease(t.Context(), holder.Request{Age: age}, 0))
			require.NoError(t, n.box.postAsk(&asks[len(asks)-1].state))
		}
		n.box.turn.Unlock()
		for _, l := range []*Lease{asks[2], asks[0], asks[1]} {
			synctest.Wait()
			require.True(t, l.state.Granted())
			l.Release()
		}
	})
}

// A node that has crashed is remembered, and so is the node of an old lease. If it kept its neighbours,
// and they theirs, no node that stopped after it would ever be freed.
func TestAHaltedNodeLetsGoOfItsNeighbours(t *testing.T) {
	p, root := newPool(t)
	nodes := spawnAll(t, p, root, "path:2")
	for _, n := range nodes {
		root.Stop(n.PID())
		<-n.Done()
	}
	kept, freed := nodes[0], weak.Make(nodes[1])
	clear(nodes)
	require.Eventually(t, func() bool {
		runtime.GC()
		return freed.Value() == nil
	}, 20*time.Second, time.Millisecond)
	runtime.KeepAlive(kept)
}
