package walk

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Return returns the time between two visits to a node, by sparse methods.
func (w *Walk) Return(node string) (Time, error) {
	j, err := w.index(node)
	if err != nil {
		return Time{}, err
	}
	mean, err := w.ground(j).solve(w.weight)
	if err != nil {
		return Time{}, err
	}
	return w.returnTime(j, floats.Dot(w.weight, mean)/w.total), nil
}

// Hitting returns the time that the walk takes from one node to another, by sparse methods.
// It is 0 from a node to itself.
func (w *Walk) Hitting(from, to string) (Time, error) {
	i, j, err := w.indexPair(from, to)
	if err != nil {
		return Time{}, err
	}
	system := w.ground(j)
	mean, err := system.solve(w.weight)
	if err != nil {
		return Time{}, err
	}
	// The paper's lemma on variances, written for E[H²]: the same matrix with 2h − 1 on the right.
	load := make([]float64, len(mean))
	for k, h := range mean {
		load[k] = w.weight[k] * (2*h - 1)
	}
	square, err := system.solve(load)
	if err != nil {
		return Time{}, err
	}
	return fromMoments(mean[i], square[i]), nil
}

// grounded is the Laplacian with one node held at zero, and its preconditioner: the same
// diagonal with only the links of a spanning tree. That factorises without fill, and all but
// solves the paths, rings and tails on which plain conjugate gradients need n passes.
type grounded struct {
	*chain
	root  int
	order []int  // breadth-first, without the root
	up    []link // toward the root
	pivot []float64
}

func (c *chain) ground(root int) *grounded {
	g := &grounded{chain: c, root: root, up: make([]link, len(c.links)), pivot: slices.Clone(c.out)}
	order := []int{root}
	for k := 0; k < len(order); k++ {
		for _, l := range c.links[order[k]] {
			if l.to != root && g.up[l.to].conductance == 0 {
				g.up[l.to] = link{to: order[k], conductance: l.conductance}
				order = append(order, l.to)
			}
		}
	}
	g.order = order[1:]
	for _, i := range slices.Backward(g.order) {
		up := g.up[i]
		g.pivot[up.to] -= up.conductance * up.conductance / g.pivot[i]
	}
	return g
}

func (g *grounded) precondition(dst, r []float64) {
	copy(dst, r)
	for _, i := range slices.Backward(g.order) {
		dst[g.up[i].to] += g.up[i].conductance * dst[i] / g.pivot[i]
	}
	dst[g.root] = 0
	for _, i := range g.order {
		dst[i] = (dst[i] + g.up[i].conductance*dst[g.up[i].to]) / g.pivot[i]
	}
}

func (g *grounded) multiply(dst, x []float64) {
	for i, links := range g.links {
		sum := 0.0
		for _, l := range links {
			sum += l.conductance * (x[i] - x[l.to])
		}
		dst[i] = sum
	}
	dst[g.root] = 0
}

// solve runs preconditioned conjugate gradients, which gonum's stable module lacks.
func (g *grounded) solve(load []float64) ([]float64, error) {
	const tolerance = 1e-13
	n := len(load)
	x, z, product := make([]float64, n), make([]float64, n), make([]float64, n)
	residual := slices.Clone(load)
	residual[g.root] = 0
	g.precondition(z, residual)
	direction := slices.Clone(z)
	energy := floats.Dot(residual, z)
	goal := energy * tolerance * tolerance
	passes := maxWork / (g.size + 8*n) // the preconditioner and the vectors cost about 8n
	for pass := 0; energy > goal; pass++ {
		if pass == passes {
			return nil, tooLarge("not solved in %d passes over the graph", passes)
		}
		g.multiply(product, direction)
		length := energy / floats.Dot(direction, product)
		floats.AddScaled(x, length, direction)
		floats.AddScaled(residual, -length, product)
		g.precondition(z, residual)
		next := floats.Dot(residual, z)
		floats.AddScaledTo(direction, z, next/energy, direction)
		energy = next
	}
	return x, nil
}
