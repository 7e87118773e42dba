package walk

import "math/rand/v2"

// chain is a walk seen as an electrical network: it leaves node i over a link with probability
// conductance/weight[i]. Both kinds of walk are reversible, so this form exists, and it makes
// their linear systems symmetric.
type chain struct {
	kind   Kind
	links  [][]link
	weight []float64 // in proportion to the stationary distribution
	out    []float64 // the conductance of a node's links together: the Laplacian's diagonal
	total  float64   // of the weights
	size   int       // nodes plus directed links: the cost of one pass
}

type link struct {
	to          int
	conductance float64
}

func newChain(adj [][]int, kind Kind) chain {
	n := len(adj)
	c := chain{kind: kind, links: make([][]link, n), weight: make([]float64, n), out: make([]float64, n), size: n}
	for _, neighbours := range adj {
		c.size += len(neighbours)
	}
	all := make([]link, 0, c.size-n)
	for i, neighbours := range adj {
		for _, j := range neighbours {
			l := link{to: j, conductance: 1}
			if kind == Metropolis {
				l.conductance = 1 / float64(max(len(neighbours), len(adj[j])))
			}
			all = append(all, l)
			c.out[i] += l.conductance
		}
		c.links[i] = all[len(all)-len(neighbours):]
		c.weight[i] = 1
		if kind == Uniform && len(neighbours) > 0 {
			c.weight[i] = float64(len(neighbours))
		}
		c.total += c.weight[i]
	}
	return c
}

// stay is the probability that a step from node i ends at node i.
func (c *chain) stay(i int) float64 {
	// The conductances of a node that never stays add up to its weight only within rounding.
	if p := 1 - c.out[i]/c.weight[i]; p > 1e-13 {
		return p
	}
	return 0
}

// average sets dst[i] to the expectation of f one step after node i.
func (c *chain) average(dst, f []float64) {
	for i, links := range c.links {
		sum := 0.0
		for _, l := range links {
			sum += l.conductance * f[l.to]
		}
		sum = sum/c.weight[i] + c.stay(i)*f[i]
		if sum < negligible {
			sum = 0
		}
		dst[i] = sum
	}
}

// negligible is where a decaying probability becomes zero, before it turns subnormal and slow.
const negligible = 1e-200

// step draws the node that follows node i.
func (c *chain) step(rng *rand.Rand, i int) int {
	return c.stepWithout(rng, i, -1, -1)
}

// stepWithout draws the node that follows node i once the link between u and v is gone.
func (c *chain) stepWithout(rng *rand.Rand, i, u, v int) int {
	degree := func(k int) int {
		if k == u || k == v {
			return len(c.links[k]) - 1
		}
		return len(c.links[k])
	}
	d := degree(i)
	if d == 0 {
		return i
	}
	j := c.links[i][rng.IntN(d)].to
	if (i == u && j == v) || (i == v && j == u) {
		j = c.links[i][d].to // the last link, which the draw left out, stands in for the lost one
	}
	if c.kind == Metropolis && degree(j) > d && rng.IntN(degree(j)) >= d {
		return i
	}
	return j
}
