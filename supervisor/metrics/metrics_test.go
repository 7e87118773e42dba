package metrics_test

import (
	"context"
	"fmt"
	"log"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/supervisor/metrics"
	"github.com/wanderlock/wanderlock/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestScrapeTellsWhatHappened(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, err := topology.Parse("ring:6")
		require.NoError(t, err)
		sys, err := supervisor.Start(t.Context(), g)
		require.NoError(t, err)
		require.NoError(t, sys.Inject(t.Context(), faults.DropToken()))
		require.NoError(t, sys.Do(t.Context(), "2", func(context.Context, supervisor.Fence) error {
			time.Sleep(3 * time.Second)
			return nil
		}))
		require.NoError(t, sys.Inject(t.Context(), faults.DuplicateToken(), faults.Step{Op: faults.OpAwaitStable}))
		require.NoError(t, sys.Node("3").Lock("x").Do(t.Context(), func(context.Context, supervisor.Fence) error {
			time.Sleep(2 * time.Second)
			return nil
		}))
		require.NoError(t, sys.Close())

		collector, registry := metrics.NewCollector(sys), prometheus.NewPedanticRegistry()
		require.NoError(t, registry.Register(collector))
		problems, err := testutil.CollectAndLint(collector)
		require.NoError(t, err)
		require.Empty(t, problems)
		families, err := registry.Gather()
		require.NoError(t, err)
		got := map[string]float64{}
		for _, f := range families {
			m := f.GetMetric()[0]
			got[f.GetName()] = m.GetCounter().GetValue() + m.GetHistogram().GetSampleSum()
			for _, b := range m.GetHistogram().GetBucket() {
				got[fmt.Sprintf("%s<=%.1f", f.GetName(), b.GetUpperBound())] = float64(b.GetCumulativeCount())
			}
		}
		require.Equal(t, 1.0, got["wanderlock_tokens_created_total"])
		require.Equal(t, 1.0, got["wanderlock_tokens_merged_total"])
		require.Positive(t, got["wanderlock_hops_total"])
		require.Equal(t, float64(sys.Counters().Hops), got["wanderlock_hops_total"])
		require.GreaterOrEqual(t, got["wanderlock_waves_total"], 8.0, "three for each timeout of the hold")
		require.InDelta(t, 1.4, got["wanderlock_wait_seconds"], 0.1)
		require.Equal(t, 3.0, got["wanderlock_hold_seconds"])
		require.Equal(t, 2.0, got["wanderlock_name_hold_seconds"])
		require.Equal(t, 0.0, got["wanderlock_hold_seconds<=1.0"])
		require.Equal(t, 1.0, got["wanderlock_hold_seconds<=4.2"])
	})
}

func ExampleNewCollector() {
	g, err := topology.Parse("ring:8")
	if err != nil {
		log.Fatal(err)
	}
	sys, err := supervisor.Start(context.Background(), g)
	if err != nil {
		log.Fatal(err)
	}
	defer sys.Close()

	registry := prometheus.NewRegistry() // serve it with promhttp.HandlerFor
	registry.MustRegister(metrics.NewCollector(sys))

	families, _ := registry.Gather()
	for _, family := range families {
		fmt.Println(family.GetName())
	}
	// Output:
	// wanderlock_claims_total
	// wanderlock_hold_seconds
	// wanderlock_hops_total
	// wanderlock_name_hold_seconds
	// wanderlock_name_leases
	// wanderlock_name_wait_seconds
	// wanderlock_tokens_created_total
	// wanderlock_tokens_merged_total
	// wanderlock_wait_seconds
	// wanderlock_waves_total
}
