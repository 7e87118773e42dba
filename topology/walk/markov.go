package walk

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// stationary returns the stationary distribution of a chain that need not be reversible.
// It removes one state at a time and never subtracts, so the rarest switch loses no digits.
func stationary(rows [][]float64) ([]float64, error) {
	n := len(rows)
	p := mat.NewDense(n, n, slices.Concat(rows...))
	isFirst := func(state int) bool { return state == 0 }
	if !allReach(p, isFirst) || !allReach(p.T(), isFirst) {
		return nil, fmt.Errorf("switch matrix is %w: some graph never follows another", ErrOutOfRange)
	}
	for last := n - 1; last > 0; last-- {
		exits := p.RawRowView(last)[:last]
		leave := floats.Sum(exits)
		for i := range last {
			p.Set(i, last, p.At(i, last)/leave)
			floats.AddScaled(p.RawRowView(i)[:last], p.At(i, last), exits)
		}
	}
	share := make([]float64, n)
	share[0] = 1
	for j := 1; j < n; j++ {
		for i := range j {
			share[j] += share[i] * p.At(i, j)
		}
	}
	floats.Scale(1/floats.Sum(share), share)
	if floats.HasNaN(share) {
		return nil, errSingular
	}
	return share, nil
}

// allReach reports whether every state has a path to one of the targets.
func allReach(p mat.Matrix, target func(state int) bool) bool {
	n, _ := p.Dims()
	reached := make([]bool, n)
	var queue []int
	for i := range n {
		if reached[i] = target(i); reached[i] {
			queue = append(queue, i)
		}
	}
	for k := 0; k < len(queue); k++ {
		for i := range n {
			if !reached[i] && p.At(i, queue[k]) > 0 {
				reached[i] = true
				queue = append(queue, i)
			}
		}
	}
	return len(queue) == n
}

// absorption returns the mean steps from each state to the targets. It overwrites p.
func absorption(p *mat.Dense, target func(state int) bool) ([]float64, error) {
	return absorptionAfter(p, target, func(int) float64 { return 1 })
}

// absorptionAfter is absorption for a chain in which leaving a state takes the given mean number of steps.
func absorptionAfter(p *mat.Dense, target func(state int) bool, takes func(state int) float64) ([]float64, error) {
	if !allReach(p, target) {
		return nil, fmt.Errorf("changing graph is %w: the token may never reach the node", ErrDisconnected)
	}
	n, _ := p.Dims()
	load := mat.NewVecDense(n, nil)
	for i := range n {
		row := p.RawRowView(i)
		if target(i) {
			clear(row)
		} else {
			floats.Scale(-1, row)
			load.SetVec(i, takes(i))
		}
		row[i]++
	}
	const maxCondition = 1e11 // leaves five good digits
	var factors mat.LU
	var times mat.VecDense
	factors.Factorize(p)
	if !(factors.Cond() < maxCondition) || factors.SolveVecTo(&times, false, load) != nil {
		return nil, errSingular
	}
	return times.RawVector().Data, nil
}
