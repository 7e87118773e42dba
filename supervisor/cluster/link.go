package cluster

import (
	"cmp"
	"errors"
	"log/slog"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
)

var (
	errSilent  = errors.New("it has gone silent")
	errDeaf    = errors.New("it does not hear this member")
	errLeaving = errors.New("it has stopped")
)

// link is a peer as the node knows it.
type link struct {
	slot messages.NodeID
	pid  *actor.PID
}

// obstacle returns why a peer cannot be a neighbour now. A link must work both ways, or tokens would
// be sent into it and lost.
func (p *peer) obstacle() error {
	switch out := p.out.Load(); {
	case p.in != nil && p.in.beat.GetLeaving():
		return errLeaving
	case p.in == nil || out == nil || out.instance != p.in.instance:
		return cmp.Or(p.err, errNoAnswer)
	case !p.heard():
		return errSilent
	case !p.in.beat.GetHears():
		return errDeaf
	}
	return nil
}

// review brings the node and the peer up to date after any change to the peer's streams.
func (m *mesh) review(p *peer) {
	defer m.announceChange()
	if m.closed {
		return
	}
	obstacle := p.obstacle()
	if obstacle != nil && p.linked() {
		m.unlink(p, obstacle)
	}
	m.sendBeat(p) // before the node's first message, so that the peer has the link by then
	if obstacle == nil && !p.linked() {
		m.link(p)
	}
}

func (m *mesh) link(p *peer) {
	p.err, p.link = nil, &link{slot: m.slots.pin(p.name), pid: m.transport.register(func(message any) {
		// The node uses its envelope again, so it is encoded at once.
		if c := p.out.Load(); c != nil {
			c.send(m.slots.encode(message.(*messages.Envelope)))
		}
	})}
	m.troubles.relinked()
	m.transport.system.Root.Send(m.node.PID(), messages.Link{Peer: p.link.slot, PID: p.link.pid})
	m.group.Log(slog.LevelInfo, "link up", slog.String("peer", p.name), slog.String("address", p.reached.address))
}

func (m *mesh) unlink(p *peer, reason error) {
	m.transport.system.Root.Send(m.node.PID(), messages.Link{Peer: p.link.slot})
	// The node reads the news first thing in its next turn. Once this one is over, it sends the peer no more.
	m.node.Freeze()
	m.node.Thaw()
	m.transport.unregister(p.link.pid)
	m.slots.unpin(p.link.slot)
	p.link, p.err = nil, reason
	m.troubles.relinked()
	if !m.leaving {
		m.group.Log(slog.LevelInfo, "link down", slog.String("peer", p.name), slog.Any("reason", reason))
	}
}

// sendBeat sends a beat if one is due, or if it has news.
func (m *mesh) sendBeat(p *peer) {
	c := p.out.Load()
	if c == nil {
		return
	}
	b := &wire.Beat{Hold: m.hold, Leaving: m.leaving}
	if p.heard() && p.in.instance == c.instance {
		b.Hears, b.Farewell = true, p.in.beat.GetLeaving()
	}
	if s := p.said; s == nil || s.Hears != b.Hears || s.Hold != b.Hold || s.Leaving != b.Leaving || s.Farewell != b.Farewell {
		p.said = b
		c.send(&wire.Frame{Body: &wire.Frame_Beat{Beat: b}})
	}
}
