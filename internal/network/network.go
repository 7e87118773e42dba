// Package network is the changing graph of a running system: which nodes exist, which have crashed
// and which links are cut. The topology actor and the simulator each own one. No node ever sees it.
package network

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// ID is a node's id.
type ID = messages.NodeID

// Graph is the graph that a network starts as.
type Graph interface {
	NumNodes() int
	Name(i int) string
	Neighbors(i int) []int
	// Position and Side place the nodes in a square, in radio ranges. Side is 0 if they have no place.
	Position(i int) (x, y float64, ok bool)
	Side() float64
}

// Network is not safe for concurrent use.
type Network struct {
	bound   int
	names   []string // "" where a node has left
	ids     map[string]ID
	crashed []bool
	links   [][]ID // live or not
	cut     map[[2]ID]bool
	field   field

	traced         bool
	added, removed int
}

// New returns a network with the nodes and links of g, in which a node's id is its index.
func New(g Graph, bound int) *Network {
	n := g.NumNodes()
	w := &Network{
		bound: bound, names: make([]string, n), ids: make(map[string]ID, n),
		crashed: make([]bool, n), links: make([][]ID, n), cut: map[[2]ID]bool{}, field: newField(g),
	}
	for i := range n {
		w.names[i], w.ids[g.Name(i)] = g.Name(i), ID(i)
		w.links[i] = make([]ID, len(g.Neighbors(i)))
		for k, j := range g.Neighbors(i) {
			w.links[i][k] = ID(j)
		}
	}
	return w
}

// Clone returns a copy to try edits on.
func (w *Network) Clone() *Network {
	c := &Network{
		bound: w.bound, names: slices.Clone(w.names), ids: maps.Clone(w.ids),
		crashed: slices.Clone(w.crashed), links: slices.Clone(w.links), cut: maps.Clone(w.cut), field: w.field.clone(), traced: w.traced,
	}
	for i := range c.links {
		c.links[i] = slices.Clone(c.links[i])
	}
	return c
}

// Unbind lifts the bound on the number of nodes, for a copy that cannot know which have left.
func (w *Network) Unbind() { w.bound = math.MaxInt }

// Slots returns a number above every id in use.
func (w *Network) Slots() int { return len(w.names) }

// Size returns the number of nodes, crashed ones included.
func (w *Network) Size() int { return len(w.ids) }

// Name returns the name of a node, or "" if there is none with that id.
func (w *Network) Name(id ID) string {
	if id < 0 || int(id) >= len(w.names) {
		return ""
	}
	return w.names[id]
}

// Lookup returns the id of the named node.
func (w *Network) Lookup(name string) (ID, bool) {
	id, ok := w.ids[name]
	return id, ok
}

// Crashed reports whether a node has crashed and not restarted.
func (w *Network) Crashed(id ID) bool { return w.crashed[id] }

// Running reports whether a node exists and has not crashed.
func (w *Network) Running(id ID) bool { return w.Name(id) != "" && !w.crashed[id] }

// Select returns the nodes that pass a test, in the order of their ids.
func (w *Network) Select(keep func(ID) bool) []ID {
	var ids []ID
	for id, name := range w.names {
		if name != "" && keep(ID(id)) {
			ids = append(ids, ID(id))
		}
	}
	return ids
}

// RunningNames returns the names of the running nodes.
func (w *Network) RunningNames() []string {
	var names []string
	for _, id := range w.Select(w.Running) {
		names = append(names, w.names[id])
	}
	return names
}

// Links returns the nodes that a node is linked to, whether or not the links are live.
// The slice is the network's own.
func (w *Network) Links(id ID) []ID { return w.links[id] }

// Cut reports whether the link between two nodes is cut.
func (w *Network) Cut(a, b ID) bool { return len(w.cut) > 0 && w.cut[pair(a, b)] }

// Live reports whether a link, which must exist, carries messages.
func (w *Network) Live(a, b ID) bool { return !w.crashed[a] && !w.crashed[b] && !w.Cut(a, b) }

// Neighbors returns a new slice of the nodes that a node has live links to.
func (w *Network) Neighbors(id ID) []ID {
	return slices.DeleteFunc(slices.Clone(w.links[id]), func(j ID) bool { return !w.Live(id, j) })
}

// NumLinks returns the number of live links.
func (w *Network) NumLinks() int {
	count := 0
	for a, links := range w.links {
		for _, b := range links {
			if ID(a) < b && w.Live(ID(a), b) {
				count++
			}
		}
	}
	return count
}

// Components returns the connected components of the running nodes.
func (w *Network) Components() [][]ID {
	seen := make([]bool, len(w.names))
	var all [][]ID
	for id := range ID(len(w.names)) {
		if w.Running(id) && !seen[id] {
			all = append(all, w.Reach(id, seen, func(_, _ ID) bool { return true }))
		}
	}
	return all
}

// Reach returns the nodes that can be reached from root over the live links that follow accepts.
// It marks them in seen, and enters no node that is marked already.
func (w *Network) Reach(root ID, seen []bool, follow func(from, to ID) bool) []ID {
	seen[root] = true
	found := []ID{root}
	for k := 0; k < len(found); k++ {
		for _, j := range w.links[found[k]] {
			if !seen[j] && w.Live(found[k], j) && follow(found[k], j) {
				seen[j] = true
				found = append(found, j)
			}
		}
	}
	return found
}

func (w *Network) linked(a, b ID) bool {
	if len(w.links[a]) > len(w.links[b]) {
		a, b = b, a
	}
	return slices.Contains(w.links[a], b)
}

// cutLinks returns the cut links in a fixed order, so that a seed replays.
func (w *Network) cutLinks() [][2]ID {
	return slices.SortedFunc(maps.Keys(w.cut), func(p, q [2]ID) int {
		return cmp.Or(cmp.Compare(p[0], q[0]), cmp.Compare(p[1], q[1]))
	})
}

func pair(a, b ID) [2]ID { return [2]ID{min(a, b), max(a, b)} }

// Traced reports whether the network has followed a trace. Any two nodes may then meet.
func (w *Network) Traced() bool { return w.traced }

// Turnover returns how many times a link has become live since the start, and how many times one has stopped being so.
func (w *Network) Turnover() (added, removed int) { return w.added, w.removed }
