package tune

import (
	"fmt"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/topology"
)

// traced is what a trace is like over time.
type traced struct {
	Contacts     int      `json:"contacts"`
	Duration     duration `json:"duration"`
	Step         duration `json:"step"`
	Linger       duration `json:"linger"`
	LinksAdded   int      `json:"links_added"`
	LinksRemoved int      `json:"links_removed"`
	MeanLinks    float64  `json:"mean_links"`
	Alone        float64  `json:"alone_share"`
	Largest      int      `json:"largest_component"`
	LargestAt    duration `json:"largest_component_at"`
}

// describe goes through a trace, and returns its largest component too. That is where a node waits
// longest for a token that is there.
func describe(trace *input.Trace) (*traced, *topology.Graph, error) {
	t := &traced{Contacts: trace.Contacts, Duration: duration(trace.Duration()), Step: duration(trace.Step), Linger: duration(trace.Linger)}
	nodes, changes := trace.Nodes(), trace.Changes()
	n := nodes.NumNodes()
	net := network.New(nodes, n)
	// A look costs a pass over the network, so a huge trace gets one only after so many changes.
	stride, unseen := len(changes)*n/50_000_000, 0
	linked, before := 0, time.Duration(0)
	for k, c := range changes {
		if share := float64(c.At-before) / float64(trace.Duration()); share > 0 {
			t.MeanLinks += share * float64(t.LinksAdded-t.LinksRemoved)
			t.Alone += share * float64(n-linked) / float64(n)
		}
		a, _ := net.Lookup(c.A)
		b, _ := net.Lookup(c.B)
		linked -= min(1, len(net.Links(a))) + min(1, len(net.Links(b)))
		_, _ = network.Contacts([]network.Change{{A: a, B: b, Up: c.Up}})(net) // that edit cannot fail
		linked += min(1, len(net.Links(a))) + min(1, len(net.Links(b)))
		if before = c.At; c.Up {
			t.LinksAdded++
		} else {
			t.LinksRemoved++
		}
		if unseen++; unseen > stride && linked > t.Largest && (k == len(changes)-1 || changes[k+1].At > c.At) {
			if unseen = 0; len(largest(net.Components())) > t.Largest {
				t.Largest, t.LargestAt = len(largest(net.Components())), duration(c.At)
			}
		}
	}
	then := trace.At(time.Duration(t.LargestAt))
	part, err := subgraph(then, largest(then.Components()))
	t.Largest = part.NumNodes()
	return t, part, err
}

func largest[T any](parts [][]T) []T {
	return slices.MaxFunc(parts, func(p, q []T) int { return len(p) - len(q) })
}

func traceText(t *traced) string {
	lasting := func(d duration) string { return input.Lasting(time.Duration(d)) }
	rows := table{{"lasts", lasting(t.Duration), fmt.Sprintf("%s in steps of %s", count(t.Contacts, "row"), lasting(t.Step))}}
	linger := "each as long as the file says"
	if t.Linger > 0 {
		linger = "with a linger of " + lasting(t.Linger)
	}
	rows.add("links that come up", whole(t.LinksAdded), linger)
	rows.add("links at a time", number(t.MeanLinks), "on average")
	rows.add("a node is alone", percent(t.Alone), "of the time")
	rows.add("largest component", whole(t.Largest), "nodes, after "+lasting(t.LargestAt))
	return "The trace\n" + rows.String()
}
