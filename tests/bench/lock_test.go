package bench

import (
	"context"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

const contenders = 16

// BenchmarkHandOver counts the times that the lock goes to another contender, and not the times that
// the same one takes it again.
func BenchmarkHandOver(b *testing.B) {
	g, s := graph(b, "complete:16"), samples{}
	for b.Loop() {
		lock := make(chan struct{}, 1)
		channel := contend(func(_ int, critical func()) {
			lock <- struct{}{}
			critical()
			<-lock
		})
		sys := start(b, g)
		ours := contend(func(i int, critical func()) {
			if lease, err := sys.Acquire(b.Context(), g.Name(i)); assert.NoError(b, err) {
				critical()
				lease.Release()
			}
		})
		require.NoError(b, sys.Close())
		s.add("channel-ns/hand-over", channel)
		s.add("ns/hand-over", ours)
		s.add("ratio", ours/channel)
	}
	s.report(b)
}

func contend(locked func(contender int, critical func())) float64 {
	var stop atomic.Bool
	var running sync.WaitGroup
	last, handOvers := -1, 0
	began := time.Now()
	for i := range contenders {
		running.Go(func() {
			critical := func() {
				if last != i {
					last = i
					handOvers++
				}
			}
			for !stop.Load() {
				locked(i, critical)
			}
		})
	}
	time.Sleep(window)
	stop.Store(true)
	running.Wait()
	return nanosEach(time.Since(began), handOvers)
}

// BenchmarkSummons compares an uncontended Acquire at a random node with waiting for the walk to come
// there, which is what Acquire does under the published rules. Both run at pace 0.
func BenchmarkSummons(b *testing.B) {
	g, s := graph(b, "ring:1000"), samples{}
	mean := func(count int, opts ...supervisor.Option) float64 {
		sys := start(b, g, opts...)
		defer sys.Close()
		random := rand.New(rand.NewPCG(uint64(len(s["speed-up"])), 0))
		began := time.Now()
		for range count {
			lease, err := sys.Acquire(context.Background(), strconv.Itoa(random.IntN(g.NumNodes())))
			require.NoError(b, err)
			lease.Release()
		}
		return nanosEach(time.Since(began), count) / 1e3
	}
	for b.Loop() {
		walk := mean(40, supervisor.WithPace(0), supervisor.WithRules(supervisor.Paper))
		summons := mean(2000, supervisor.WithPace(0))
		s.add("walk-µs/acquire", walk)
		s.add("µs/acquire", summons)
		s.add("default-pace-µs/acquire", mean(2000))
		s.add("speed-up", walk/summons)
	}
	s.report(b)
}
