package topology

// Position returns where node i of a geometric graph is. The unit is the radio range: nodes that are at
// most 1 apart are linked. For any other node it returns false.
func (g *Graph) Position(i int) (x, y float64, ok bool) {
	if i < 0 || i >= len(g.points) {
		return 0, 0, false
	}
	return float64(g.points[i].x) / float64(g.radius), float64(g.points[i].y) / float64(g.radius), true
}

// Side returns the width of the square that a geometric graph lies in, in radio ranges. Other graphs
// have 0.
func (g *Graph) Side() float64 {
	if g.radius == 0 {
		return 0
	}
	return squareSide / float64(g.radius)
}
