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
func BenchmarkHandOver(b *testing.B) { handOver(b, supervisor.Locks.Token) }

func handOver(b *testing.B, choose func(supervisor.Locks) *supervisor.Lock) {
	g, s := graph(b, "complete:16"), samples{}
	for b.Loop() {
		lock := make(chan struct{}, 1)
		channel := contend(func(_ int, critical func()) {
			lock <- struct{}{}
			critical()
			<-lock
		})
		sys := start(b, g)
		var locks [contenders]*supervisor.Lock
		for i := range locks {
			locks[i] = choose(sys.Node(g.Name(i)))
		}
		ours := contend(func(i int, critical func()) {
			if lease, err := locks[i].Acquire(b.Context()); assert.NoError(b, err) {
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

// BenchmarkAcquire compares an uncontended Acquire and Release at a random node with the least that they
// could cost: a bare channel for each hop that the summons and the token make.
func BenchmarkAcquire(b *testing.B) {
	for _, spec := range []string{"complete:16", "random:1000", "ring:1000"} {
		b.Run(spec, func(b *testing.B) {
			g, s := graph(b, spec), samples{}
			for b.Loop() {
				sys, random := start(b, g), rand.New(rand.NewPCG(uint64(len(s["ratio"])), 0))
				count, began := 0, time.Now()
				for ; time.Since(began) < window; count++ {
					lease, err := sys.Acquire(context.Background(), strconv.Itoa(random.IntN(g.NumNodes())))
					require.NoError(b, err)
					lease.Release()
				}
				ours, hops := nanosEach(time.Since(began), count), float64(sys.Counters().Hops)/float64(count)
				require.NoError(b, sys.Close())
				channels := (2*hops + 2) * channelHop(g) // there and back, and between the caller and its node
				s.add("µs/acquire", ours/1e3)
				s.add("token-hops/acquire", hops)
				s.add("ratio", ours/channels)
			}
			s.report(b)
		})
	}
}
