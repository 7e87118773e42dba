package walk

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxExactCover bounds a computation that solves one system for every set of nodes.
const maxExactCover = 14

// Cover returns the mean time that the walk takes to visit every node. It is exact on up to 14
// nodes, and estimated from the seed on more.
func (w *Walk) Cover(from string, seed uint64) (Estimate, error) {
	start, err := w.index(from)
	if err != nil {
		return Estimate{}, err
	}
	if len(w.links) <= maxExactCover {
		mean, err := w.exactCover(start)
		return Estimate{Value: mean}, err
	}
	return w.sampledCover(start, seed)
}

func (c *chain) sampledCover(start int, seed uint64) (Estimate, error) {
	seen := make([]bool, len(c.links))
	return estimate(seed, func(s *sampler) float64 {
		clear(seen)
		seen[start] = true
		steps := 0
		for at, unseen := start, len(seen)-1; unseen > 0 && s.spend(); steps++ {
			if at = c.step(s.rng, at); !seen[at] {
				seen[at] = true
				unseen--
			}
		}
		return float64(steps)
	})
}

// exactCover works back from the full set of visited nodes. Within one set, the times that are
// left depend linearly on each other and on those of the sets with one node more.
func (c *chain) exactCover(start int) (float64, error) {
	n := len(c.links)
	left := mat.NewDense(1<<n, n, nil) // by set and position
	for set := uint(1)<<n - 2; set > 0; set-- {
		if set>>start&1 == 0 {
			continue
		}
		if err := c.coverFrom(set, left); err != nil {
			return 0, err
		}
	}
	return left.At(1<<start, start), nil
}

func (c *chain) coverFrom(set uint, left *mat.Dense) error {
	has := func(i int) bool { return set>>i&1 == 1 }
	rank := func(i int) int { return bits.OnesCount(set & (1<<i - 1)) }
	size := bits.OnesCount(set)
	system, load := mat.NewSymDense(size, nil), make([]float64, size)
	for i, links := range c.links {
		if !has(i) {
			continue
		}
		system.SetSym(rank(i), rank(i), c.out[i])
		load[rank(i)] = c.weight[i]
		for _, l := range links {
			if has(l.to) {
				system.SetSym(rank(i), rank(l.to), -l.conductance)
			} else {
				load[rank(i)] += l.conductance * left.At(int(set|1<<l.to), l.to)
			}
		}
	}
	var factors mat.Cholesky
	var times mat.VecDense
	if !factors.Factorize(system) || factors.SolveVecTo(&times, mat.NewVecDense(size, load)) != nil {
		return errSingular
	}
	for i := range c.links {
		if has(i) {
			left.Set(int(set), i, times.AtVec(rank(i)))
		}
	}
	return nil
}

// CoverBounds returns Matthews' bounds on the mean time to visit every node from the given one.
func (t *Table) CoverBounds(from string) (lower, upper float64, err error) {
	next, err := t.walk.index(from)
	if err != nil {
		return 0, 0, err
	}
	// Any k other nodes that are all at least h apart, and from the start, take h·(1 + … + 1/k) to
	// visit. Taking the farthest node each time finds a good set of every size.
	lower = floats.Max(t.mean.RawRowView(next))
	distance := slices.Repeat([]float64{math.MaxFloat64}, len(t.returns))
	harmonic := 0.0
	for k := 1; k < len(distance); k++ {
		for j := range distance {
			distance[j] = min(distance[j], t.mean.At(next, j), t.mean.At(j, next))
		}
		next = floats.MaxIdx(distance)
		harmonic += 1 / float64(k)
		lower = max(lower, distance[next]*harmonic)
	}
	return lower, mat.Max(t.mean) * harmonic, nil
}
