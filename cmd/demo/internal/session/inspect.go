package session

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/topology"
)

// nodeNames reads names as a scenario spells them.
func nodeNames(text string) ([]string, error) {
	steps, err := faults.ParseLine(string(faults.OpPartition) + " " + text)
	if err != nil || len(steps) != 1 {
		return nil, errors.New("want the name of a node, in double quotes if it has spaces")
	}
	return steps[0].Nodes, nil
}

// find returns the one node that an argument names, by its name or else by a label that is its alone.
func (f *Frame) find(arg string) (int, error) {
	names, err := nodeNames(arg)
	if err != nil {
		return 0, err
	}
	name := strings.Join(names, " ")
	if i := f.Shape.Index(name); i >= 0 {
		return i, nil
	}
	if name == faults.Holder && len(f.Tokens) > 0 {
		return f.Tokens[0].Node, nil
	}
	if running := f.where(func(i int) bool { return !f.Nodes[i].Crashed }); (name == faults.Holder || name == faults.Random) && len(running) > 0 {
		return running[rand.IntN(len(running))], nil
	}
	var labelled []int
	for i := range f.Nodes {
		if strings.EqualFold(f.Shape.Live.Label(i), name) {
			labelled = append(labelled, i)
		}
	}
	switch len(labelled) {
	case 0:
		return 0, fmt.Errorf("%w %.80q; nodes lists them", topology.ErrUnknownNode, name)
	case 1:
		return labelled[0], nil
	}
	return 0, fmt.Errorf("%.80q is the label of several nodes: %s", name, f.list(labelled))
}

func (f *Frame) list(nodes []int) string {
	const most = 24
	if len(nodes) == 0 {
		return "none"
	}
	var words []string
	for _, i := range nodes[:min(len(nodes), most)] {
		words = append(words, faults.Quote(f.Nodes[i].Name))
	}
	if len(nodes) > most {
		words = append(words, fmt.Sprintf("and %d more", len(nodes)-most))
	}
	return strings.Join(words, " ")
}

