package network

import (
	"errors"
	"maps"
	"math"
	"slices"
)

// ErrNoPositions is the error of motion on a graph whose nodes are nowhere.
var ErrNoPositions = errors.New("only the nodes of a geometric graph have positions; try geometric:64,degree=16")

// Point is a place, in radio ranges.
type Point struct{ X, Y float64 }

// distance2 is the square of the distance. The conversions keep a processor from fusing the operations,
// which would round differently.
func (p Point) distance2(q Point) float64 {
	dx, dy := p.X-q.X, p.Y-q.Y
	return float64(dx*dx) + float64(dy*dy)
}

// radio is a node with a place.
type radio struct {
	at, goal Point
	bound    bool // for the goal
	camp     int  // which side of the partitions it is on
}

// field is the square that the radios move in. Its side is 0 if the graph has no positions.
type field struct {
	side   float64
	radios []radio
	// barred has the cut links that have gone out of range, and are still cut if they come back.
	barred map[[2]ID]bool
	camps  int
}

func newField(g Graph) field {
	f := field{side: g.Side()}
	if f.side > 0 {
		f.radios, f.barred = make([]radio, g.NumNodes()), map[[2]ID]bool{}
		for i := range f.radios {
			f.radios[i].at.X, f.radios[i].at.Y, _ = g.Position(i)
		}
	}
	return f
}

func (f *field) clone() field {
	return field{side: f.side, radios: slices.Clone(f.radios), barred: maps.Clone(f.barred), camps: f.camps}
}

// add places a new node among its neighbours, and a little aside so that it hides none.
func (f *field) add(id ID, neighbors []ID) {
	if f.side == 0 {
		return
	}
	if int(id) == len(f.radios) {
		f.radios = append(f.radios, radio{})
	}
	sin, cos := math.Sincos(float64(id))
	r := radio{at: Point{0.3 * cos, 0.3 * sin}}
	for _, j := range neighbors {
		r.at.X += f.radios[j].at.X / float64(len(neighbors))
		r.at.Y += f.radios[j].at.Y / float64(len(neighbors))
		r.camp = f.radios[j].camp
	}
	f.radios[id] = r
	maps.DeleteFunc(f.barred, func(link [2]ID, _ bool) bool { return link[0] == id || link[1] == id })
}

// divide records a partition, so that motion does not bridge it.
func (f *field) divide(inside []bool) {
	renamed := map[int]int{}
	for i := range f.radios {
		if r := &f.radios[i]; inside[i] {
			if renamed[r.camp] == 0 {
				f.camps++
				renamed[r.camp] = f.camps
			}
			r.camp = renamed[r.camp]
		}
	}
}

func (f *field) heal() {
	clear(f.barred)
	for i := range f.radios {
		f.radios[i].camp = 0
	}
}

func (f *field) distance2(a, b ID) float64 { return f.radios[a].at.distance2(f.radios[b].at) }

// Side returns the width of the square that the nodes move in, or 0 if they have no positions.
func (w *Network) Side() float64 { return w.field.side }

// Position returns where a node is, or the origin if nodes have no positions.
func (w *Network) Position(id ID) Point {
	if w.field.side == 0 {
		return Point{}
	}
	return w.field.radios[id].at
}
