package mesh

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/messages/wire"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// peer is a member that this one calls, or a member or guest that has called it.
type peer struct {
	name    string
	key     uint32
	named   string // its address as the user gave it, or ""
	address string // of the last stream
	guest   bool

	stream   *stream   // nil unless both ends have chosen one
	unlink   func()    // nil unless it is a neighbour
	draining int       // links that are down, but over which the node may still be sending
	idle     int       // beats spent without a link
	err      error     // why there is no link
	namesake time.Time // when another caller last gave its name
	calls
}

// stream is a transport's stream, and what has been said on it.
type stream struct {
	*transport.Stream
	id         messages.NodeID // of the peer, for as long as the stream is the peer's
	last, said *wire.Beat      // the last heartbeats received and sent, or nil
	lag        int64           // see wire.Beat
	mark       int64           // the latest that the peer has shown that it knows
	quiet      atomic.Int32    // beats since a heartbeat or a message of the node was last sent
	lent       atomic.Bool     // the token has gone this way, and has not come back
}

func (m *Mesh) addPeer(name string) *peer {
	p := &peer{name: name, key: codec.Key(name), calls: calls{wake: make(chan struct{}, 1)}}
	m.peers[p.key] = p
	return p
}

// run serves a stream until it ends.
//
// Two members that call each other may open two at once. The one with the lower key chooses, and the
// other takes the stream that it first hears on. So nothing is ever sent on one that is then dropped.
func (m *Mesh) run(opened *transport.Stream, name string) {
	s := &stream{Stream: opened}
	unchosen := time.AfterFunc(m.giveUp(), func() { s.HangUp(transport.ErrNoAnswer) })
	defer unchosen.Stop()
	var p *peer
	choose := func(decide bool) {
		unchosen.Stop()
		m.mu.Lock()
		defer m.mu.Unlock()
		p = m.adopt(s, name, decide)
		if p == nil {
			s.HangUp(transport.ErrHungUp)
		}
	}
	if codec.Key(m.Self) < codec.Key(name) {
		choose(true)
	}
	s.Run(func(f *wire.Frame) {
		if p == nil && s.Context().Err() == nil {
			choose(false)
		}
		if p != nil {
			m.receive(p, s, f)
		}
	})
	if p != nil {
		m.mu.Lock()
		m.dismiss(p, s)
		m.mu.Unlock()
		m.Node.Look() // after this, the node no longer uses the id
		m.slots.Unpin(s.id)
	}
}

// adopt makes a stream its peer's. It returns nil if the peer has a better one, or if there is no room.
func (m *Mesh) adopt(s *stream, name string, decide bool) *peer {
	p := m.peers[codec.Key(name)]
	switch {
	case m.phase >= leaving, p == nil && len(m.peers) >= 3*m.MaxNodes+maxGuests:
		return nil
	case p == nil:
		p = m.addPeer(name)
	case p.stream.heard() && (decide || p.stream.Hello.GetInstance() != s.Hello.GetInstance()):
		return nil
	case p.stream != nil:
		m.drop(p, transport.ErrHungUp)
	}
	p.guest = s.Hello.GetGuest() && !s.Dialled
	if !m.seat(p, s) {
		p.err = errNoRoom
		return nil
	}
	p.stream, p.address = s, s.Address
	if !s.Dialled || s.Address == p.named {
		p.settled = s.Hello.GetInstance()
	}
	m.review(p)
	m.brief(s)
	return p
}

// seat gives a stream its id. If there is none, the streams that have gone silent make way for the next call.
func (m *Mesh) seat(p *peer, s *stream) bool {
	if p.guest {
		s.id = m.slots.AddGuest(p.name)
		return true
	}
	s.id = m.slots.Pin(p.name)
	if s.id != messages.None {
		return true
	}
	for _, other := range m.peers {
		if other.stream != nil && !other.guest && !other.stream.heard() {
			other.stream.HangUp(errSilent)
		}
	}
	return false
}

// drop takes a peer's stream away.
func (m *Mesh) drop(p *peer, reason error) {
	p.stream.HangUp(reason)
	p.stream, p.err = nil, reason
	m.review(p)
}

// dismiss is for a stream that has ended.
func (m *Mesh) dismiss(p *peer, s *stream) {
	if p.stream != s || m.phase == closed {
		return
	}
	wasLinked := p.linked()
	m.drop(p, context.Cause(s.Context()))
	switch {
	case s.last.GetLeaving():
		p.err = errLeaving
	case errors.Is(p.err, errSilent):
	case !errors.Is(p.err, transport.ErrHungUp):
		m.complain(p.name, transport.ErrHungUp, fmt.Sprintf("hung up on %q: %v", p.name, p.err))
	case p.guest && s.lent.Load():
		m.Node.Order(control.Suspect) // a guest has no port that could show whether it is dead
	case wasLinked && !p.guest && !m.Guest:
		m.checkPulse(p, s)
	}
	if p.guest || s.last.GetLeaving() {
		m.forget(p)
	}
}

// forget drops a peer that has no stream, unless this member is calling it.
func (m *Mesh) forget(p *peer) {
	if p.stream == nil && !p.calling {
		delete(m.peers, p.key)
	}
}

// receive runs on the stream's goroutine, without the mutex, and may wait for the node.
func (m *Mesh) receive(p *peer, s *stream, f *wire.Frame) {
	if e := m.slots.Decode(s.id, f); e.Body != nil {
		if f.GetToken() != nil {
			s.lent.Store(false)
		}
		m.Node.Deliver(s.Context(), &e)
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch b := f.GetBody().(type) {
	case *wire.Frame_Beat:
		m.hearHeartbeat(p, s, b.Beat)
	case *wire.Frame_Entry:
		m.hearEntry(b.Entry, s.Hello, s.Host)
	case *wire.Frame_Mark:
		m.hearMark(s, b.Mark)
	}
}
