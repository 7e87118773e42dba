package bench

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// window is the length of one sample.
const window = 300 * time.Millisecond

func graph(b *testing.B, spec string) *topology.Graph {
	g, err := topology.Parse(spec)
	require.NoError(b, err)
	return g
}

func start(b *testing.B, g *topology.Graph, opts ...supervisor.Option) *supervisor.System {
	sys, err := supervisor.Start(b.Context(), g, opts...)
	require.NoError(b, err)
	return sys
}

// samples holds one value for each round of a benchmark, by unit.
type samples map[string][]float64

func (s samples) add(unit string, value float64) { s[unit] = append(s[unit], value) }

// report reports the medians, in place of the time of a round.
func (s samples) report(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	for unit, values := range s {
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], unit)
	}
}

func nanosEach(elapsed time.Duration, count int) float64 { return float64(elapsed) / float64(count) }
