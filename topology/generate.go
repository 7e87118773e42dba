package topology

import (
	"fmt"
	"strconv"
)

// A plan is a graph that is not built yet. Its edge count may be an estimate.
type plan struct {
	nodes, edges int64
	wire         func(w *wiring, n int)
}

// wiring keeps the first error, so that a generator reads as a plain loop.
type wiring struct {
	*Graph
	err error
}

func (w *wiring) connect(i, j int) {
	if w.err == nil {
		w.err = w.link(i, j)
	}
}

func (w *wiring) chain(from, to int) {
	for i := from; i < to; i++ {
		w.connect(i, i+1)
	}
}

func (w *wiring) clique(n int) {
	for i := range n {
		for j := i + 1; j < n; j++ {
			w.connect(i, j)
		}
	}
}

func (p plan) build() (*Graph, error) {
	if p.nodes > MaxNodes {
		return nil, fmt.Errorf("graph is %w: more than %d nodes", ErrTooLarge, MaxNodes)
	}
	if p.edges > MaxEdges {
		return nil, fmt.Errorf("graph is %w: %d edges, and the limit is %d", ErrTooLarge, p.edges, MaxEdges)
	}
	w := wiring{Graph: &Graph{
		index: make(map[string]int, p.nodes),
		edges: make(map[[2]int32]struct{}, p.edges),
	}}
	for i := range int(p.nodes) {
		if _, err := w.AddNode(strconv.Itoa(i)); err != nil {
			return nil, err
		}
	}
	p.wire(&w, int(p.nodes))
	return w.Graph, w.err
}

func pairs(n int64) int64 { return n * (n - 1) / 2 }

func ring(p params) (plan, error) {
	return plan{p.n, p.n, func(w *wiring, n int) {
		w.chain(0, n-1)
		w.connect(n-1, 0)
	}}, nil
}

func path(p params) (plan, error) {
	return plan{p.n, p.n - 1, func(w *wiring, n int) { w.chain(0, n-1) }}, nil
}

func star(p params) (plan, error) {
	p.arity = p.n
	return tree(p)
}

func tree(p params) (plan, error) {
	return plan{p.n, p.n - 1, func(w *wiring, n int) {
		for i := 1; i < n; i++ {
			w.connect((i-1)/int(p.arity), i)
		}
	}}, nil
}

func complete(p params) (plan, error) {
	return plan{p.n, pairs(p.n), (*wiring).clique}, nil
}

func grid(p params) (plan, error)  { return lattice(p, false), nil }
func torus(p params) (plan, error) { return lattice(p, true), nil }

func lattice(p params, wrap bool) plan {
	width := int(p.n)
	return plan{p.n * p.second, 2 * p.n * p.second, func(w *wiring, n int) {
		for i := range n {
			if x := i % width; wrap || x+1 < width {
				w.connect(i, i-x+(x+1)%width)
			}
			if wrap || i+width < n {
				w.connect(i, (i+width)%n)
			}
		}
	}}
}

func hypercube(p params) (plan, error) {
	nodes := int64(1) << min(p.n, 32) // past the limit already, and no overflow
	return plan{nodes, nodes * p.n / 2, func(w *wiring, n int) {
		for i := range n {
			for bit := 1; bit < n; bit <<= 1 {
				w.connect(i, i|bit)
			}
		}
	}}, nil
}

func lollipop(p params) (plan, error) {
	head, tail := p.n, p.second
	if tail < 0 {
		head = (2*p.n + 1) / 3 // the split that makes a random walk slowest
		tail = p.n - head
	}
	return plan{head + tail, pairs(head) + tail, func(w *wiring, n int) {
		w.clique(int(head))
		w.chain(int(head)-1, n-1)
	}}, nil
}
