package session

import (
	"maps"
	"slices"

	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/walk"
)

// Shape is the network between two changes.
type Shape struct {
	// Live has every node, with its label, and the links that carry messages.
	Live  *topology.Graph
	Links []Link
	// Part gives each node's component, and Share its computed share of the visits there.
	Part  []int
	Share []float64

	links   []supervisor.LinkState
	crashed []bool
	index   map[string]int
}

// Link is a link, live or not.
type Link struct {
	A, B int
	Cut  bool
}

// Index returns a node's place, or -1.
func (s *Shape) Index(name string) int {
	if i, ok := s.index[name]; ok {
		return i
	}
	return -1
}

// sameNodes reports whether a node has the same place in both shapes.
func (s *Shape) sameNodes(other *Shape) bool { return s == other || maps.Equal(s.index, other.index) }

func (s *Shape) fits(snap supervisor.Snapshot) bool {
	if s == nil || len(snap.Nodes) != len(s.crashed) || !slices.Equal(s.links, snap.Links) {
		return false
	}
	for i, n := range snap.Nodes {
		if n.Name != s.Live.Name(i) || n.Crashed != s.crashed[i] {
			return false
		}
	}
	return true
}

// shapeOf ignores the errors of building a graph, since a snapshot's names and links come from one.
func shapeOf(r *run, snap supervisor.Snapshot, old *Shape) *Shape {
	if old.fits(snap) {
		return old
	}
	n := len(snap.Nodes)
	s := &Shape{
		Live: &topology.Graph{}, Part: make([]int, n), Share: make([]float64, n),
		links: snap.Links, crashed: make([]bool, n), index: make(map[string]int, n),
	}
	for i, node := range snap.Nodes {
		_, _ = s.Live.AddNode(node.Name)
		if j, err := r.Graph.Index(node.Name); err == nil {
			s.Live.SetLabel(i, r.Graph.Label(j))
		}
		s.index[node.Name], s.crashed[i] = i, node.Crashed
	}
	for _, l := range snap.Links {
		a, b := s.index[l.A], s.index[l.B]
		s.Links = append(s.Links, Link{a, b, l.Cut})
		if !l.Cut && !s.crashed[a] && !s.crashed[b] {
			_ = s.Live.AddEdge(l.A, l.B)
		}
	}
	kind := walk.Uniform
	if r.System.Metropolis() {
		kind = walk.Metropolis
	}
	for k, part := range s.Live.Components() {
		s.share(k, part, kind)
	}
	return s
}

func (s *Shape) share(k int, part []int, kind walk.Kind) {
	g := &topology.Graph{}
	for _, i := range part {
		s.Part[i] = k
		_, _ = g.AddNode(s.Live.Name(i))
		for _, j := range s.Live.Neighbors(i) {
			_ = g.AddEdge(s.Live.Name(i), s.Live.Name(j))
		}
	}
	if w, err := walk.New(g, kind); err == nil && !s.crashed[part[0]] {
		for _, i := range part {
			s.Share[i], _ = w.Share(s.Live.Name(i))
		}
	}
}
