package actors

import (
	"log/slog"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// host is the face that a node shows to its holder and its state machine.
type host Node

func (h *host) Name() string { return h.name }

func (h *host) Now() protocol.Micros { return h.pool.env.Micros() }

func (h *host) WakeAt(t time.Duration) {
	if !(*Node)(h).sleepUntil(t) {
		h.box.poke()
	}
}

func (h *host) NewVisit() *holder.Lease {
	l := &Lease{node: (*Node)(h), values: h.pool.values}
	l.state.Init(&h.pool.env, (*owner)(l), holder.Request{})
	h.visit = l
	return &l.state
}

func (h *host) Visited(l *holder.Lease) {
	if l != nil {
		h.pool.dispatch(h.visit)
		h.visit = nil
	}
	h.visits++
	if h.pool.hub.wants(EventVisited) {
		h.pool.Publish(Event{Kind: EventVisited, Node: h.name})
	}
}

func (h *host) Send(to messages.NodeID, e messages.Envelope) {
	p := h.pool
	if p.hub.wants(EventSent) {
		p.Publish(Event{Kind: EventSent, Node: h.name, Peer: p.settings.Name(to), Detail: e.Body.Kind()})
	}
	if intercept := p.shared.Intercept.Load(); intercept != nil && (*intercept)(to, e) {
		return
	}
	at, _ := h.holder.Core.Find(to) // the state machine sends only to neighbours, and lists them as peers does
	h.out.From, h.out.Ticket, h.out.Life, h.out.Body = e.From, e.Ticket, e.Life, e.Body
	h.peers[at].process.SendUserMessage(h.peers[at].pid, &h.out)
	h.out.Body = nil
}

func (h *host) Note(note protocol.Note) {
	if note == protocol.Arrived {
		h.arrivals++
		h.pool.counters.hops.Add(1)
		return
	}
	h.holder.Note(note)
	if kind, ok := (*Node)(h).note(note); ok {
		h.pool.Publish(Event{Kind: kind, Node: h.name})
	}
}

// note returns the event that a note is, if it is one.
func (n *Node) note(note protocol.Note) (EventKind, bool) {
	c, tokens := &n.pool.counters, &n.pool.shared.Tokens
	switch note {
	case protocol.Minted:
		n.arrivals++
		c.minted.Add(1)
		tokens.Add(1)
		n.pool.Log(slog.LevelInfo, "created a token", slog.String("node", n.name))
		return EventMinted, true
	case protocol.Merged:
		c.merged.Add(1)
		tokens.Add(-1)
		return EventMerged, true
	case protocol.Launched:
		c.waves.Add(1)
		return EventWave, true
	case protocol.Claimed:
		c.claims.Add(1)
		return EventClaimed, true
	case protocol.Answered:
		return EventAnswered, true
	case protocol.Orphaned:
		return EventOrphaned, true
	case protocol.Adopted:
		return EventAdopted, true
	case protocol.Recovered:
		tokens.Recover()
		return EventRecovered, true
	case protocol.Voided:
		tokens.Add(-1)
	}
	return 0, false
}
