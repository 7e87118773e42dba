//go:build unix

package bench

import (
	"runtime/debug"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// BenchmarkIdle measures the processor time of 64 nodes with default options, beside that of the
// process with no system in it.
func BenchmarkIdle(b *testing.B) {
	used := func() time.Duration {
		var usage syscall.Rusage
		require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	percent := func() float64 {
		debug.FreeOSMemory() // or the runtime would be returning the garbage of the start meanwhile
		before, began := used(), time.Now()
		time.Sleep(2 * time.Second)
		return 100 * float64(used()-before) / float64(time.Since(began))
	}
	g, s := graph(b, "grid:8x8"), samples{}
	for b.Loop() {
		s.add("empty-%core", percent())
		sys := start(b, g)
		s.add("%core", percent())
		require.NoError(b, sys.Close())
	}
	s.report(b)
}
