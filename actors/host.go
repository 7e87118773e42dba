package actors

import (
	"log/slog"
	"time"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// host is the face that a node shows to its state machine. It implements protocol.Host.
type host Node

func (h *host) Name() string { return h.name }

// Now is one ahead of the clock, since it must be above 0.
func (h *host) Now() protocol.Micros { return 1 + h.group.clock.Now().Microseconds() }

// mandate returns the end of the node's mandate, by the group's clock.
func (n *Node) mandate() time.Duration { return time.Duration(n.core.Mandate()-1) * time.Microsecond }

func (h *host) Send(to messages.NodeID, e messages.Envelope) {
	g := h.group
	if g.hub.wants(EventSent) {
		g.Publish(Event{Kind: EventSent, Node: h.name, Peer: g.settings.Name(to), Detail: e.Body.Kind()})
	}
	if intercept := g.shared.Intercept.Load(); intercept != nil && (*intercept)(to, e) {
		return
	}
	at, _ := h.core.Find(to) // the state machine sends only to neighbours, and lists them as peers does
	h.out.From, h.out.Ticket, h.out.Life, h.out.Body = e.From, e.Ticket, e.Life, e.Body
	h.peers[at].process.SendUserMessage(h.peers[at].pid, &h.out)
	h.out.Body = nil
}

func (h *host) Note(note protocol.Note) {
	if note == protocol.Arrived {
		h.arrivals++
		h.group.counters.hops.Add(1)
		return
	}
	if kind, ok := (*Node)(h).note(note); ok {
		h.group.Publish(Event{Kind: kind, Node: h.name})
	}
}

// note returns the event that a note is, if it is one.
func (n *Node) note(note protocol.Note) (EventKind, bool) {
	c, tokens := &n.group.counters, &n.group.shared.Tokens
	switch note {
	case protocol.Minted:
		n.arrivals++
		c.minted.Add(1)
		tokens.Add(1)
		n.group.Log(slog.LevelInfo, "created a token", slog.String("node", n.name))
		return EventMinted, true
	case protocol.Merged:
		c.merged.Add(1)
		tokens.Add(-1)
		return EventMerged, true
	case protocol.Launched:
		c.waves.Add(1)
		n.extendLease()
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
	case protocol.Superseded:
		n.endLease(ErrSuperseded)
	case protocol.Backed:
		n.extendLease()
	case protocol.Busy:
		n.refuseTry()
	}
	return 0, false
}
