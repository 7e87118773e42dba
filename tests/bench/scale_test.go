package bench

import (
	"flag"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

var million = flag.Bool("million", false, "run BenchmarkScale on a million nodes too")

// BenchmarkScale follows a system with default options through its life. The smaller one is the
// baseline. The default timeout grows with the size, so recovery is also given in timeouts.
func BenchmarkScale(b *testing.B) {
	for _, spec := range []string{"grid:100x100", "grid:250x400", "grid:1000x1000"} {
		b.Run(spec, func(b *testing.B) {
			var opts []supervisor.Option
			if spec == "grid:1000x1000" {
				if !*million {
					b.Skip("needs -million, and 10 GB")
				}
				opts = append(opts, supervisor.WithTimeout(30*time.Second))
			}
			g, s := graph(b, spec), samples{}
			for b.Loop() {
				before := memory()
				began := time.Now()
				sys := start(b, g, opts...)
				s.add("start-ms", milliseconds(began))

				began = time.Now()
				require.NoError(b, sys.Inject(b.Context(), faults.DropToken()))
				require.NoError(b, sys.WaitStable(b.Context()))
				recovery, st := time.Since(began), sys.Status()
				require.Equal(b, 1, st.Minted)
				s.add("recovery-s", recovery.Seconds())
				s.add("recovery-timeouts", float64(recovery)/float64(st.Timeout))
				// By now each node has handled floods, the token and a wave, and its stack has grown.
				s.add("B/node", (memory()-before)/float64(g.NumNodes()))

				began = time.Now()
				require.NoError(b, sys.Close())
				s.add("close-ms", milliseconds(began))
			}
			s.report(b)
		})
	}
}

func milliseconds(since time.Time) float64 { return time.Since(since).Seconds() * 1e3 }

// memory returns the bytes of live heap and of stacks.
func memory() float64 {
	runtime.GC()
	runtime.GC() // the first frees stacks only for the second to count
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc + m.StackInuse)
}
