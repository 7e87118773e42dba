package drill

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/topology"
)

// Moves reports whether links come and go by themselves, so that the network may be in pieces.
func (s *Script) Moves() bool {
	return s.Trace != nil || slices.ContainsFunc(s.Steps, func(step faults.Step) bool { return step.Op == faults.OpMove && step.Speed > 0 })
}

// Describe says in a few words what network the script is played on.
func (s *Script) Describe(g *topology.Graph) string {
	if s.Trace != nil {
		return s.Trace.String()
	}
	return Count(g.NumNodes(), "node") + ", " + Count(g.NumEdges(), "link")
}

// Hasten divides every duration of the script that is not in timeouts.
func (s *Script) Hasten(speed float64) {
	spans := []*faults.Span{&s.For, &s.Patience}
	for i := range s.Steps {
		spans = append(spans, &s.Steps[i].Span)
	}
	for _, span := range spans {
		if span.Fixed > 0 {
			span.Fixed = max(1, time.Duration(float64(span.Fixed)/speed))
		}
	}
}
