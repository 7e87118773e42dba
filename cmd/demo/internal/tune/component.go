package tune

import (
	"cmp"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/walk"
)

// component adds a connected graph to the report. With no node given, it takes the hardest to reach.
func (a *analysis) component(arg string, g *topology.Graph, node string) (err error) {
	c := &component{Topology: arg, Nodes: g.NumNodes(), Edges: g.NumEdges(), Bipartite: g.Bipartite(), show: namer(g)}
	a.report.Parts = append(a.report.Parts, c)
	if c.Nodes == 1 {
		c.Node, c.MaxHittingTime = g.Name(0), new(0.0)
		return nil
	}
	if c.walk, err = walk.New(g, a.kind()); err != nil {
		return err
	}
	c.Node = node
	a.attempt("the longest hitting time and Matthews' bounds", func() error { return c.allPairs(g.Name(0)) })
	c.Node = cmp.Or(c.Node, outermost(g))
	a.attempt("the return time and the paper's bounds", func() error { return c.returns(a.epsilon) })
	a.attempt("the cover time", func() error {
		cover, err := c.walk.Cover(g.Name(0), a.seed)
		if err == nil {
			c.Cover = newEstimate(cover, g.Name(0))
		}
		return err
	})
	a.attempt("the meeting time", func() error {
		first, other := g.Name(0), farthest(g)
		meeting, err := c.walk.Meeting(first, other, a.seed)
		if err == nil {
			c.Meeting = newEstimate(meeting, first, other)
		}
		return err
	})
	a.timeouts(c)
	a.silence(c)
	return a.err
}

func (c *component) allPairs(first string) error {
	table, err := c.walk.AllPairs()
	if err != nil {
		return err
	}
	from, to, mean := table.Longest()
	c.MaxHittingTime, c.Node = &mean, cmp.Or(c.Node, to)
	longest, err := table.Hitting(from, to)
	if err != nil {
		return err
	}
	c.Longest = &trip{From: from, To: to, Mean: longest.Mean, Variance: longest.Variance}
	c.CoverBounds = new(bounds)
	c.CoverBounds.Lower, c.CoverBounds.Upper, err = table.CoverBounds(first)
	return err
}

func (c *component) returns(epsilon float64) error {
	back, err := c.walk.Return(c.Node)
	if err != nil {
		return err
	}
	c.back, c.ReturnTime, c.ReturnVariance = &back, &back.Mean, &back.Variance
	c.Deadline, err = back.Deadline(epsilon)
	return err
}

func (a *analysis) timeouts(c *component) {
	a.attempt("the exact timeout", func() (err error) {
		c.Timeouts.Exact, err = c.walk.Timeout(c.Node, a.loss, a.epsilon)
		return err
	})
	if c.back == nil {
		return
	}
	a.attempt("the paper's timeouts", func() (err error) {
		if c.Timeouts.ClosedForm, err = c.back.ClosedFormTimeout(a.loss, a.epsilon); err != nil {
			return err
		}
		c.Timeouts.Inequality, err = c.back.InequalityTimeout(a.loss, a.epsilon)
		return err
	})
}

func (a *analysis) silence(c *component) {
	s := &silence{Steps: cmp.Or(a.silent, c.Timeouts.Exact)}
	if s.Steps == 0 {
		return
	}
	c.Silence = s
	a.attempt("the exact probabilities after a silence", func() error {
		lost, err := c.walk.Lost(c.Node, a.loss, s.Steps)
		if err != nil {
			return err
		}
		s.Lost = &lost[0]
		away, err := c.walk.Away(c.Node, s.Steps)
		if err == nil {
			s.Back = new(max(0, 1-away[0]))
		}
		return err
	})
	if c.back == nil {
		return
	}
	a.attempt("the paper's bound on a loss", func() error {
		bound, err := c.back.LostBound(a.loss, s.Steps)
		s.BackBound, s.LostBound = new(c.back.Within(float64(s.Steps))), &bound
		return err
	})
}

// droppedLink takes the next wave to be half a period away, as the paper's section 5 does.
func (a *analysis) droppedLink(s system) {
	c := a.report.focus
	if c.walk == nil {
		return
	}
	a.attempt("the chance that a dropped link goes unnoticed", func() error {
		steps := int(s.stepsPerWave(a.report.Advice.Steps) / 2)
		chance, err := c.walk.Unnoticed(steps, a.seed)
		if err == nil {
			c.Unnoticed = &unnoticed{Steps: steps, estimate: *newEstimate(chance)}
		}
		return err
	})
}
