package cluster

import (
	"cmp"
	"errors"
	"log/slog"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
)

const (
	// signBeats is how often a member gives each neighbour a sign of life, in beats of its clock.
	// These signs are most of what an idle member costs.
	signBeats = 5
	// silentBeats is how many of them may pass without a frame from a neighbour. Counting them, and not
	// the time, keeps a member that was stalled from blaming its peers.
	silentBeats = signBeats + timing.Beats/4
)

var (
	errSilent  = errors.New("it has gone silent")
	errDeaf    = errors.New("it does not hear this member")
	errLeaving = errors.New("it has stopped")
	errNoRoom  = errors.New("this member has as many neighbours as the bound allows")
)

// link is a peer as the node knows it.
type link struct {
	slot messages.NodeID
	pid  *actor.PID
}

func (p *peer) linked() bool { return p.link != nil }

// obstacle returns why a peer cannot be a neighbour now. A link must work both ways, or tokens would
// be sent into it and lost.
func (m *mesh) obstacle(p *peer) error {
	switch s := p.stream; {
	case s == nil || s.beat == nil:
		return cmp.Or(p.err, errNoAnswer)
	case s.beat.GetLeaving():
		return errLeaving
	case !s.heard():
		return errSilent
	case !s.beat.GetHears():
		return errDeaf
	case !p.linked() && m.count((*peer).linked) >= m.opts.MaxNodes-1:
		return errNoRoom
	}
	return nil
}

// review brings the node and the peer up to date after any change to the peer's stream.
func (m *mesh) review(p *peer) {
	if m.closed {
		return
	}
	obstacle := m.obstacle(p)
	if obstacle != nil && p.linked() {
		m.unlink(p, obstacle)
	}
	// The beat goes before the node's first message, so that the peer has the link by then.
	if s := p.stream; s != nil {
		b := &wire.Beat{Hears: s.heard(), Leaving: m.leaving, Farewell: s.beat.GetLeaving()}
		if said := s.said; said == nil || said.Hears != b.Hears || said.Leaving != b.Leaving || said.Farewell != b.Farewell {
			s.sendBeat(b)
		}
	}
	if obstacle == nil && !p.linked() {
		m.link(p)
	}
	if !p.linked() || m.leaving {
		m.announceChange()
	}
}

func (m *mesh) hearBeat(p *peer, s *stream, beat *wire.Beat) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if beat.GetLast() {
		s.hangUp(errHungUp)
	} else if p.stream == s {
		s.beat = beat
		m.review(p)
	}
}

func (m *mesh) link(p *peer) {
	s, slot := p.stream, m.slots.pin(p.name)
	// The node uses its envelope again, so it is encoded at once.
	p.link = &link{slot, m.node.link(slot, func(e *messages.Envelope) { s.send(m.slots.encode(e)) })}
	p.err, p.idle, m.directory.changed = nil, 0, true
	delete(m.estranged, p.name)
	m.forgive(p.name)
	m.announceChange()
	m.node.log(slog.LevelInfo, "link up", slog.String("peer", p.name), slog.String("address", p.address))
}

func (m *mesh) unlink(p *peer, reason error) {
	m.node.unlink(p.link.slot, p.link.pid)
	m.slots.unpin(p.link.slot)
	p.link, p.err, m.directory.changed = nil, reason, true
	if !m.leaving {
		m.node.log(slog.LevelInfo, "link down", slog.String("peer", p.name), slog.Any("reason", reason))
	}
}

// age runs at each beat of the clock.
func (m *mesh) age(p *peer) {
	limit := int(m.opts.giveUp() / m.opts.beat())
	if s := p.stream; s != nil {
		// A stream outlasts its link, so that a short stall loses nothing that is on its way.
		if int(s.silent.Add(1)) > limit {
			s.hangUp(errSilent)
		}
		if m.beats%signBeats == 0 {
			s.said = nil
		}
		m.review(p)
	}
	if p.linked() {
		return
	}
	switch p.idle++; {
	case p.named == "" && p.stream == nil && p.idle > limit:
		delete(m.peers, p.key)
	case p.named != "" && p.idle == longAbsence*timing.Beats && !errors.Is(p.err, ErrRefused):
		m.node.log(slog.LevelWarn, "a peer has been unreachable for long",
			slog.String("peer", p.name), slog.String("address", p.named), slog.Any("reason", m.obstacle(p)))
	}
}
