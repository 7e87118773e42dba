package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/walk"
)

// maxComponents is how many components of a topology are analysed, from the largest down.
const maxComponents = 16

// analysis fills in a report. It keeps the first error, and does nothing after it.
type analysis struct {
	options
	report *report
	err    error
	halted func() error
}

func analyse(ctx context.Context, o options, subjects []subject) (*report, error) {
	whole, err := union(subjects)
	if err != nil {
		return nil, err
	}
	if o.node != "" {
		if err := findNode(whole, o.node); err != nil {
			return nil, err
		}
	}
	system, err := newSystem(o, whole.NumNodes())
	if err != nil {
		return nil, err
	}
	r := &report{
		Nodes: whole.NumNodes(), Edges: whole.NumEdges(), Components: len(whole.Components()),
		Bipartite: whole.Bipartite(), Walk: o.walk, Rules: o.rules, Loss: o.loss, Epsilon: o.epsilon,
		Skipped: []string{},
	}
	a := &analysis{options: o, report: r, halted: ctx.Err}
	if len(subjects) > 1 {
		a.changing(subjects, whole)
	} else if in := &subjects[0]; in.trace != nil {
		if in.graph, err = a.trace(*in); err != nil {
			return nil, err
		}
		if _, err := in.graph.Index(a.node); err != nil {
			a.node = "" // it is not in the largest component
		}
	}
	a.attempt("the timeout for any graph", func() (err error) {
		r.UniversalTimeout, err = walk.UniversalTimeout(o.loss, o.epsilon)
		return err
	})
	for _, in := range subjects {
		r.Topologies = append(r.Topologies, in.arg)
		a.components(in)
	}
	if a.err != nil {
		return nil, a.err
	}
	a.summarise()
	a.advise(system)
	a.droppedLink(system)
	return r, a.err
}

// attempt computes one figure. If the graph is too large for that, the report says so and goes on.
func (a *analysis) attempt(what string, compute func() error) {
	if a.err = cmp.Or(a.err, a.halted()); a.err != nil {
		return
	}
	if err := compute(); errors.Is(err, topology.ErrTooLarge) {
		a.skip(fmt.Sprintf("%s (%v)", what, err))
	} else {
		a.err = err
	}
}

func (a *analysis) skip(note string) {
	if !slices.Contains(a.report.Skipped, note) {
		a.report.Skipped = append(a.report.Skipped, note)
	}
}

// findNode checks that g has the node. People know nodes by their labels, so it points from a
// label to the id.
func findNode(g *topology.Graph, node string) error {
	_, err := g.Index(node)
	if err == nil {
		return nil
	}
	for i := range g.NumNodes() {
		if g.Label(i) == node {
			return fmt.Errorf("--node: %w: that is the label of the node with id %q", err, g.Name(i))
		}
	}
	return fmt.Errorf("--node: %w: ids look like %q", err, g.Name(0))
}

func (a *analysis) components(in subject) {
	parts := in.graph.Components()
	slices.SortStableFunc(parts, func(p, q []int) int { return len(q) - len(p) })
	chosen, err := in.graph.Index(a.node)
	left := 0
	for k, nodes := range parts {
		node := ""
		if err == nil && slices.Contains(nodes, chosen) {
			node = a.node
		} else if k >= maxComponents {
			left++
			continue
		}
		a.attempt("a component", func() error {
			g, err := subgraph(in.graph, nodes)
			if err != nil {
				return err
			}
			return a.component(in.arg, g, node)
		})
	}
	if left > 0 {
		a.skip(fmt.Sprintf("the %s of %s past the %d largest", count(left, "component"), in.arg, maxComponents))
	}
}

// summarise picks the component to show in full, and repeats its main figures at the top.
func (a *analysis) summarise() {
	r := a.report
	candidates := slices.DeleteFunc(slices.Clone(r.Parts), func(c *component) bool {
		return a.node != "" && c.Node != a.node
	})
	r.focus = slices.MaxFunc(candidates, func(c, d *component) int { return r.needs(c) - r.needs(d) })
	if len(r.Topologies) > 1 || r.Trace != nil {
		return // the figures of one graph are not those of the changing one
	}
	r.headline = r.focus.headline
	if r.Components > 1 {
		r.MaxHittingTime = nil
	}
}

// needs returns the steps of silence after which the component's node is sure enough of a loss.
func (r *report) needs(c *component) int {
	if c.walk == nil {
		return 0
	}
	return cmp.Or(c.Timeouts.Exact, r.UniversalTimeout, math.MaxInt)
}
