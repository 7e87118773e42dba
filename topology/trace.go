package topology

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// Forever is the end of a contact that outlasts its trace.
	Forever time.Duration = math.MaxInt64
	// maxTrace keeps sums of a trace's times far from overflow.
	maxTrace = 50 * 365 * 24 * time.Hour
)

// Contact says that two nodes are in range of each other from Start until End.
type Contact struct {
	A, B       string
	Start, End time.Duration // since the trace began
}

// Change is a link of a trace that comes up or goes down.
type Change struct {
	At   time.Duration
	A, B string
	Up   bool
}

// Trace is a network whose links come and go, such as a recording of who was in range of whom. All its
// nodes exist from the start, and no link does until a change brings it up. A Trace never changes, so
// any number of goroutines may read it.
type Trace struct {
	all     Graph
	changes []Change
}

// NewTrace makes a trace of contacts, which may be in any order. Contacts of one pair that touch or
// overlap are one link. One that takes no time, or that a node has with itself, only names its nodes.
func NewTrace(contacts []Contact) (*Trace, error) {
	if len(contacts) == 0 {
		return nil, errors.New("the trace has no contacts")
	}
	type span struct {
		pair       [2]int32
		start, end time.Duration
	}
	t, spans := new(Trace), make([]span, 0, len(contacts))
	for _, c := range contacts {
		switch {
		case c.Start < 0 || c.End < c.Start:
			return nil, fmt.Errorf("the contact of %.40q and %.40q is from %v to %v: want a start from 0, and no earlier an end", c.A, c.B, c.Start, c.End)
		case c.Start > maxTrace || c.End > maxTrace && c.End != Forever:
			return nil, fmt.Errorf("trace is %w: longer than 50 years", ErrTooLarge)
		}
		i, errA := t.all.AddNode(c.A)
		j, errB := t.all.AddNode(c.B)
		if err := cmp.Or(errA, errB); err != nil {
			return nil, err
		}
		if i != j && c.Start < c.End {
			if err := t.all.link(i, j); err != nil {
				return nil, err
			}
			spans = append(spans, span{edgeKey(i, j), c.Start, c.End})
		}
	}
	slices.SortFunc(spans, func(p, q span) int {
		return cmp.Or(cmp.Compare(p.pair[0], q.pair[0]), cmp.Compare(p.pair[1], q.pair[1]), cmp.Compare(p.start, q.start))
	})
	for k := 0; k < len(spans); {
		s := spans[k]
		for k++; k < len(spans) && spans[k].pair == s.pair && spans[k].start <= s.end; k++ {
			s.end = max(s.end, spans[k].end)
		}
		a, b := t.all.names[s.pair[0]], t.all.names[s.pair[1]]
		if t.changes = append(t.changes, Change{s.start, a, b, true}); s.end != Forever {
			t.changes = append(t.changes, Change{s.end, a, b, false})
		}
	}
	slices.SortStableFunc(t.changes, func(p, q Change) int { return cmp.Compare(p.At, q.At) })
	return t, nil
}

// Changes returns every change, in the order of time. The slice belongs to the trace: do not change it.
func (t *Trace) Changes() []Change { return slices.Clip(t.changes) }

// Duration returns the time of the last change.
func (t *Trace) Duration() time.Duration {
	if len(t.changes) == 0 {
		return 0
	}
	return t.changes[len(t.changes)-1].At
}

// Nodes returns a new graph with all the nodes and no links, which is the network before the trace begins.
func (t *Trace) Nodes() *Graph {
	g := new(Graph)
	for _, name := range t.all.names {
		_, _ = g.AddNode(name) // another graph has taken it
	}
	return g
}

// At returns a new graph with all the nodes, and the links that are up at a given time.
func (t *Trace) At(when time.Duration) *Graph {
	past, up := t.changes, map[[2]string]bool{}
	if k := slices.IndexFunc(past, func(c Change) bool { return c.At > when }); k >= 0 {
		past = past[:k]
	}
	for _, c := range past {
		up[[2]string{c.A, c.B}] = c.Up
	}
	return t.graph(past, func(c Change) bool { return up[[2]string{c.A, c.B}] })
}

// Union returns a new graph with all the nodes, and every link that is ever up.
func (t *Trace) Union() *Graph { return t.graph(t.changes, func(c Change) bool { return c.Up }) }

func (t *Trace) graph(changes []Change, keep func(Change) bool) *Graph {
	g := t.Nodes()
	for _, c := range changes {
		if keep(c) {
			_ = g.link(g.index[c.A], g.index[c.B]) // the trace's own graph has room for it
		}
	}
	return g
}
