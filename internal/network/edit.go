package network

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// Change is a link that has become live, or has stopped being so.
type Change struct {
	A, B ID
	Up   bool
}

// Edit changes a network and returns the links that it affected. An edit that fails changes nothing.
type Edit func(*Network) ([]Change, error)

// Link adds a link, or mends one that is cut.
func Link(a, b ID) Edit {
	return func(w *Network) ([]Change, error) {
		if a == b {
			return nil, fmt.Errorf("cannot link node %q to itself", w.names[a])
		}
		return w.link(nil, a, b), nil
	}
}

// Cut takes a link down until it is healed.
func Cut(a, b ID) Edit {
	return func(w *Network) ([]Change, error) {
		if !w.linked(a, b) && w.traced && a != b {
			w.field.barred[pair(a, b)] = true
			return nil, nil
		}
		if err := w.CheckLink(a, b); err != nil {
			return nil, err
		}
		return w.sever(nil, a, b), nil
	}
}

// Unlink removes a link for good.
func Unlink(a, b ID) Edit {
	return func(w *Network) ([]Change, error) {
		if err := w.CheckLink(a, b); err != nil {
			return nil, err
		}
		changes := w.sever(nil, a, b)
		w.unlink(a, b)
		return changes, nil
	}
}

// CheckLink returns an error unless there is a link between two nodes, live or not.
func (w *Network) CheckLink(a, b ID) error {
	if !w.linked(a, b) {
		return fmt.Errorf("there is no link between %q and %q", w.names[a], w.names[b])
	}
	return nil
}

// Partition cuts every link between the given nodes and the rest.
func Partition(side []ID) Edit {
	return func(w *Network) (changes []Change, _ error) {
		inside := make([]bool, len(w.names))
		for _, a := range side {
			inside[a] = true
		}
		w.field.divide(side)
		for _, a := range side {
			for _, b := range w.links[a] {
				if !inside[b] {
					changes = w.sever(changes, a, b)
				}
			}
		}
		return changes, nil
	}
}

// Heal mends every link that is cut.
func Heal(w *Network) (changes []Change, _ error) {
	w.field.heal()
	for _, p := range w.cutLinks() {
		changes = w.link(changes, p[0], p[1])
	}
	return changes, nil
}

// Crash takes a node's links down until it restarts.
func Crash(id ID) Edit {
	return func(w *Network) ([]Change, error) {
		changes := w.around(id, false)
		w.crashed[id] = true
		return changes, nil
	}
}

// Restart brings back the links of a node that has crashed.
func Restart(id ID) Edit {
	return func(w *Network) ([]Change, error) {
		w.crashed[id] = false
		return w.around(id, true), nil
	}
}

// Add adds a node in the lowest free slot. It counts as crashed until Restart brings its links up.
func Add(name string, neighbors []ID) Edit {
	return func(w *Network) ([]Change, error) {
		if _, taken := w.ids[name]; taken {
			return nil, fmt.Errorf("there is already a node %q", name)
		}
		if len(w.ids) >= w.bound {
			return nil, fmt.Errorf("node %q cannot join: the bound of %d nodes is reached", name, w.bound)
		}
		id := ID(slices.Index(w.names, ""))
		if id < 0 {
			id = ID(len(w.names))
			w.names, w.crashed, w.links = append(w.names, ""), append(w.crashed, false), append(w.links, nil)
		}
		w.names[id], w.ids[name], w.crashed[id] = name, id, true
		w.field.add(id, neighbors)
		for _, j := range neighbors {
			w.link(nil, id, j)
		}
		return nil, nil
	}
}

// Remove removes a node and its links for good.
func Remove(id ID) Edit {
	return func(w *Network) ([]Change, error) {
		changes := w.around(id, false)
		for _, j := range slices.Clone(w.links[id]) {
			w.unlink(id, j)
		}
		delete(w.ids, w.names[id])
		w.names[id], w.crashed[id] = "", false
		return changes, nil
	}
}

// Rewire moves one live link, drawn at random, and leaves the components as they were.
// It changes nothing if it finds no room, as in a complete graph.
func Rewire(random *rand.Rand) Edit {
	return func(w *Network) ([]Change, error) {
		var live [][2]ID
		for a, links := range w.links {
			for _, b := range links {
				if ID(a) < b && w.Live(ID(a), b) {
					live = append(live, [2]ID{ID(a), b})
				}
			}
		}
		if len(live) == 0 {
			return nil, nil
		}
		old := live[random.IntN(len(live))]
		others := func(a, b ID) bool { return pair(a, b) != old }
		seen := make([]bool, len(w.names))
		near := w.Reach(old[0], seen, others)
		far := near
		if !seen[old[1]] { // the link is a bridge, and its replacement must be one too
			far = w.Reach(old[1], seen, others)
		}
		for range 64 {
			if a, b := near[random.IntN(len(near))], far[random.IntN(len(far))]; a != b && !w.linked(a, b) {
				w.unlink(old[0], old[1])
				return append(w.link(nil, a, b), Change{A: old[0], B: old[1]}), nil
			}
		}
		return nil, nil
	}
}

func (w *Network) link(changes []Change, a, b ID) []Change {
	switch {
	case w.Cut(a, b):
		delete(w.cut, pair(a, b))
	case w.linked(a, b):
		return changes
	default:
		delete(w.field.barred, pair(a, b))
		w.links[a], w.links[b] = append(w.links[a], b), append(w.links[b], a)
	}
	if w.Live(a, b) {
		changes = append(changes, Change{A: a, B: b, Up: true})
	}
	return changes
}

func (w *Network) sever(changes []Change, a, b ID) []Change {
	if w.Live(a, b) {
		changes = append(changes, Change{A: a, B: b})
	}
	w.cut[pair(a, b)] = true
	return changes
}

func (w *Network) unlink(a, b ID) {
	w.links[a] = slices.DeleteFunc(w.links[a], func(j ID) bool { return j == b })
	w.links[b] = slices.DeleteFunc(w.links[b], func(j ID) bool { return j == a })
	delete(w.cut, pair(a, b))
}

// around lists the live links of a node as changes.
func (w *Network) around(id ID, up bool) (changes []Change) {
	for _, j := range w.Neighbors(id) {
		changes = append(changes, Change{A: id, B: j, Up: up})
	}
	return changes
}

// Tell calls tell for each end of each change that is still running, in order. It counts the
// changes for Turnover, since those that are told are those that have happened.
func (w *Network) Tell(changes []Change, tell func(node, peer ID, up bool)) {
	for _, c := range changes {
		if c.Up {
			w.added++
		} else {
			w.removed++
		}
		if w.Running(c.A) {
			tell(c.A, c.B, c.Up)
		}
		if w.Running(c.B) {
			tell(c.B, c.A, c.Up)
		}
	}
}

// Broken returns the links that have gone, in both directions.
func Broken(changes []Change) map[[2]ID]bool {
	broken := map[[2]ID]bool{}
	for _, c := range changes {
		if !c.Up {
			broken[[2]ID{c.A, c.B}], broken[[2]ID{c.B, c.A}] = true, true
		}
	}
	return broken
}
