package tune

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/walk"
)

// changing adds the hitting times on a network that leaves its topology with probability --switch
// at each step, for any of the others alike.
func (a *analysis) changing(subjects []subject, whole *topology.Graph) {
	model := walk.Changing{Kind: a.kind()}
	for k, in := range subjects {
		row := slices.Repeat([]float64{a.change / float64(len(subjects)-1)}, len(subjects))
		row[k] = 1 - a.change
		model.Graphs, model.Switch = append(model.Graphs, in.graph), append(model.Switch, row)
	}
	a.passages(whole, model.Hitting)
}

// trace adds what a trace is like and the hitting times on it. It returns the largest component.
func (a *analysis) trace(in subject) (part *topology.Graph, err error) {
	if a.report.Trace, part, err = describe(in.trace); err == nil && in.trace.Duration() > 0 {
		a.passages(in.graph, walk.Traced{Trace: in.trace.Trace, Pace: a.pace, Kind: a.kind()}.Hitting)
	}
	return part, err
}

func (a *analysis) passages(whole *topology.Graph, hitting func(to string) ([]walk.Passage, error)) {
	c := &changing{Switch: a.change, To: cmp.Or(a.node, outermost(whole)), Passages: []passage{}, show: namer(whole)}
	a.report.Changing = c
	a.attempt("hitting times on the changing graph", func() error {
		passages, err := hitting(c.To)
		if errors.Is(err, walk.ErrDisconnected) {
			a.skip(fmt.Sprintf("hitting times on the changing graph (the token may never reach node %s)", c.To))
			return nil
		}
		for _, p := range passages {
			c.Passages = append(c.Passages, passage(p))
		}
		slices.SortStableFunc(c.Passages, func(p, q passage) int { return cmp.Compare(q.Exact, p.Exact) })
		return err
	})
}
