package walk

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Limits of the exact computation, which follows the walk once for each direction of each link.
const (
	maxExactDropNodes = 500
	maxExactDropWork  = maxWork / 10
)

// Unnoticed returns the probability that the loss of a link harms no wave, which is the question
// of the paper's section 5. The walk is stationary, the token is at a node, the link is chosen
// uniformly, and the next wave is launched after the given number of steps. The loss goes
// unnoticed if the link is not in the token's tree, or if one of those steps reaches the child
// that it orphans. With 0 steps that is 1 − (n−1)/m.
//
// The value is exact on small graphs, and estimated from the seed on others.
func (w *Walk) Unnoticed(steps int, seed uint64) (Estimate, error) {
	n := len(w.links)
	directed := w.size - n
	switch {
	case steps < 0:
		return Estimate{}, fmt.Errorf("steps are %w: %d", ErrOutOfRange, steps)
	case directed == 0:
		return Estimate{}, fmt.Errorf("graph is %w: it has no link to lose", ErrOutOfRange)
	case n <= maxExactDropNodes && steps < maxExactDropWork/directed/w.size-10: // a chain costs ten passes to build
		return w.exactUnnoticed(steps)
	}
	missed, err := w.sampledMiss(steps, seed)
	if err != nil {
		return Estimate{}, err
	}
	inTree := float64(2*(n-1)) / float64(directed)
	return Estimate{Value: 1 - inTree*missed.Value, StdErr: inTree * missed.StdErr, Runs: missed.Runs}, nil
}

// exactUnnoticed uses the Markov chain tree theorem: the tree of last exits is a random spanning
// tree, weighted by conductance, whatever its root. In it, a node has a given father with a
// probability equal to the current between them, when a unit flows from the node to the root.
func (w *Walk) exactUnnoticed(steps int) (Estimate, error) {
	table, err := w.AllPairs()
	if err != nil {
		return Estimate{}, err
	}
	h, noticed := table.mean, 0.0
	for child, links := range w.links {
		for _, up := range links {
			rest := w.without(child, up.to)
			for root, miss := range rest.missing(child, steps) {
				current := up.conductance * (h.At(child, root) - h.At(up.to, root) + h.At(up.to, child)) / w.total
				noticed += w.weight[root] / w.total * current * miss
			}
		}
	}
	edges := float64(w.size-len(w.links)) / 2
	return Estimate{Value: min(1, max(0, 1-noticed/edges))}, nil
}

// without returns the chain that is left when the link between u and v is gone.
func (c *chain) without(u, v int) chain {
	adj := make([][]int, len(c.links))
	for i, links := range c.links {
		adj[i] = make([]int, 0, len(links))
		for _, l := range links {
			if (i != u || l.to != v) && (i != v || l.to != u) {
				adj[i] = append(adj[i], l.to)
			}
		}
	}
	return newChain(adj, c.kind)
}

// missing returns, for each start, the probability that so many steps do not reach the target.
func (c *chain) missing(target, steps int) []float64 {
	miss, next := slices.Repeat([]float64{1}, len(c.links)), make([]float64, len(c.links))
	miss[target] = 0
	for range steps {
		c.average(next, miss)
		next[target] = 0
		miss, next = next, miss
	}
	return miss
}

// sampledMiss estimates the probability that the walk misses the child of a link of the tree.
// Each node but the root is the child of one link. As in Wilson's algorithm, its father is where
// a walk from it last left it, on the way to the root.
func (c *chain) sampledMiss(steps int, seed uint64) (Estimate, error) {
	n := len(c.links)
	cumulative := floats.CumSum(make([]float64, n), c.weight)
	return estimate(seed, func(s *sampler) float64 {
		root := sort.SearchFloat64s(cumulative, s.rng.Float64()*cumulative[n-1])
		child := (root + 1 + s.rng.IntN(n-1)) % n
		father := child
		for at := child; at != root && s.spend(); {
			next := c.step(s.rng, at)
			if at == child {
				father = next
			}
			at = next
		}
		for at, k := root, 0; k < steps && s.spend(); k++ {
			if at = c.stepWithout(s.rng, at, child, father); at == child {
				return 0
			}
		}
		return 1
	})
}
