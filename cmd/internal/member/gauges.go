package member

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// gauges is a collector of what a member knows at the time of a scrape.
type gauges struct{ *worker }

// Describe promises nothing, since some gauges are there only while the group can answer.
func (gauges) Describe(chan<- *prometheus.Desc) {}

func (g gauges) Collect(out chan<- prometheus.Metric) {
	gauge := func(name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("wanderlock_"+name, help, nil, nil), prometheus.GaugeValue, value)
	}
	st := g.member.Status()
	var linked, missing, sick, guests, unreachable float64
	for _, p := range st.Peers {
		linked += one(p.Err == nil && !p.Guest)
		missing += one(p.Err != nil && p.Named)
		sick += one(p.Sick && !p.Guest)
		guests += one(p.Err == nil && p.Guest)
	}
	for _, m := range st.Members {
		unreachable += one(!m.Reachable)
	}
	gauge("peers_linked", "Members that are neighbours now.", linked)
	gauge("peers_missing", "Peers that this member names, and has no link to.", missing)
	gauge("peers_sick", "Neighbours whose links are slow or lossy.", sick)
	gauge("members_unreachable", "Voters and named peers that no links lead to.", unreachable)
	gauge("guests", "Guests that are linked to this member.", guests)
	gauge("holding", "1 while this member holds the token's own lock, and so leads.", one(st.Holding))
	gauge("candidate", "1 if this member always either leads or waits to.", one((g.keeper != nil || g.lead) && g.period == 0 && g.every == 0 && !g.once))
	gauge("can_grant", "1 while this member has heard of a token, and lacks no majority.", one(st.CanGrant))
	gauge("no_majority", "1 while this member's side has too few voters to grant anything.", one(st.NoMajority != nil))
	gauge("held_back", "1 while this member may not create a token.", one(st.HeldBack != nil))
	gauge("group_fault", "1 after a sign of a duplicate name, of more members than the bound, or of a split.", one(st.Err != nil))
	gauge("timeout_seconds", "The group's timeout.", st.Timeout.Seconds())
	gauge("clock_skew_seconds", "The most that a neighbour's time of day differs from this member's.", st.Skew.Seconds())
	if !st.CertificateExpires.IsZero() {
		gauge("certificate_expiry_timestamp_seconds", "When the certificate or its authority expires.", float64(st.CertificateExpires.Unix()))
	}
	if !st.CanGrant {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second) // a scrape must not wait for a lost token
	defer cancel()
	if ledger, err := g.member.Ledger(ctx); err == nil {
		gauge("names_held", "Named locks that are held in the whole group.", float64(ledger.Names))
		gauge("name_waiters", "Callers that wait for a named lock in the whole group.", float64(ledger.Waiters))
	}
}

func one(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
