package bench

import (
	"log/slog"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// BenchmarkHop compares a hop at pace 0, with the waves and the clock that go with it, to a random
// walk that does nothing else: over channels, and over Proto.Actor's stock mailbox.
func BenchmarkHop(b *testing.B) {
	for _, spec := range []string{"grid:32x32", "random:1000", "grid:250x400", "random:100000"} {
		b.Run(spec, func(b *testing.B) {
			g, s := graph(b, spec), samples{}
			for b.Loop() {
				channel := channelHop(g)
				ours, allocs := systemHop(b, g)
				s.add("channel-ns/hop", channel)
				s.add("stock-ns/hop", stockHop(g))
				s.add("ns/hop", ours)
				s.add("ratio", ours/channel)
				s.add("allocs/hop", allocs)
			}
			s.report(b)
		})
	}
}

// Each walk is timed over this many hops, after as many to warm up. The stock mailbox gets a tenth.
const hops = 1_000_000

func systemHop(b *testing.B, g *topology.Graph) (nanos, allocs float64) {
	sys := start(b, g, supervisor.WithPace(0))
	defer sys.Close()
	runtime.GC()
	walk := func() int {
		first := sys.Counters().Hops
		for sys.Counters().Hops < first+hops {
			time.Sleep(10 * time.Millisecond)
		}
		return sys.Counters().Hops - first
	}
	walk()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	began := time.Now()
	made := walk()
	elapsed := time.Since(began)
	runtime.ReadMemStats(&after)
	require.Zero(b, sys.Counters().Minted)
	return nanosEach(elapsed, made), float64(after.Mallocs-before.Mallocs) / float64(made)
}

// walker is the token of a baseline.
type walker struct {
	left int
	rand *rand.Rand
	done chan struct{}
}

func (w *walker) next(g *topology.Graph, i int) (int, bool) {
	if w.left--; w.left == 0 {
		w.done <- struct{}{}
		return 0, false
	}
	neighbors := g.Neighbors(i)
	return neighbors[w.rand.IntN(len(neighbors))], true
}

func timeWalk(hops int, launch func(*walker)) float64 {
	runtime.GC()
	w := &walker{rand: rand.New(rand.NewPCG(1, 2)), done: make(chan struct{})}
	var began time.Time
	for range 2 {
		w.left, began = hops, time.Now()
		launch(w)
		<-w.done
	}
	return nanosEach(time.Since(began), hops)
}

func channelHop(g *topology.Graph) float64 {
	inboxes := make([]chan *walker, g.NumNodes())
	for i := range inboxes {
		inboxes[i] = make(chan *walker, 1)
	}
	var running sync.WaitGroup
	for i, inbox := range inboxes {
		running.Go(func() {
			for w := range inbox {
				if j, ok := w.next(g, i); ok {
					inboxes[j] <- w
				}
			}
		})
	}
	nanos := timeWalk(hops, func(w *walker) { inboxes[0] <- w })
	for _, inbox := range inboxes {
		close(inbox)
	}
	running.Wait()
	return nanos
}

func stockHop(g *topology.Graph) float64 {
	root := setup.ActorSystem(slog.New(slog.DiscardHandler)).Root
	pids := make([]*actor.PID, g.NumNodes())
	for i := range pids {
		pids[i] = root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
			if w, ok := ctx.Message().(*walker); ok {
				if j, ok := w.next(g, i); ok {
					ctx.Send(pids[j], w)
				}
			}
		}))
	}
	return timeWalk(hops/10, func(w *walker) { root.Send(pids[0], w) })
}