func (f *Frame) where(is func(i int) bool) (nodes []int) {
	for i := range f.Nodes {
		if is(i) {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

func (f *Frame) hasToken(i int) bool {
	return slices.ContainsFunc(f.Tokens, func(t Token) bool { return t.Node == i })
}

// table is lines of a name and a value.
type table struct{ strings.Builder }

func (t *table) row(name, value string) { fmt.Fprintf(t, "\n  %-10s %s", name, cli.Safe(value)) }

func (s *Session) status(context.Context, string) (string, error) {
	_, f := s.look()
	st, t := f.Status, &table{}
	headline, why := f.Headline()
	t.WriteString(headline + ". " + why)
	t.row("network", fmt.Sprintf("%s: %s and %s", f.Topology, counted(st.Nodes, "running node"), counted(st.Edges, "live link")))
	t.row("settings", fmt.Sprintf("%s rules, timeout %v, pace %v, speed %v, seed %d", st.Rules, st.Timeout, brief(st.Pace), f.Speed, f.Seed))
	t.row("token at", f.list(f.where(f.hasToken)))
	t.row("so far", fmt.Sprintf("%s, %s, %s, %s created, %d merged",
		counted(st.Hops, "hop"), counted(st.Waves, "wave"), counted(st.Claims, "claim"), counted(st.Minted, "token"), st.Merged))
	if st.Wait.Count > 0 {
		t.row("lock", fmt.Sprintf("%s, %s; mean wait %v, worst %v",
			counted(st.Wait.Count, "grant"), counted(st.Overlaps, "overlap"), brief(st.Wait.Mean()), brief(st.Wait.Max)))
	}
	if f.Names != nil {
		var leases []string
		for _, l := range f.Names.Leases {
			leases = append(leases, f.word(l.Node)+map[bool]string{true: " waits for ", false: " holds "}[l.Fence == ""]+l.Name)
		}
		t.row("names", strings.Join(leases, ", "))
	}
	if f.Trace.Length > 0 {
		t.row("trace", fmt.Sprintf("at %s of %s, %v times as fast as it was", input.Lasting(f.Trace.Position.Round(time.Second)), input.Lasting(f.Trace.Length), f.Trace.Pace))
	}
	if f.Recovery > 0 {
		t.row("recovery", fmt.Sprintf("the last took %v", brief(f.Recovery)))
	}
	some := func(name string, is func(int) bool) {
		if nodes := f.where(is); len(nodes) > 0 {
			t.row(name, f.list(nodes))
		}
	}
	some("lock at", func(i int) bool { return f.Nodes[i].Leased })
	some("waiting", func(i int) bool { return f.Nodes[i].Waiters > 0 })
	some("voters", func(i int) bool { return f.Nodes[i].Voter })
	some("outvoted", f.Outvoted)
	some("crashed", func(i int) bool { return f.Nodes[i].Crashed })
	some("paused", func(i int) bool { return f.Nodes[i].Paused })
	lasting := slices.Clone(f.Lasting)
	if cut := slices.DeleteFunc(slices.Clone(f.Shape.Links), func(l Link) bool { return !l.Cut }); len(cut) > 0 {
		lasting = append(lasting, counted(len(cut), "cut link"))
	}
	if len(lasting) > 0 {
		t.row("going on", strings.Join(lasting, "; "))
	}
	return t.String(), nil
}

func (f *Frame) state(i int) string {
	n := f.Nodes[i]
	var states []string
	add := func(is bool, state string) {
		if is {
			states = append(states, state)
		}
	}
	add(n.Crashed, "crashed")
	add(f.hasToken(i), "has a token")
	add(n.Leased, "has the lock")
	add(n.Waiters > 0, "waits for the lock")
	add(n.Voter, "votes")
	add(f.Outvoted(i), "has no majority")
	add(f.Sick(i), "sick")
	add(slices.Contains(f.SteppedBack, i), "has stepped back")
	add(slices.Contains(f.LeftOut, i), "is left out")
	add(n.Paused, "paused")
	add(n.Claiming, "claiming")
	add(n.Orphan, "has lost its father")
	add(len(states) == 0, "running")
	return strings.Join(states, ", ")
}

func (f *Frame) title(i int) string {
	name := f.Nodes[i].Name
	if label := f.Shape.Live.Label(i); label != name {
		return fmt.Sprintf("%s (%s)", faults.Quote(name), cli.Safe(label))
	}
	return faults.Quote(name)
}

func (s *Session) show(_ context.Context, arg string) (string, error) {
	_, f := s.look()
	i, err := f.find(arg)
	if err != nil {
		return "", err
	}
	n, t := f.Nodes[i], &table{}
	fmt.Fprintf(t, "Node %s: %s", f.title(i), f.state(i))
	if !n.Crashed {
		t.row("timer", fmt.Sprintf("%v left of %v", brief(n.Timer), f.Status.Timeout))
		t.row("father", f.list(f.where(func(j int) bool { return f.Nodes[j].Name == n.Father })))
		t.row("children", f.list(f.where(func(j int) bool { return f.Tree[j] == i })))
		t.row("neighbours", f.list(f.Shape.Live.Neighbors(i)))
	}
	t.row("visits", fmt.Sprintf("%d, against %.1f expected; its share is %.3g%%", n.Visits, f.Expected[i], 100*f.Shape.Share[i]))
	return t.String(), nil
}

func (s *Session) nodes(context.Context, string) (string, error) {
	const most = 1000
	_, f := s.look()
	lines := []string{fmt.Sprintf("%7s %8s %8s %8s  %s", "degree", "timer", "visits", "expected", "node")}
	for i, n := range f.Nodes[:min(len(f.Nodes), most)] {
		lines = append(lines, fmt.Sprintf("%7d %8v %8d %8.1f  %s: %s",
			len(f.Shape.Live.Neighbors(i)), brief(n.Timer), n.Visits, f.Expected[i], f.title(i), f.state(i)))
	}
	if len(f.Nodes) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(f.Nodes)-most))
	}
	return strings.Join(lines, "\n"), nil
}
