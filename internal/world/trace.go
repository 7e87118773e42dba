package world

import (
	"fmt"
	"time"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/topology"
)

// Reel is a place in a trace.
type Reel struct {
	ahead []topology.Change
	due   []topology.Change
}

// NewReel winds a trace to a time. Its first Step also gives the trace's pairs the links that they had
// just before then.
func NewReel(net *network.Network, trace *topology.Trace, from time.Duration) (*Reel, error) {
	all, before := trace.Union(), trace.At(from-1)
	r := &Reel{ahead: trace.Changes()}
	for len(r.ahead) > 0 && r.ahead[0].At < from {
		r.ahead = r.ahead[1:]
	}
	for i := range all.NumNodes() {
		// Once a trace has been played, a node that is missing may have left.
		if _, ok := net.Lookup(all.Name(i)); !ok && !net.Traced() {
			return nil, fmt.Errorf("the trace has the %w %q; start the system on the trace's Nodes", topology.ErrUnknownNode, all.Name(i))
		}
		for _, j := range all.Neighbors(i) {
			if i < j {
				r.due = append(r.due, topology.Change{A: all.Name(i), B: all.Name(j), Up: before.HasEdge(i, j)})
			}
		}
	}
	return r, nil
}

// Next returns the time of the next change, or false at the end. A nil Reel is at its end.
func (r *Reel) Next() (time.Duration, bool) {
	if r == nil || len(r.ahead) == 0 {
		return 0, false
	}
	return r.ahead[0].At, true
}

// Step makes the changes up to and including a time. As a cut does, it loses what is on the links that go.
func (r *Reel) Step(w Live, until time.Duration) error {
	for ; len(r.ahead) > 0 && r.ahead[0].At <= until; r.ahead = r.ahead[1:] {
		r.due = append(r.due, r.ahead[0])
	}
	var batch []network.Change
	for _, c := range r.due {
		a, hasA := w.Network().Lookup(c.A)
		if b, hasB := w.Network().Lookup(c.B); hasA && hasB {
			batch = append(batch, network.Change{A: a, B: b, Up: c.Up})
		}
	}
	r.due = nil
	_, err := w.Edit(network.Contacts(batch), Lost)
	return err
}
