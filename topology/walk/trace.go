package walk

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/wanderlock/wanderlock/topology"
)

// maxTraceWork bounds the multiplications for one trace, to a few seconds' worth.
const maxTraceWork = 3e10

// Traced is a walk on a recorded network, which begins again each time that it ends.
// A token at a node with no links waits.
type Traced struct {
	Trace *topology.Trace
	// Pace is the mean time of a step. Steps come at random moments: with a fixed beat, a token
	// between two nodes would end each of their contacts on the same side.
	Pace time.Duration
	Kind Kind
}

// Hitting returns the mean steps to a node from each of the others, for a token that sets out as the
// trace begins. Exact follows the links in their true order, and Averaged takes the mean of the graphs
// over time, as the paper's Theorem 1 does. The trace may have 2,500 nodes at most. If the token can be
// kept from the node for ever, the error wraps [ErrDisconnected].
func (t Traced) Hitting(to string) ([]Passage, error) {
	if t.Trace == nil || t.Trace.Duration() == 0 || t.Pace <= 0 {
		return nil, fmt.Errorf("trace or pace is %w: both must take time", ErrOutOfRange)
	}
	g := t.Trace.At(t.Trace.Duration())
	if err := check(g, t.Kind); err != nil {
		return nil, err
	}
	n := g.NumNodes()
	target, err := g.Index(to)
	if err != nil {
		return nil, err
	}
	if n > maxDense {
		return nil, tooLarge("more than %d nodes", maxDense)
	}
	r, err := t.rewind(g, target)
	if err != nil {
		return nil, err
	}
	isTarget := func(i int) bool { return i == target }
	exact, err := absorptionAfter(mat.DenseCopyOf(r.ahead.Slice(0, n, 0, n)), isTarget, func(i int) float64 { return r.ahead.At(i, n) })
	if err != nil {
		return nil, err
	}
	averaged, err := absorption(r.averaged, isTarget)
	if err != nil {
		return nil, err
	}
	passages := make([]Passage, n)
	for i := range passages {
		passages[i] = Passage{From: g.Name(i), Exact: exact[i], Averaged: averaged[i]}
	}
	return slices.Delete(passages, target, target+1), nil
}

// rewinder goes through a trace from its end to its start. It takes up a component only when one of its
// links changes, so the many that rest cost nothing.
type rewinder struct {
	Traced
	target int
	adj    [][]int
	done   []time.Duration // back to when each node's rows are complete
	// Row i of ahead has, for a token at i, the chance of each node at the end of the trace, and last
	// the mean steps until that end or the target.
	ahead, averaged *mat.Dense
	work            float64
}

func (t Traced) rewind(last *topology.Graph, target int) (*rewinder, error) {
	n := last.NumNodes()
	r := &rewinder{
		Traced: t, target: target, adj: renumber(last, last), done: slices.Repeat([]time.Duration{t.Trace.Duration()}, n),
		ahead: mat.NewDense(n, n+1, nil), averaged: mat.NewDense(n, n, nil),
	}
	for i := range n {
		r.ahead.Set(i, i, 1)
	}
	for _, c := range slices.Backward(t.Trace.Changes()) {
		a, _ := last.Index(c.A)
		b, _ := last.Index(c.B)
		for _, ends := range [][2]int{{a, b}, {b, a}} {
			if err := r.back(ends[0], c.At); err != nil {
				return nil, err
			}
		}
		for _, ends := range [][2]int{{a, b}, {b, a}} {
			if i, j := ends[0], ends[1]; c.Up {
				r.adj[i] = slices.DeleteFunc(r.adj[i], func(k int) bool { return k == j })
			} else {
				r.adj[i] = append(r.adj[i], j)
			}
		}
	}
	for i := range n {
		if err := r.back(i, 0); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// back completes the rows of a node's component back to a time, since when its links have not changed.
func (r *rewinder) back(root int, to time.Duration) error {
	lasted := r.done[root] - to
	if lasted == 0 {
		return nil
	}
	nodes, adj := r.component(root)
	c, n, steps := len(nodes), len(r.adj), float64(lasted)/float64(r.Pace)
	if size := float64(c + 1); c > 1 {
		if r.work += size * size * (size*(8+math.Log2(1+steps)) + float64(n)); r.work > maxTraceWork {
			return tooLarge("more than %d billion multiplications", maxTraceWork/1e9)
		}
	}
	// The walk's rates, with one more column to count the steps. Their exponential is the whole stretch.
	rates, local := mat.NewDense(c+1, c+1, nil), newChain(adj, r.Kind)
	share := float64(lasted) / float64(r.Trace.Duration())
	for i, node := range nodes {
		r.done[node] = to
		r.averaged.RawRowView(node)[node] += share * local.stay(i)
		if node == r.target {
			continue
		}
		for _, l := range local.links[i] {
			p := l.conductance / local.weight[i]
			rates.Set(i, l.to, steps*p)
			r.averaged.RawRowView(node)[nodes[l.to]] += share * p
		}
		rates.Set(i, i, steps*(local.stay(i)-1))
		rates.Set(i, c, steps)
	}
	if c == 1 {
		r.ahead.RawRowView(root)[n] += rates.At(0, 1)
		return nil
	}
	later := mat.NewDense(c+1, n+1, nil)
	for i, node := range nodes {
		later.SetRow(i, r.ahead.RawRowView(node))
	}
	later.Set(c, n, 1)
	var stretch, sooner mat.Dense
	stretch.Exp(rates)
	sooner.Mul(&stretch, later)
	for i, node := range nodes {
		r.ahead.SetRow(node, sooner.RawRowView(i))
	}
	return nil
}

// component returns the nodes that root can reach, and their links by their places in that list.
func (r *rewinder) component(root int) (nodes []int, adj [][]int) {
	nodes = []int{root}
	place := map[int]int{root: 0}
	for k := 0; k < len(nodes); k++ {
		var links []int
		for _, j := range r.adj[nodes[k]] {
			if _, seen := place[j]; !seen {
				place[j], nodes = len(nodes), append(nodes, j)
			}
			links = append(links, place[j])
		}
		adj = append(adj, links)
	}
	return nodes, adj
}
