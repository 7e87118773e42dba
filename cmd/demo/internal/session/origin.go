package session

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/topology"
)

// origin is what a run begins with.
type origin struct {
	graph  *topology.Graph
	edits  []faults.Step // what makes graph of the topology, for a saved scenario
	faults []faults.Step // cuts and motion that carry over
	// Where a trace begins, and how fast it plays.
	position time.Duration
	pace     float64
}

func asGiven(cfg Config) origin {
	if cfg.Trace != nil {
		busy, _ := outline(cfg.Trace)
		return origin{graph: cfg.Trace.At(busy), position: busy, pace: tracePace(cfg.Trace)}
	}
	return origin{graph: cfg.Graph}
}

// asItIs keeps the nodes, links, cuts, positions and motion of a frame. It ignores the errors of building
// a graph, since the names and links come from one.
func asItIs(f *Frame) origin {
	if len(f.Nodes) == 0 {
		return asGiven(f.run.Config)
	}
	o := origin{graph: &topology.Graph{}, position: f.Trace.Position, pace: f.Trace.Pace}
	var positions [][2]float64
	for i, n := range f.Nodes {
		_, _ = o.graph.AddNode(n.Name)
		o.graph.SetLabel(i, f.Shape.Live.Label(i))
		positions = append(positions, [2]float64{n.X, n.Y})
	}
	if f.Side > 0 {
		_ = o.graph.SetPositions(f.Side, positions)
	}
	for _, l := range f.Shape.Links {
		a, b := f.Nodes[l.A].Name, f.Nodes[l.B].Name
		if _ = o.graph.AddEdge(a, b); l.Cut {
			o.faults = append(o.faults, faults.Cut(a, b))
		}
	}
	if i := slices.IndexFunc(f.run.record.lasting, func(s faults.Step) bool { return s.Op == faults.OpMove }); i >= 0 {
		o.faults = append(o.faults, f.run.record.lasting[i])
	}
	if f.run.Trace == nil {
		o.edits = edits(f.run.Graph, o.graph)
	}
	return o
}

// edits returns the steps that make one graph of another. A link that is gone can only be cut.
func edits(from, to *topology.Graph) []faults.Step {
	var joins, leaves, rest []faults.Step
	for i := range from.NumNodes() {
		if _, err := to.Index(from.Name(i)); err != nil {
			leaves = append(leaves, faults.Leave(from.Name(i)))
		}
	}
	for i := range to.NumNodes() {
		was, err := from.Index(to.Name(i))
		if err != nil {
			was = -1
			joins = append(joins, faults.Join(to.Name(i), joinedBy(from, to, i)))
		}
		x, y, placed := to.Position(i)
		if oldX, oldY, _ := from.Position(was); placed && (x != oldX || y != oldY) {
			rest = append(rest, faults.Place(to.Name(i), x, y))
		}
	}
	rest = append(rest, missing(to, from, faults.Link)...)
	if to.Side() == 0 { // or place has taken them away
		rest = append(rest, missing(from, to, faults.Cut)...)
	}
	return slices.Concat(joins, leaves, rest)
}

// joinedBy returns a node that is there when node i of to joins.
func joinedBy(from, to *topology.Graph, i int) string {
	for _, j := range to.Neighbors(i) {
		if _, err := from.Index(to.Name(j)); err == nil || j < i {
			return to.Name(j)
		}
	}
	return faults.Random
}

// missing returns a step for each link that g has and other lacks. A cut needs both ends in other.
func missing(g, other *topology.Graph, step func(a, b string) faults.Step) (steps []faults.Step) {
	for i := range g.NumNodes() {
		for _, j := range g.Neighbors(i) {
			a, errA := other.Index(g.Name(i))
			b, errB := other.Index(g.Name(j))
			s, both := step(g.Name(i), g.Name(j)), errA == nil && errB == nil
			if i < j && (both && !other.HasEdge(a, b) || !both && s.Op == faults.OpLink) {
				steps = append(steps, s)
			}
		}
	}
	return steps
}
