// Package metrics exports the counters of a system or of a cluster member to Prometheus.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/wanderlock/wanderlock/actors"
)

// Source is a *supervisor.System or a *cluster.Member.
type Source interface {
	Counters() actors.Counters
}

type counter struct {
	desc *prometheus.Desc
	read func(actors.Counters) int
}

type collector struct {
	source                         Source
	counters                       []counter
	wait, hold                     *prometheus.Desc
	nameWait, nameHold, nameLeases *prometheus.Desc
}

// NewCollector returns a collector that reads the source at each scrape, and stops no node to do so.
// To register two, give each its own labels with prometheus.WrapRegistererWith.
//
//	wanderlock_hops_total            arrivals of a token at a node
//	wanderlock_waves_total           waves launched
//	wanderlock_claims_total          times that a node suspected a loss
//	wanderlock_tokens_created_total  tokens created since the start
//	wanderlock_tokens_merged_total   tokens merged into another, or absorbed
//	wanderlock_wait_seconds          histogram of the time from Acquire to the grant
//	wanderlock_hold_seconds          histogram of the time from the grant to the end of the lease
//	wanderlock_name_wait_seconds     the same two for all named locks together, where those above are
//	wanderlock_name_hold_seconds     for the token's own lock
//	wanderlock_name_leases           leases on named locks that are held here now
func NewCollector(source Source) prometheus.Collector {
	desc := func(name, help string) *prometheus.Desc {
		return prometheus.NewDesc("wanderlock_"+name, help, nil, nil)
	}
	return &collector{
		source: source,
		counters: []counter{
			{desc("hops_total", "Arrivals of a token at a node."), func(c actors.Counters) int { return c.Hops }},
			{desc("waves_total", "Reloading waves launched."), func(c actors.Counters) int { return c.Waves }},
			{desc("claims_total", "Times that a node suspected a loss."), func(c actors.Counters) int { return c.Claims }},
			{desc("tokens_created_total", "Tokens created since the start."), func(c actors.Counters) int { return c.Minted }},
			{desc("tokens_merged_total", "Tokens merged into another, or absorbed."), func(c actors.Counters) int { return c.Merged }},
		},
		wait: desc("wait_seconds", "Time from Acquire to the grant."),
		hold: desc("hold_seconds", "Time from the grant to the end of the lease."),

		nameWait:   desc("name_wait_seconds", "Time from Acquire to the grant, for named locks."),
		nameHold:   desc("name_hold_seconds", "Time from the grant to the end of the lease, for named locks."),
		nameLeases: desc("name_leases", "Leases on named locks that are held here now."),
	}
}

func (c *collector) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, out) }

func (c *collector) Collect(out chan<- prometheus.Metric) {
	totals := c.source.Counters()
	for _, counter := range c.counters {
		out <- prometheus.MustNewConstMetric(counter.desc, prometheus.CounterValue, float64(counter.read(totals)))
	}
	out <- histogram(c.wait, totals.Wait)
	out <- histogram(c.hold, totals.Hold)
	out <- histogram(c.nameWait, totals.NameWait)
	out <- histogram(c.nameHold, totals.NameHold)
	out <- prometheus.MustNewConstMetric(c.nameLeases, prometheus.GaugeValue, float64(totals.NameHolders))
}

func histogram(desc *prometheus.Desc, h actors.Histogram) prometheus.Metric {
	buckets := map[float64]uint64{}
	for limit, count := range h.Buckets() {
		buckets[limit.Seconds()] = uint64(count)
	}
	return prometheus.MustNewConstHistogram(desc, uint64(h.Count), h.Sum.Seconds(), buckets)
}
