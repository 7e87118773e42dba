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
}

// field is the square that the radios move in. Its side is 0 if the graph has no positions.
type field struct {
	side   float64
	radios []radio
	// barred has the cut links that have gone out of range, and are still cut if they come back.
	barred map[[2]ID]bool
	// camp says which side of the partitions a node is on, so that a new link does not bridge them.
	camp  map[ID]int
	camps int
}

func newField(g Graph) field {
	f := field{side: g.Side(), barred: map[[2]ID]bool{}, camp: map[ID]int{}}
	if f.side > 0 {
		f.radios = make([]radio, g.NumNodes())
		for i := range f.radios {
			f.radios[i].at.X, f.radios[i].at.Y, _ = g.Position(i)
		}
	}
	return f
}

func (f *field) clone() field {
	return field{side: f.side, radios: slices.Clone(f.radios), barred: maps.Clone(f.barred), camp: maps.Clone(f.camp), camps: f.camps}
}

// add places a new node among its neighbours, and a little aside so that it hides none.
func (f *field) add(id ID, neighbors []ID) {
	maps.DeleteFunc(f.barred, func(link [2]ID, _ bool) bool { return link[0] == id || link[1] == id })
	if delete(f.camp, id); len(neighbors) > 0 && len(f.camp) > 0 {
		f.camp[id] = f.camp[neighbors[0]]
	}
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
	}
	f.radios[id] = r
}

// divide records a partition.
func (f *field) divide(side []ID) {
	renamed, before := map[int]int{}, f.camps
	for _, id := range side {
		if old := f.camp[id]; old <= before { // or the node is named twice
			if renamed[old] == 0 {
				f.camps++
				renamed[old] = f.camps
			}
			f.camp[id] = renamed[old]
		}
	}
}

func (f *field) heal() {
	clear(f.barred)
	clear(f.camp)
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
