package sim

import (
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// Stats is what has happened since the start. Times are in ticks.
type Stats struct {
	Nodes, Edges, Components int // running, live and connected, now
	Tokens, MaxTokens        int
	Minted, Merged           int
	Hops, Waves, Claims      int
	Resent                   int // tokens that a link lost, and that their sender took back
	Orphans                  int // the times that a node found its father link gone
	Visited                  int // the present nodes that a token has reached
	Messages                 Messages

	// Holders are the leases held now. Overlaps are the grants that came while another lease was held.
	Holders, Grants, Overlaps int
	MeanWait, WorstWait       float64 // from asking to the grant

	NameGrants int // Holders, Grants and the waits are for the token, while Overlaps counts names too

	// TooMany and TooFew are the time spent with more, or fewer, tokens than components.
	TooMany, TooFew float64
	// NodeTime is the sum of the running nodes' time, and Served the part of it in a component with exactly one token.
	NodeTime, Served float64
	// LinksAdded and LinksRemoved count each time that a link became live, or stopped being so.
	LinksAdded, LinksRemoved int
	// LastChange is when the number of tokens last changed.
	LastChange float64
}

// Messages counts the messages sent, by kind.
type Messages struct {
	Tokens, Waves int
	Floods        int // claims
	Requests      int // summonses, refusals and votes, and the reports and answers of named locks
	Upkeep        int // what concerns only two neighbours: greetings, adoptions, queries and receipts
}

// Total returns the number of messages of all kinds.
func (m Messages) Total() int { return m.Tokens + m.Waves + m.Floods + m.Requests + m.Upkeep }

func (m *Messages) count(body messages.Body) {
	switch body.(type) {
	case *messages.Token:
		m.Tokens++
	case *messages.Wave:
		m.Waves++
	case *messages.Claim:
		m.Floods++
	case *messages.Summons, *messages.Refusal, *messages.Vote, *ledger.Report, *ledger.Answer:
		m.Requests++
	default:
		m.Upkeep++
	}
}

// Stats returns the figures so far.
func (s *Sim) Stats() Stats {
	st := s.Totals()
	st.Nodes, st.Edges, st.Components = len(s.net.Select(s.net.Running)), s.net.NumLinks(), s.components
	st.Visited = len(s.net.Select(func(id ID) bool { return s.visited[id] }))
	st.LinksAdded, st.LinksRemoved = s.net.Turnover()
	return st
}

// Totals returns the figures that need no look at the network. OnEvent may call it.
func (s *Sim) Totals() Stats {
	s.setTokens(s.stats.Tokens)
	return s.stats
}

func (s *Sim) setTokens(tokens int) {
	elapsed := (s.now - s.counted).ticks()
	s.stats.NodeTime += elapsed * float64(s.tally.Running)
	s.stats.Served += elapsed * float64(s.tally.Served)
	switch {
	case s.stats.Tokens > s.components:
		s.stats.TooMany += elapsed
	case s.stats.Tokens < s.components:
		s.stats.TooFew += elapsed
	}
	if tokens != s.stats.Tokens {
		s.stats.LastChange = s.Now()
	}
	if tokens > s.stats.Tokens {
		s.stats.MaxTokens = max(s.stats.MaxTokens, tokens)
	}
	s.counted, s.stats.Tokens = s.now, tokens
}

// addTokens enters a token that has begun or ended at a node.
func (s *Sim) addTokens(at ID, tokens int) {
	s.setTokens(s.stats.Tokens + tokens)
	s.tally.Add(at, tokens)
}

// recount counts afresh after a fault.
func (s *Sim) recount() {
	most, tokens := s.stats.MaxTokens, world.Tokens(s.World())
	s.setTokens(world.Count(s.World()))
	s.stats.MaxTokens = max(most, len(tokens))
	s.tally.Count(s.net, tokens)
	s.components = s.tally.Components()
}

func (n *node) lose(e messages.Envelope) {
	if _, ok := e.Body.(*messages.Token); ok {
		n.sim.addTokens(n.id, -1)
		n.publish("lost")
	}
}

func (n *node) publish(kind string) {
	n.sim.publish(Event{Kind: kind, Node: n.sim.net.Name(n.id)})
}

func (s *Sim) publish(e Event) {
	if s.opts.OnEvent != nil {
		e.Tick, e.Tokens = s.Now(), s.stats.Tokens
		s.opts.OnEvent(e)
	}
}
