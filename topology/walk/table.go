package walk

import (
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxDense is the order of the largest matrix that is factorised.
const maxDense = 2500

// Table holds the hitting times of all pairs of nodes. It is safe for concurrent use.
type Table struct {
	walk    *Walk
	mean    *mat.Dense // from the row's node to the column's
	returns []Time
}

// AllPairs computes all hitting and return times from one Cholesky factorisation. That takes
// cubic time and quadratic memory, so the graph may have 2,500 nodes at most.
func (w *Walk) AllPairs() (*Table, error) {
	n := len(w.links)
	if err := check(w.graph, w.kind); err != nil {
		return nil, err
	}
	if n > maxDense {
		return nil, tooLarge("more than %d nodes", maxDense)
	}
	green, err := w.green()
	if err != nil {
		return nil, err
	}
	// The times to j solve L·h = weight − total·e_j, and h_j = 0 fixes the free constant.
	potential := mat.NewVecDense(n, nil)
	potential.MulVec(green, mat.NewVecDense(n, w.weight))
	mean := mat.NewDense(n, n, nil)
	fromAnywhere := make([]float64, n)
	for i := range n {
		row := mean.RawRowView(i)
		for j := range row {
			row[j] = potential.AtVec(i) - potential.AtVec(j) + w.total*(green.At(j, j)-green.At(i, j))
		}
		floats.AddScaled(fromAnywhere, w.weight[i]/w.total, row)
	}
	returns := make([]Time, n)
	for j := range returns {
		returns[j] = w.returnTime(j, fromAnywhere[j])
	}
	return &Table{walk: w, mean: mean, returns: returns}, nil
}

// green inverts the Laplacian with node 0 tied to the ground, which makes it positive definite.
// For currents that add up to zero, the tie carries nothing and changes no difference of potential.
func (c *chain) green() (*mat.SymDense, error) {
	laplacian := mat.NewSymDense(len(c.links), nil)
	for i, links := range c.links {
		laplacian.SetSym(i, i, c.out[i])
		for _, l := range links {
			laplacian.SetSym(i, l.to, -l.conductance)
		}
	}
	laplacian.SetSym(0, 0, c.out[0]+c.weight[0])
	var factors mat.Cholesky
	if !factors.Factorize(laplacian) {
		return nil, errSingular
	}
	if err := factors.InverseTo(laplacian); err != nil {
		return nil, errSingular
	}
	return laplacian, nil
}

var errSingular = errors.New("the equations are too close to singular for floating point")

// returnTime derives the return time of node j from the mean time to reach j from a stationary
// start. The returns to j are a renewal process, whose mean residual time that is.
func (c *chain) returnTime(j int, fromAnywhere float64) Time {
	mean := c.total / c.weight[j]
	return fromMoments(mean, mean*(2*fromAnywhere+1))
}

// Hitting returns the time that the walk takes from one node to another, which is 0 from a node
// to itself. The variance costs one pass over the nodes.
func (t *Table) Hitting(from, to string) (Time, error) {
	i, j, err := t.walk.indexPair(from, to)
	if err != nil || i == j {
		return Time{}, err
	}
	// E[H²] is the sum of 2·h_kj − 1 over the nodes k that the walk leaves on its way.
	h, square := t.mean, 0.0
	for k, weight := range t.walk.weight {
		visits := weight / t.walk.total * (h.At(i, j) + h.At(j, k) - h.At(i, k))
		square += visits * (2*h.At(k, j) - 1)
	}
	return fromMoments(h.At(i, j), square), nil
}

// Return returns the time between two visits to a node.
func (t *Table) Return(node string) (Time, error) {
	i, err := t.walk.index(node)
	if err != nil {
		return Time{}, err
	}
	return t.returns[i], nil
}

// Longest returns the pair with the greatest mean hitting time, and that mean.
// Of pairs that tie, it returns the first in the graph's order.
func (t *Table) Longest() (from, to string, mean float64) {
	if t.walk == nil {
		return "", "", 0
	}
	var a, b int
	for i := range t.returns {
		for j, h := range t.mean.RawRowView(i) {
			if h > mean*(1+1e-10) { // rounding must not decide between equals
				a, b, mean = i, j, h
			}
		}
	}
	return t.walk.graph.Name(a), t.walk.graph.Name(b), mean
}
