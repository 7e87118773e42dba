package mesh

import (
	"cmp"
	"errors"
	"log/slog"
	"time"

	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

const (
	// heartbeatPeriod is how many beats pass between two heartbeats. They are most of what an idle member costs.
	heartbeatPeriod = 5
	// clockPeriod is the most beats between two heartbeats on a guest's link, so that a skew still shows.
	clockPeriod = 10 * timing.Beats
	// silentBeats is how many beats may pass without a frame from a neighbour. Counting beats, and not
	// the time, keeps a member that had a stall from blaming its peers.
	silentBeats = heartbeatPeriod + timing.Beats/4
	// longAbsence is after how many beats a named peer that cannot be reached draws a warning.
	longAbsence = 10 * timing.Beats
)

var (
	errSilent  = errors.New("it has gone silent")
	errDeaf    = errors.New("it does not hear this member")
	errLeaving = errors.New("it has stopped")
	errNoRoom  = errors.New("this member has as many neighbours as the bound allows")
)

func (s *stream) heard() bool { return s != nil && s.Silence() < silentBeats }

func (p *peer) linked() bool { return p.unlink != nil }

// alone reports whether this member has no link to another. Guests do not count.
func (m *Mesh) alone() bool { return len(m.neighbors()) == 0 }

// obstacle returns why a peer cannot be a neighbour now. A link must work both ways, or tokens would
// be sent into it and lost.
func (p *peer) obstacle() error {
	switch s := p.stream; {
	case s == nil || s.last == nil:
		return cmp.Or(p.err, transport.ErrNoAnswer)
	case s.last.GetLeaving():
		return errLeaving
	case !s.heard():
		return errSilent
	case !s.last.GetHears():
		return errDeaf
	}
	return nil
}

// review brings the node and the peer up to date after any change to the peer's stream.
func (m *Mesh) review(p *peer) {
	if m.phase == closed {
		return
	}
	obstacle := p.obstacle()
	if obstacle != nil && p.linked() {
		m.takeDown(p, obstacle)
	}
	// The heartbeat goes before the node's first message, so that the peer has the link by then.
	if p.stream != nil {
		m.sendHeartbeat(p)
	}
	if obstacle == nil && !p.linked() {
		m.bringUp(p)
	}
	if !p.linked() || m.phase >= leaving {
		m.announceChange()
	}
}

// sendHeartbeat sends one if it is due, or if it would say something new.
func (m *Mesh) sendHeartbeat(p *peer) {
	s := p.stream
	b := &wire.Beat{
		Hears: s.heard(), Leaving: m.phase >= leaving, Farewell: s.last.GetLeaving() && p.draining == 0,
		Holding: m.phase == windingDown || m.phase == open && m.seen.HoldsNames, Namesake: time.Since(p.namesake) < m.giveUp(),
		ClockNanos: time.Now().UnixNano(), LagNanos: s.lag,
	}
	old := s.said
	if old != nil && old.Hears == b.Hears && old.Leaving == b.Leaving && old.Farewell == b.Farewell && old.Holding == b.Holding {
		return
	}
	s.said = b
	s.quiet.Store(0)
	s.Send(&wire.Frame{Body: &wire.Frame_Beat{Beat: b}})
}

func (m *Mesh) hearHeartbeat(p *peer, s *stream, b *wire.Beat) {
	if b.GetLast() {
		s.HangUp(transport.ErrHungUp)
		return
	}
	if p.stream != s {
		return
	}
	s.last = b
	if b.GetClockNanos() != 0 {
		s.lag = time.Now().UnixNano() - b.GetClockNanos()
	}
	if b.GetNamesake() {
		m.raiseNamesake(m.Self)
	}
	m.review(p)
}

func (m *Mesh) bringUp(p *peer) {
	s := p.stream
	p.unlink = m.Node.Link(s.id, func(e *messages.Envelope) {
		f := m.slots.Encode(e)
		if f.GetToken() != nil {
			s.lent.Store(true)
		}
		s.quiet.Store(0)
		s.Send(f)
	})
	p.err, p.idle = nil, 0
	if !p.guest {
		m.restraint.Linked(p.name)
	}
	m.forgive(p.name)
	m.announceChange()
	m.log(m.linkLevel(p), "link up", slog.String("peer", p.name), slog.String("address", p.address))
}

// takeDown tells the node that a link is gone. The node may be sending the token over it at this very
// moment, so a peer that is leaving gets its farewell only after the node's next turn.
func (m *Mesh) takeDown(p *peer, reason error) {
	p.unlink()
	p.unlink, p.err = nil, reason
	p.draining++
	m.running.Go(func() {
		m.Node.Look()
		m.mu.Lock()
		defer m.mu.Unlock()
		p.draining--
		m.review(p)
	})
	if m.phase < leaving {
		m.log(m.linkLevel(p), "link down", slog.String("peer", p.name), slog.Any("reason", reason))
	}
}

// guestLink reports whether either end of a link is a guest.
func (m *Mesh) guestLink(p *peer) bool { return p.guest || m.Guest }

// linkLevel keeps the coming and going of guests out of the everyday log.
func (m *Mesh) linkLevel(p *peer) slog.Level {
	if m.guestLink(p) {
		return slog.LevelDebug
	}
	return slog.LevelInfo
}

// heartbeatDue lets the node's messages stand in for heartbeats on a guest's link, since guests are many.
func (m *Mesh) heartbeatDue(p *peer) bool {
	if m.guestLink(p) {
		return p.stream.quiet.Load() >= heartbeatPeriod || m.beats%clockPeriod == 0
	}
	return m.beats%heartbeatPeriod == 0
}

// age runs at each beat.
func (m *Mesh) age(p *peer) {
	limit := int(m.giveUp() / m.beat())
	if s := p.stream; s != nil {
		s.Age()
		if s.Silence() > limit { // a stream outlasts its link, so that a short stall loses nothing that is on its way
			s.HangUp(errSilent)
		}
		s.quiet.Add(1)
		if m.heartbeatDue(p) {
			s.said = nil
		}
		m.review(p)
	}
	if p.linked() {
		return
	}
	p.idle++
	if p.idle > limit {
		m.forget(p)
	}
	if p.named != "" && p.idle == longAbsence && !errors.Is(p.err, transport.ErrRefused) {
		m.log(slog.LevelWarn, "a peer has been unreachable for long",
			slog.String("peer", p.name), slog.String("address", p.named), slog.Any("reason", p.obstacle()))
	}
}
