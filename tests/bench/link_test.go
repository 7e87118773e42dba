package bench

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// BenchmarkLinkChange compares a link and a cut on a large network with the same on a small one.
func BenchmarkLinkChange(b *testing.B) {
	s := samples{}
	each := func(spec string) float64 {
		sys := start(b, graph(b, spec), supervisor.WithTimeout(time.Minute))
		defer sys.Close()
		memory() // or the collection of what Start left would be timed
		changes, began := 0, time.Now()
		for ; time.Since(began) < window; changes++ {
			require.NoError(b, sys.Inject(b.Context(), faults.Link("0", "55"), faults.Cut("0", "55")))
		}
		return nanosEach(time.Since(began), changes) / 1e3
	}
	for b.Loop() {
		small, large := each("grid:10x10"), each("grid:150x200")
		s.add("100-nodes-µs", small)
		s.add("30000-nodes-µs", large)
		s.add("ratio", large/small)
	}
	s.report(b)
}
