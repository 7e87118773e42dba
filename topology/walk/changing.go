package walk

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wanderlock/wanderlock/topology"
)

// Changing is a walk on a graph that changes as a Markov chain does (the paper's section 3).
// At each step the token moves in the present graph, and then the next graph is drawn.
type Changing struct {
	// Graphs are the states of the chain. Nodes are matched by name. Where a node is absent it
	// has no links, and a token that is there waits.
	Graphs []*topology.Graph
	// Switch[a][b] is the probability that graph b follows graph a. Each row adds up to 1, and
	// every graph can be reached from every other.
	Switch [][]float64
	Kind   Kind
}

// Passage is the mean hitting time from one node of a changing graph, computed in two ways.
type Passage struct {
	From string
	// Exact comes from the chain on pairs of a node and a graph. The first graph is drawn from
	// the stationary distribution.
	Exact float64
	// Averaged comes from the averaged transition matrix, as in the paper's Theorem 1. It equals
	// Exact if the graph is drawn afresh at each step.
	Averaged float64
}

// Hitting returns the mean times to a node from each of the others, in order of first appearance.
// Nodes times graphs may be 2,500 at most. If the token can be kept from the node for ever, from
// any start, the error wraps [ErrDisconnected].
func (c Changing) Hitting(to string) ([]Passage, error) {
	nodes, err := c.nodes()
	if err != nil {
		return nil, err
	}
	target, err := nodes.Index(to)
	if err != nil {
		return nil, err
	}
	share, err := stationary(c.Switch)
	if err != nil {
		return nil, err
	}
	n := nodes.NumNodes()
	joint, averaged := c.transitions(nodes, share)
	exactTimes, err := absorption(joint, func(state int) bool { return state%n == target })
	if err != nil {
		return nil, err
	}
	averagedTimes, err := absorption(averaged, func(state int) bool { return state == target })
	if err != nil {
		return nil, err
	}
	passages := make([]Passage, n)
	for i := range passages {
		passages[i] = Passage{From: nodes.Name(i), Averaged: averagedTimes[i]}
		for a, p := range share {
			passages[i].Exact += p * exactTimes[a*n+i]
		}
	}
	return slices.Delete(passages, target, target+1), nil
}

// nodes checks c, and returns the nodes of all its graphs.
func (c Changing) nodes() (*topology.Graph, error) {
	if err := checkSwitch(c.Switch, len(c.Graphs)); err != nil {
		return nil, err
	}
	var all topology.Graph
	for _, g := range c.Graphs {
		if err := check(g, c.Kind); err != nil {
			return nil, err
		}
		for i := range g.NumNodes() {
			if _, err := all.AddNode(g.Name(i)); err != nil {
				return nil, err
			}
			if all.NumNodes()*len(c.Graphs) > maxDense {
				return nil, tooLarge("more than %d pairs of a node and a graph", maxDense)
			}
		}
	}
	return &all, nil
}

func checkSwitch(rows [][]float64, graphs int) error {
	if graphs == 0 || len(rows) != graphs {
		return fmt.Errorf("switch matrix is %w: %d rows for %d graphs", ErrOutOfRange, len(rows), graphs)
	}
	for a, row := range rows {
		if len(row) != graphs || floats.Min(row) < 0 || !(math.Abs(floats.Sum(row)-1) < 1e-9) {
			return fmt.Errorf("switch matrix is %w: row %d is not %d probabilities that add up to 1", ErrOutOfRange, a, graphs)
		}
	}
	return nil
}

// transitions returns the matrix on pairs, where node i of graph a is state a·n + i, and the
// matrix on nodes in which each graph has its share.
func (c Changing) transitions(nodes *topology.Graph, share []float64) (joint, averaged *mat.Dense) {
	n := nodes.NumNodes()
	joint = mat.NewDense(n*len(share), n*len(share), nil)
	averaged = mat.NewDense(n, n, nil)
	for a, g := range c.Graphs {
		add := func(i, j int, p float64) {
			averaged.RawRowView(i)[j] += share[a] * p
			for b, q := range c.Switch[a] {
				joint.Set(a*n+i, b*n+j, p*q)
			}
		}
		present := newChain(renumber(g, nodes), c.Kind)
		for i, links := range present.links {
			add(i, i, present.stay(i))
			for _, l := range links {
				add(i, l.to, l.conductance/present.weight[i])
			}
		}
	}
	return joint, averaged
}

// renumber returns the adjacency of g by the indices of nodes, which has all of g's names.
func renumber(g, nodes *topology.Graph) [][]int {
	index := make([]int, g.NumNodes())
	for i := range index {
		index[i], _ = nodes.Index(g.Name(i))
	}
	adj := make([][]int, nodes.NumNodes())
	for i, at := range index {
		for _, j := range g.Neighbors(i) {
			adj[at] = append(adj[at], index[j])
		}
	}
	return adj
}
