package tune

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// text is the report for a person: the recommendation with the line to paste, and then a few small tables.
func text(r *report) string {
	sections := []string{titleText(r), useText(r), "The paper's analysis follows. It counts only the token's visits.\n"}
	if r.Trace != nil {
		sections = append(sections, traceText(r.Trace))
	}
	if r.Changing != nil && len(r.Changing.Passages) > 0 {
		sections = append(sections, changingText(r.Changing, r.Advice.Pace))
	}
	if len(r.Parts) > 1 {
		sections = append(sections, componentsText(r))
	}
	switch c := r.focus; {
	case r.Trace != nil && c.walk != nil:
		sections = append(sections, "In the largest component, if it never changed:\n\n"+timesText(r, c), timeoutsText(r, c))
	case r.Changing != nil:
	case c.walk == nil:
		sections = append(sections, fmt.Sprintf("Node %s has no links, and keeps its token.\n", c.show(c.Node)))
	default:
		sections = append(sections, timesText(r, c), timeoutsText(r, c), chancesText(c))
	}
	sections = append(sections, tradeOffText(r))
	if len(r.Skipped) > 0 {
		skipped := "Skipped\n"
		for _, note := range r.Skipped {
			skipped += "  " + cli.Safe(note) + "\n"
		}
		sections = append(sections, skipped)
	}
	return strings.Join(sections, "\n")
}

func titleText(r *report) string {
	facts := []string{count(r.Nodes, "node"), count(r.Edges, "link")}
	if r.Components > 1 {
		facts = append(facts, count(r.Components, "component"))
	}
	if r.Bipartite && r.Edges > 0 {
		facts = append(facts, "bipartite")
	}
	return fmt.Sprintf("%s: %s; %s walk\n", cli.Safe(strings.Join(r.Topologies, " + ")), strings.Join(facts, ", "), r.Walk)
}

func changingText(c *changing, pace duration) string {
	const most = 5
	t := table{{"from", "exact", "averaged graph (Theorem 1)", ""}}
	for _, p := range c.Passages[:min(most, len(c.Passages))] {
		exact := number(p.Exact)
		if c.Switch == 0 {
			exact += " (" + input.Lasting(time.Duration(min(p.Exact*float64(pace), 1<<62)).Round(time.Second)) + ")"
		}
		t.add(c.show(p.From), exact, number(p.Averaged))
	}
	more := ""
	if len(c.Passages) > most {
		more = fmt.Sprintf("  and %s, in --json\n", count(len(c.Passages)-most, "nearer node"))
	}
	if c.Switch == 0 {
		return fmt.Sprintf("Steps of %v to node %s, with the trace played again and again\n%s%s", pace, c.show(c.To), t, more)
	}
	return fmt.Sprintf("Steps to node %s, if %s of steps change the topology\n%s%s", c.show(c.To), given(c.Switch), t, more)
}

func componentsText(r *report) string {
	heading := "Each component has a token of its own (times in steps)"
	if r.Changing != nil {
		heading = "Each topology, if it never changed (times in steps)"
	}
	t := table{{"node", "nodes", "links", "return", "longest trip", "timeout", ""}}
	for _, c := range r.Parts {
		timeout, note := absent, ""
		if c.Timeouts.Exact > 0 {
			timeout = whole(c.Timeouts.Exact)
		}
		if r.Changing != nil {
			note = cli.Safe(c.Topology)
		} else if c == r.focus {
			note = "shown below"
		}
		t.add(c.show(c.Node), whole(c.Nodes), whole(c.Edges),
			optional(c.ReturnTime, number), optional(c.MaxHittingTime, number), timeout, note)
	}
	return heading + "\n" + t.String()
}

func timesText(r *report, c *component) string {
	deviation := func(variance float64) string { return "std. dev. " + number(math.Sqrt(variance)) }
	t := table{{"", "steps", ""}}
	if c.back != nil {
		t.add("return to "+c.show(c.Node), number(c.back.Mean), deviation(c.back.Variance))
		t.add(given(1-r.Epsilon)+" of returns, at most", number(c.Deadline), "Chebyshev's bound")
	}
	if l := c.Longest; l != nil {
		t.add(fmt.Sprintf("longest trip, %s to %s", brief(l.From), brief(l.To)), number(l.Mean), deviation(l.Variance))
	}
	if e := c.Cover; e != nil {
		t.add("visit all, from "+brief(e.From[0]), number(e.Value), e.quality(margin))
	}
	if b := c.CoverBounds; b != nil {
		t.add("visit all, Matthews' bounds", number(b.Lower), "to "+number(b.Upper))
	}
	if e := c.Meeting; e != nil {
		t.add(fmt.Sprintf("tokens meet, from %s and %s", brief(e.From[0]), brief(e.From[1])), number(e.Value), e.quality(margin))
	}
	return section("How long the walk takes", t)
}

// section leaves out a table that has nothing under its heading.
func section(heading string, t table) string {
	if len(t) == 1 {
		return heading + ": skipped\n"
	}
	return heading + "\n" + t.String()
}

func (e *estimate) quality(format func(float64) string) string {
	if e.Runs == 0 {
		return "exact"
	}
	return fmt.Sprintf("± %s, from %s", format(e.StdErr), count(e.Runs, "run"))
}

func timeoutsText(r *report, c *component) string {
	t := table{{"", "steps", ""}}
	add := func(name string, steps float64) {
		if steps > 0 {
			t.add(name, number(steps))
		}
	}
	add("exact", float64(c.Timeouts.Exact))
	add("the paper's inequality", float64(c.Timeouts.Inequality))
	add("the paper's closed form", c.Timeouts.ClosedForm)
	add("enough on any graph", float64(r.UniversalTimeout))
	return section(fmt.Sprintf("Silence until node %s is %s sure of a loss, if %s of steps lose the token",
		brief(c.Node), given(1-r.Epsilon), given(r.Loss)), t)
}

func chancesText(c *component) string {
	t := table{{"", "chance", ""}}
	if s := c.Silence; s != nil {
		steps := count(s.Steps, "step")
		t.add("a live token is back within "+steps, optional(s.Back, percent), "Chebyshev's bound "+optional(s.BackBound, percent))
		t.add("a token not seen for "+steps+" is lost", optional(s.Lost, percent), "the paper's bound "+optional(s.LostBound, percent))
	}
	if u := c.Unnoticed; u != nil {
		t.add("a link cut "+count(u.Steps, "step")+" before a wave is harmless", percent(u.Value), u.quality(percent))
	}
	return section("What to expect", t)
}

func tradeOffText(r *report) string {
	recovery := "recovery within"
	if r.Rules == paper {
		recovery = "first new token"
	}
	t := table{{"timeout", "steps", "sure of a loss", recovery, "wave messages/s", ""}}
	for _, c := range r.Advice.TradeOff {
		if c.Steps == r.Advice.Steps && !r.Use.byWalk {
			c.Note = "enough for the walk alone"
		}
		t.add(rounded(c.Timeout), whole(c.Steps), optional(c.Lost, percent), rounded(c.Recovery), number(c.WaveMessages), c.Note)
	}
	return section(fmt.Sprintf("Recovery against traffic, at a pace of %v under the %s rules", r.Advice.Pace, r.Rules), t)
}

func useText(r *report) string {
	return fmt.Sprintf("Recommended: a timeout of %v, under the %s rules at a pace of %v.\n%s\n  %s\n",
		r.Use.Timeout, r.Rules, r.Use.Pace, strings.ReplaceAll(r.Use.Reason, ". ", ".\n"), cli.Safe(r.Use.Command))
}
