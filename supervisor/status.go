package supervisor

import (
	"context"
	"errors"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/world"
)

// Status describes the whole system at one instant. It is exact, and includes what no single node can know.
type Status struct {
	// Err is ErrClosed after Close. The other fields then describe the last instant.
	Err error

	Stable    bool // as WaitStable defines it
	Tokens    int
	MaxTokens int // the most that there have been at once

	Nodes, Edges, Components int // running nodes, and the live links between them
	Visited                  int // the present nodes that a token has reached
	Served                   int // the running nodes whose component has exactly one token
	LinksAdded, LinksRemoved int // how often a link has become live, and stopped being so
	actors.Counters

	// The settings in force, defaults included.
	Rules         Rules
	Timeout, Pace time.Duration
	MaxNodes      int
}

// Status stops every node for a moment, and reports on the system.
func (s *System) Status() Status {
	var st Status
	err := s.freeze(context.Background(), func(w still) error {
		st = w.status()
		return nil
	})
	if errors.Is(err, ErrClosed) {
		<-s.state.stopped
		st = s.state.final
	}
	st.Err = err
	return st
}

func (w still) status() Status {
	var tally world.Tally
	tokens := world.Tokens(w)
	tally.Count(w.net, tokens)
	st := Status{
		Stable: world.Legitimate(w), Tokens: len(tokens), Served: tally.Served, MaxTokens: w.tokens.Most(),
		Edges: w.net.NumLinks(), Components: tally.Components(), Counters: w.pool.Counters(),
		Rules: Rules(w.opts.Rules.String()), Timeout: w.opts.Timeout, Pace: w.opts.Pace, MaxNodes: w.opts.MaxNodes,
	}
	st.LinksAdded, st.LinksRemoved = w.net.Turnover()
	for i, sl := range w.slots {
		if sl.node != nil {
			st.Nodes++
			sl.arrivals += w.at(id(i)).View().Arrivals
		}
		if sl.arrivals > 0 {
			st.Visited++
		}
	}
	return st
}
