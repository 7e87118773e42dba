package topology

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Every generator here is connected by construction. Drawing again until a sparse graph happens to
// be connected would not end at large sizes.

func (p params) rand() *rand.Rand { return rand.New(rand.NewPCG(p.seed, 0x77616e646572)) }

// degreeOr returns the degree that was asked for, or else the usual one, which may be more than a
// tiny graph can have.
func (p params) degreeOr(usual int64) (int64, error) {
	if p.degree >= p.n {
		return 0, fmt.Errorf("the degree must be less than the number of nodes, %d", p.n)
	}
	return cmp.Or(p.degree, usual), nil
}

// halfDegree is for the generators in which each node brings half of its links.
func (p params) halfDegree(least int64) (int64, error) {
	degree, err := p.degreeOr(4)
	if err == nil && (degree%2 != 0 || degree < least) {
		err = fmt.Errorf("the degree must be even and at least %d", least)
	}
	return degree / 2, err
}

func random(p params) (plan, error) {
	degree, err := p.degreeOr(4)
	edges := min(p.n*degree/2, pairs(p.n))
	return plan{p.n, edges, func(w *wiring, n int) {
		rng := p.rand()
		order := rng.Perm(n)
		for k := 1; k < n; k++ {
			w.connect(order[rng.IntN(k)], order[k])
		}
		for w.err == nil && w.NumEdges() < int(edges) {
			w.connect(rng.IntN(n), rng.IntN(n))
		}
	}}, err
}

// smallWorld is the Watts-Strogatz model, except that the links of the ring itself never move.
func smallWorld(p params) (plan, error) {
	reach, err := p.halfDegree(4)
	if 2*reach >= p.n-1 && err == nil {
		return complete(p)
	}
	return plan{p.n, p.n * reach, func(w *wiring, n int) {
		rng := p.rand()
		var loose []int
		for step := 1; step <= int(reach); step++ {
			for i := range n {
				if step > 1 && rng.Float64() < p.rewire {
					loose = append(loose, i)
				} else {
					w.connect(i, (i+step)%n)
				}
			}
		}
		for _, i := range loose {
			for before := w.NumEdges(); w.err == nil && w.NumEdges() == before; {
				if len(w.adj[i]) == n-1 {
					i = rng.IntN(n)
				}
				w.connect(i, rng.IntN(n))
			}
		}
	}}, err
}

// scaleFree is the Barabási-Albert model, grown from a clique.
func scaleFree(p params) (plan, error) {
	links, err := p.halfDegree(2)
	core := min(links+1, p.n)
	return plan{p.n, pairs(core) + (p.n-core)*links, func(w *wiring, n int) {
		rng := p.rand()
		w.clique(int(core))
		var ends []int // each node once per link, so a uniform draw is in proportion to degree
		for i := range int(core) {
			ends = append(ends, w.adj[i]...)
		}
		for i := int(core); i < n; i++ {
			for w.err == nil && len(w.adj[i]) < int(links) {
				w.connect(i, ends[rng.IntN(len(ends))])
			}
			for _, j := range w.adj[i] {
				ends = append(ends, i, j)
			}
		}
	}}, err
}

// squareSide is the width of the square of a geometric graph. Coordinates are whole numbers, since
// floating-point sums round differently from one processor to another.
const squareSide = 1 << 30

type point struct{ x, y int64 }

// geometric links the points that are within a radius, and then bridges the islands.
func geometric(p params) (plan, error) {
	degree, err := p.degreeOr(6)
	return plan{p.n, min(p.n*degree/2, pairs(p.n)), func(w *wiring, n int) {
		rng := p.rand()
		radius := int64(squareSide * math.Sqrt(float64(degree)/(math.Pi*float64(n))))
		points := make([]point, n)
		for i := range points {
			points[i] = point{rng.Int64N(squareSide), rng.Int64N(squareSide)}
		}
		// Number the points along a snake of strips, so that consecutive ones are near each other.
		slices.SortFunc(points, func(a, b point) int {
			strip := a.y / radius
			forward := 1 - 2*(strip%2)
			return cmp.Or(cmp.Compare(strip, b.y/radius), cmp.Compare(a.x*forward, b.x*forward), cmp.Compare(a.y, b.y))
		})
		w.side, w.positions = squareSide/float64(radius), make([][2]float64, n)
		for i, at := range points {
			w.positions[i] = [2]float64{float64(at.x) / float64(radius), float64(at.y) / float64(radius)}
		}
		w.connectNear(points, radius)
		w.bridge()
	}}, err
}

func (w *wiring) connectNear(points []point, radius int64) {
	cells := map[point][]int{}
	for i, a := range points {
		cell := point{a.x / radius, a.y / radius}
		for k := range int64(9) {
			for _, j := range cells[point{cell.x + k%3 - 1, cell.y + k/3 - 1}] {
				if dx, dy := a.x-points[j].x, a.y-points[j].y; dx*dx+dy*dy <= radius*radius {
					w.connect(j, i)
				}
			}
		}
		cells[cell] = append(cells[cell], i)
	}
}

// bridge links the lowest node of each component to the node before it, which is in an earlier one.
func (w *wiring) bridge() {
	for _, part := range w.Components()[1:] {
		w.connect(part[0]-1, part[0])
	}
}
