package network

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// Move takes each node a distance further toward its waypoint, and draws the next one when it arrives.
// Links then follow the radio range, and the new ones come first among the changes. Unless free is set,
// a link that is out of range stays for as long as nothing else joins its ends.
func Move(random *rand.Rand, distance float64, free bool) Edit {
	return func(w *Network) ([]Change, error) {
		if w.field.side == 0 {
			return nil, ErrNoPositions
		}
		nodes := w.Select(func(ID) bool { return true })
		for _, id := range nodes {
			w.field.radios[id].travel(random, w.field.side, distance)
		}
		changes := w.meetAll(nodes)
		far := w.outOfRange(nodes)
		if !free {
			far = w.dispensable(far)
		}
		return w.part(changes, far), nil
	}
}

// Place puts a node at a point, with links to the nodes in range and to no other.
func Place(id ID, at Point) Edit {
	return func(w *Network) (changes []Change, _ error) {
		if w.field.side == 0 {
			return nil, ErrNoPositions
		}
		w.field.radios[id].at = at
		var far [][2]ID
		for _, j := range w.Select(func(j ID) bool { return j != id }) {
			if changes = w.meet(changes, id, j); w.field.distance2(id, j) > 1 && w.linked(id, j) {
				far = append(far, pair(id, j))
			}
		}
		return w.part(changes, far), nil
	}
}

func (r *radio) travel(random *rand.Rand, side, distance float64) {
	for {
		if !r.bound {
			r.goal, r.bound = Point{side * random.Float64(), side * random.Float64()}, true
		}
		left := math.Sqrt(r.at.distance2(r.goal))
		if left > distance {
			r.at.X += float64((r.goal.X - r.at.X) * (distance / left))
			r.at.Y += float64((r.goal.Y - r.at.Y) * (distance / left))
			return
		}
		r.at, r.bound, distance = r.goal, false, distance-left
	}
}

// meetAll links the nodes that are in range. It looks only in the nine cells around each.
func (w *Network) meetAll(nodes []ID) (changes []Change) {
	cells := map[[2]int][]ID{}
	for _, a := range nodes {
		at := w.field.radios[a].at
		x, y := int(math.Floor(at.X)), int(math.Floor(at.Y))
		for k := range 9 {
			for _, b := range cells[[2]int{x + k%3 - 1, y + k/3 - 1}] {
				changes = w.meet(changes, a, b)
			}
		}
		cells[[2]int{x, y}] = append(cells[[2]int{x, y}], a)
	}
	return changes
}

// Contacts brings links up, and takes others away for good, as motion does. It passes over a change that
// has been made already, or whose node has gone.
func Contacts(batch []Change) Edit {
	return func(w *Network) (changes []Change, _ error) {
		w.traced = true
		for _, c := range batch {
			switch {
			case c.A == c.B || w.Name(c.A) == "" || w.Name(c.B) == "":
			case c.Up:
				changes = w.contact(changes, c.A, c.B)
			case w.linked(c.A, c.B):
				changes = w.part(changes, [][2]ID{pair(c.A, c.B)})
			}
		}
		return changes, nil
	}
}

// meet links two nodes if they are in range.
func (w *Network) meet(changes []Change, a, b ID) []Change {
	if w.field.distance2(a, b) > 1 {
		return changes
	}
	return w.contact(changes, a, b)
}

// contact links two nodes. A cut or a partition between them still holds.
func (w *Network) contact(changes []Change, a, b ID) []Change {
	f := &w.field
	if w.linked(a, b) {
		return changes
	}
	if !f.barred[pair(a, b)] && f.camp[a] == f.camp[b] {
		return w.link(changes, a, b)
	}
	w.link(nil, a, b)
	w.sever(nil, a, b)
	return changes
}

func (w *Network) outOfRange(nodes []ID) (far [][2]ID) {
	for _, a := range nodes {
		for _, b := range w.links[a] {
			if a < b && w.field.distance2(a, b) > 1 {
				far = append(far, [2]ID{a, b})
			}
		}
	}
	return far
}

func (w *Network) part(changes []Change, links [][2]ID) []Change {
	for _, l := range links {
		if w.Live(l[0], l[1]) {
			changes = append(changes, Change{A: l[0], B: l[1]})
		} else if w.Cut(l[0], l[1]) {
			w.field.barred[l] = true
		}
		w.unlink(l[0], l[1])
	}
	return changes
}

// dispensable leaves out the shortest of the far links that keep things connected: both now, and as they
// will be once all is healed and restarted.
func (w *Network) dispensable(far [][2]ID) [][2]ID {
	if len(far) == 0 {
		return nil
	}
	now, healed := newForest(len(w.names)), newForest(len(w.names))
	needed := func(a, b ID) bool {
		live := w.Live(a, b) && now.join(a, b)
		return healed.join(a, b) || live
	}
	for a := range ID(len(w.links)) {
		for _, b := range w.links[a] {
			if a < b && w.field.distance2(a, b) <= 1 {
				needed(a, b)
			}
		}
	}
	slices.SortStableFunc(far, func(p, q [2]ID) int {
		return cmp.Compare(w.field.distance2(p[0], p[1]), w.field.distance2(q[0], q[1]))
	})
	var spare [][2]ID
	for _, l := range far {
		if !needed(l[0], l[1]) {
			spare = append(spare, l)
		}
	}
	return spare
}

// forest is a union-find structure.
type forest []ID

func newForest(n int) forest {
	f := make(forest, n)
	for i := range f {
		f[i] = ID(i)
	}
	return f
}

func (f forest) root(a ID) ID {
	for ; f[a] != a; a = f[a] {
		f[a] = f[f[a]]
	}
	return a
}

// join reports whether the two were apart.
func (f forest) join(a, b ID) bool {
	a, b = f.root(a), f.root(b)
	f[a] = b
	return a != b
}
