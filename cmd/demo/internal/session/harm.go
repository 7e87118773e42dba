package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/probe"
)

// These are the faults that the demo has beside those of the scenario language.

// sicknesses has the scenario's line for a link into a sick node, and for one out of it.
var sicknesses = map[string][]string{
	"slow":  {"delay 0.3T", "delay 0.3T"},
	"lossy": {"lose 60%", "lose 60%"},
	"deaf":  {"lose 100%"},
}

func (s *Session) sicken(ctx context.Context, arg string) (string, error) {
	at := strings.LastIndexAny(arg, " \t")
	how := strings.ToLower(arg[at+1:])
	if at < 0 || sicknesses[how] == nil {
		return "", errors.New("want a node, and then slow, lossy or deaf")
	}
	r, f := s.look()
	i, err := f.find(arg[:at])
	if err != nil {
		return "", err
	}
	var lines []string
	for _, j := range f.Shape.Live.Neighbors(i) {
		ends := [2]string{faults.Quote(f.Nodes[j].Name), faults.Quote(f.Nodes[i].Name)}
		for way, line := range sicknesses[how] {
			lines = append(lines, line+" "+ends[way]+" "+ends[1-way])
		}
	}
	steps, err := faults.ParseLine(strings.Join(lines, ";"))
	if err != nil || len(steps) == 0 {
		return "", fmt.Errorf("node %s has no link to spoil", f.word(i))
	}
	s.mu.Lock()
	s.journal.flush()
	s.journal.add(f.At, KindFault, fmt.Sprintf("sick %s %s: %s on its links", f.word(i), how, sicknesses[how][0]))
	s.journal.toldAlready = len(steps)
	s.mu.Unlock()
	return "", r.sys.Inject(ctx, steps...)
}

// Sick reports whether every link into a node has been made slow or lossy.
func (f *Frame) Sick(i int) bool {
	spoilt := func(j int) bool { return slices.Contains(f.spoilt, [2]string{f.Nodes[j].Name, f.Nodes[i].Name}) }
	neighbors := f.Shape.Live.Neighbors(i)
	return len(neighbors) > 0 && !slices.ContainsFunc(neighbors, func(j int) bool { return !spoilt(j) })
}

func (f *Frame) addHealth(read *reader, look probe.Look) {
	// Without a majority they all step back, in turns, and that is no news.
	f.SteppedBack = f.where(func(i int) bool { return f.Nodes[i].SteppedBack && !f.Outvoted(i) })
	shunned := map[int]int{}
	for _, id := range look.Shunned {
		shunned[read.place(id)]++
	}
	f.LeftOut = f.where(func(i int) bool {
		expects := slices.ContainsFunc(f.Tokens, func(t Token) bool { return t.Node == i && t.Flight != 0 })
		return f.Sick(i) && shunned[i] >= len(f.Shape.Live.Neighbors(i)) && !expects && !f.Nodes[i].Leased
	})
}

func (r *record) spoiltLinks() (links [][2]string) {
	for _, step := range r.lasting {
		if (step.Op == faults.OpLose || step.Op == faults.OpDelay) && len(step.Nodes) == 2 {
			links = append(links, [2]string(step.Nodes))
		}
	}
	return links
}

func (s *Session) loseMessage(_ context.Context, arg string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.observe()
	f := s.frame
	gone := fmt.Errorf("no message %.20q is on a link now", arg)
	i := slices.IndexFunc(f.Messages, func(m Message) bool { return strconv.Itoa(m.Seq) == arg })
	if i < 0 {
		return "", gone
	}
	m := f.Messages[i]
	lost, err := s.run.sys.LoseFlight(probe.Flight{Seq: m.Seq})
	if err == nil && !lost {
		err = gone
	}
	if err != nil {
		return "", err
	}
	s.journal.flush()
	s.journal.add(f.At, KindFault, fmt.Sprintf("lose-message: the %s from %s to %s", m.Kind, f.word(m.From), f.word(m.To)))
	s.run.upsetAt = f.At
	return "", nil
}
