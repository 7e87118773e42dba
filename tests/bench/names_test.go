package bench

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

// BenchmarkNamedHandOver is BenchmarkHandOver for a named lock.
func BenchmarkNamedHandOver(b *testing.B) {
	handOver(b, func(locks supervisor.Locks) *supervisor.Lock { return locks.Lock("job") })
}

// BenchmarkAcquireBesideManyNames compares an uncontended Acquire and Release while 100,000 other names are
// held with the same while none is.
func BenchmarkAcquireBesideManyNames(b *testing.B) {
	g, s := graph(b, "complete:16"), samples{}
	for b.Loop() {
		sys := start(b, g)
		take := func(i int, name string) *supervisor.Lease {
			lease, err := sys.Node(g.Name(i % 16)).Lock(fmt.Sprint(name, i)).Acquire(b.Context())
			assert.NoError(b, err)
			return lease
		}
		timed := func() float64 {
			count, began := 0, time.Now()
			for ; time.Since(began) < 4*window; count++ { // long enough for the leases to be renewed
				take(count, "order/").Release()
			}
			return nanosEach(time.Since(began), count)
		}
		alone := timed()
		for i := range 100_000 {
			take(i, "held/")
		}
		beside := timed()
		require.Equal(b, 100_000, sys.Counters().NameHolders)
		require.NoError(b, sys.Close())
		s.add("µs/acquire", alone/1e3)
		s.add("beside-µs/acquire", beside/1e3)
		s.add("ratio", beside/alone)
	}
	s.report(b)
}
