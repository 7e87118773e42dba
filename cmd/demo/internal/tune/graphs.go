package tune

import (
	"fmt"
	"slices"

	"github.com/wanderlock/wanderlock/topology"
)

// union returns the graph with the nodes and links of all the subjects.
func union(subjects []subject) (*topology.Graph, error) {
	for _, in := range subjects {
		if in.graph.NumNodes() == 0 {
			return nil, fmt.Errorf("%s has no nodes", in.arg)
		}
	}
	if len(subjects) == 1 {
		return subjects[0].graph, nil
	}
	var whole topology.Graph
	for _, in := range subjects {
		if err := copyNodes(&whole, in.graph, slices.Concat(in.graph.Components()...)); err != nil {
			return nil, err
		}
	}
	return &whole, nil
}

// subgraph returns one component of g as a graph.
func subgraph(g *topology.Graph, component []int) (*topology.Graph, error) {
	if len(component) == g.NumNodes() {
		return g, nil
	}
	var part topology.Graph
	return &part, copyNodes(&part, g, component)
}

// copyNodes adds nodes of src to dst, in src's order, with their labels and links.
func copyNodes(dst, src *topology.Graph, nodes []int) error {
	nodes = slices.Sorted(slices.Values(nodes))
	for _, i := range nodes {
		at, err := dst.AddNode(src.Name(i))
		if err != nil {
			return err
		}
		if src.Label(i) != src.Name(i) {
			dst.SetLabel(at, src.Label(i))
		}
	}
	for _, i := range nodes {
		for _, j := range src.Neighbors(i) {
			if err := dst.AddEdge(src.Name(i), src.Name(j)); err != nil {
				return err
			}
		}
	}
	return nil
}

// outermost guesses the node that is hardest to reach, where that cannot be computed: of the
// nodes with the fewest links, the farthest from the first.
func outermost(g *topology.Graph) string {
	order := g.Components()[0]
	slices.Reverse(order)
	return g.Name(slices.MinFunc(order, func(i, j int) int { return len(g.Neighbors(i)) - len(g.Neighbors(j)) }))
}

// farthest returns a node that is the most links away from the first.
func farthest(g *topology.Graph) string {
	order := g.Components()[0]
	return g.Name(order[len(order)-1])
}

// namer returns a function that gives a node's id for display, with its label if it has one.
func namer(g *topology.Graph) func(node string) string {
	return func(node string) string {
		if i, err := g.Index(node); err == nil && g.Label(i) != node {
			return fmt.Sprintf("%s (%s)", brief(node), brief(g.Label(i)))
		}
		return brief(node)
	}
}
