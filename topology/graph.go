package topology

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"
)

// Limits on every graph, whether it is generated, read from a file or built by hand.
const (
	MaxNodes   = 1_000_000
	MaxEdges   = 10_000_000
	maxNameLen = 1024
)

var (
	// ErrTooLarge reports input that is past a stated limit.
	ErrTooLarge = errors.New("too large")
	// ErrUnknownNode reports a name that no node has.
	ErrUnknownNode = errors.New("unknown node")
)

// Graph is a simple undirected graph with named nodes. The zero value is empty and ready to use.
//
// Nodes are numbered from 0 in the order that they were added. Methods that take such an index
// treat one that is out of range as a node with no name and no neighbours.
// Any number of goroutines may read a Graph while none adds to it.
type Graph struct {
	names  []string
	labels map[int]string
	index  map[string]int
	adj    [][]int
	edges  map[[2]int32]struct{}

	positions [][2]float64 // of a geometric graph
	side      float64
}

// AddNode adds a node unless the name is taken, and returns the index of the node with that name.
func (g *Graph) AddNode(name string) (int, error) {
	if i, ok := g.index[name]; ok {
		return i, nil
	}
	if err := checkName(name); err != nil {
		return 0, err
	}
	if len(g.names) >= MaxNodes {
		return 0, fmt.Errorf("graph is %w: more than %d nodes", ErrTooLarge, MaxNodes)
	}
	if g.index == nil {
		g.index = map[string]int{}
	}
	g.index[name] = len(g.names)
	g.names = append(g.names, name)
	g.adj = append(g.adj, nil)
	return len(g.names) - 1, nil
}

func checkName(name string) error {
	switch {
	case name == "":
		return errors.New("a node needs a name")
	case len(name) > maxNameLen:
		return fmt.Errorf("node name %.20q... is %w: more than %d bytes", name, ErrTooLarge, maxNameLen)
	case !utf8.ValidString(name):
		return fmt.Errorf("node name %q is not valid UTF-8", name)
	}
	return nil
}

// AddEdge links two nodes, and adds either if it is new. A self-loop or a repeated edge adds no edge.
func (g *Graph) AddEdge(a, b string) error {
	if err := errors.Join(checkName(a), checkName(b)); err != nil {
		return err
	}
	i, err := g.AddNode(a)
	if err != nil {
		return err
	}
	j, err := g.AddNode(b)
	if err != nil {
		return err
	}
	return g.link(i, j)
}

func (g *Graph) link(i, j int) error {
	if i == j || g.HasEdge(i, j) {
		return nil
	}
	if len(g.edges) >= MaxEdges {
		return fmt.Errorf("graph is %w: more than %d edges", ErrTooLarge, MaxEdges)
	}
	if g.edges == nil {
		g.edges = map[[2]int32]struct{}{}
	}
	g.edges[edgeKey(i, j)] = struct{}{}
	g.adj[i] = append(g.adj[i], j)
	g.adj[j] = append(g.adj[j], i)
	return nil
}

func edgeKey(i, j int) [2]int32 { return [2]int32{int32(min(i, j)), int32(max(i, j))} }

func (g *Graph) has(i int) bool { return i >= 0 && i < len(g.names) }

// NumNodes returns the number of nodes.
func (g *Graph) NumNodes() int { return len(g.names) }

// NumEdges returns the number of edges.
func (g *Graph) NumEdges() int { return len(g.edges) }

// Index returns the index of the named node, or an error that wraps ErrUnknownNode.
func (g *Graph) Index(name string) (int, error) {
	i, ok := g.index[name]
	if !ok {
		return 0, fmt.Errorf("%w %q", ErrUnknownNode, name)
	}
	return i, nil
}

// Name returns the name of node i, which is its identity.
func (g *Graph) Name(i int) string {
	if !g.has(i) {
		return ""
	}
	return g.names[i]
}

// Label returns the text to show for node i: its label if it has one, or else its name.
func (g *Graph) Label(i int) string {
	if label := g.labels[i]; label != "" {
		return label
	}
	return g.Name(i)
}

// SetLabel sets the text to show for node i. Labels need not be unique.
func (g *Graph) SetLabel(i int, label string) {
	if !g.has(i) {
		return
	}
	if g.labels == nil {
		g.labels = map[int]string{}
	}
	g.labels[i] = label
}

// Neighbors returns the neighbours of node i, in the order that they were linked.
// The slice belongs to the graph: do not change it.
func (g *Graph) Neighbors(i int) []int {
	if !g.has(i) {
		return nil
	}
	return slices.Clip(g.adj[i])
}

// HasEdge reports whether nodes i and j are neighbours.
func (g *Graph) HasEdge(i, j int) bool {
	_, ok := g.edges[edgeKey(i, j)]
	return ok && g.has(i) && g.has(j)
}

// Components returns the connected components. Each begins with its lowest node and goes on in
// breadth-first order.
func (g *Graph) Components() [][]int {
	seen := make([]bool, len(g.names))
	var all [][]int
	for root := range g.names {
		if seen[root] {
			continue
		}
		seen[root] = true
		part := []int{root}
		for k := 0; k < len(part); k++ {
			for _, j := range g.adj[part[k]] {
				if !seen[j] {
					seen[j] = true
					part = append(part, j)
				}
			}
		}
		all = append(all, part)
	}
	return all
}

// Bipartite reports whether the graph has no odd cycle. On such a graph, two walks that move in
// lock-step may never meet.
func (g *Graph) Bipartite() bool {
	side := make([]int8, len(g.names))
	for _, part := range g.Components() {
		side[part[0]] = 1
		for _, i := range part {
			for _, j := range g.adj[i] {
				if side[j] == side[i] {
					return false
				}
				side[j] = -side[i]
			}
		}
	}
	return true
}
