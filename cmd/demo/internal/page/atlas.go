package page

import (
	"math"
	"sync"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/layout"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/session"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
)

// drawing is a network with a place for each node.
type drawing struct {
	Nodes []drawnNode `json:"nodes"`
	Links []drawnLink `json:"links"`
}

type drawnNode struct {
	Word  string  `json:"word"` // the name as a command spells it
	Label string  `json:"label"`
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
	Share float64 `json:"share"`
}

type drawnLink struct {
	A   int  `json:"a"`
	B   int  `json:"b"`
	Cut bool `json:"cut,omitempty"`
}

// atlas draws each shape once for all tabs. Nodes keep their places while links change, and
// when the rules do.
type atlas struct {
	mu      sync.Mutex
	frame   *session.Frame
	drawing *drawing
	places  map[string]complex128
}

func (a *atlas) forget() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.frame = nil
}

func (a *atlas) draw(f *session.Frame) *drawing {
	a.mu.Lock()
	defer a.mu.Unlock()
	fresh := a.frame == nil || f.Topology != a.frame.Topology
	if !fresh && f.Shape == a.frame.Shape {
		return a.drawing
	}
	d := &drawing{Nodes: []drawnNode{}, Links: []drawnLink{}}
	neighbors := make([][]int, len(f.Nodes))
	for _, l := range f.Shape.Links {
		neighbors[l.A], neighbors[l.B] = append(neighbors[l.A], l.B), append(neighbors[l.B], l.A)
		d.Links = append(d.Links, drawnLink(l))
	}
	var points []complex128
	switch {
	case f.Side > 0:
		for _, n := range f.Nodes {
			points = append(points, complex(n.X, n.Y))
		}
	case fresh:
		points = layout.Place(outline(f, neighbors))
	default:
		points = a.keep(f, neighbors)
	}
	a.frame, a.drawing, a.places = f, d, make(map[string]complex128, len(points))
	for i, p := range points {
		name := f.Nodes[i].Name
		a.places[name] = p
		d.Nodes = append(d.Nodes, drawnNode{
			Word: faults.Quote(name), Label: cli.Safe(f.Shape.Live.Label(i)),
			X: rounded(real(p), 1000), Y: rounded(imag(p), 1000), Share: f.Shape.Share[i],
		})
	}
	return d
}

// outline returns the links to lay a network out by. A trace has few at any one time, so all count.
func outline(f *session.Frame, neighbors [][]int) [][]int {
	all := f.Contacts()
	if all == nil {
		return neighbors
	}
	met := make([][]int, len(f.Nodes))
	for i := range all.NumNodes() {
		for _, j := range all.Neighbors(i) {
			if a, b := f.Shape.Index(all.Name(i)), f.Shape.Index(all.Name(j)); a >= 0 && b >= 0 {
				met[a] = append(met[a], b)
			}
		}
	}
	return met
}

// keep returns the places that the nodes had, and finds one for each that has joined.
func (a *atlas) keep(f *session.Frame, neighbors [][]int) []complex128 {
	points := make([]complex128, len(f.Nodes))
	for i, n := range f.Nodes {
		points[i] = a.places[n.Name]
	}
	for i, n := range f.Nodes {
		if _, placed := a.places[n.Name]; !placed {
			var near []complex128
			for _, j := range neighbors[i] {
				near = append(near, points[j])
			}
			points[i] = layout.Beside(near, points)
		}
	}
	return points
}

func rounded(x, parts float64) float64 { return math.Round(x*parts) / parts }
