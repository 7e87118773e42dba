package topology

import (
	"fmt"
	"math"
	"slices"
)

// Position returns where node i of a geometric graph is. The unit is the radio range: nodes that are at
// most 1 apart are linked. For any other node it returns false.
func (g *Graph) Position(i int) (x, y float64, ok bool) {
	if i < 0 || i >= len(g.positions) {
		return 0, 0, false
	}
	return g.positions[i][0], g.positions[i][1], true
}

// Side returns the width of the square that a geometric graph lies in, in radio ranges. Other graphs
// have 0.
func (g *Graph) Side() float64 { return g.side }

// SetPositions makes g a geometric graph, whose nodes can move in a square of the given side. It takes
// an x and a y for each node, in radio ranges, and leaves the links as they are.
func (g *Graph) SetPositions(side float64, positions [][2]float64) error {
	const least, most = 0.01, 10_000
	outside := func(p [2]float64) bool { return !(max(math.Abs(p[0]), math.Abs(p[1])) <= most) }
	switch {
	case len(positions) != len(g.names):
		return fmt.Errorf("%d positions do not fit %d nodes", len(positions), len(g.names))
	case !(side >= least && side <= most):
		return fmt.Errorf("side %v is out of range: want %v to %d radio ranges", side, least, most)
	case slices.ContainsFunc(positions, outside):
		return fmt.Errorf("a position is out of range: want -%d to %[1]d radio ranges", most)
	}
	g.side, g.positions = side, slices.Clone(positions)
	return nil
}
