package cluster

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// peer is a member that this one names, or that has called it.
type peer struct {
	name  string
	key   uint32
	named string        // its address as configured, or ""
	wake  chan struct{} // cuts short the pause between two calls

	// These belong to the mesh's lock.
	stream          *stream // nil unless both ends have chosen one
	link            *link   // nil unless it is a neighbour
	address         string  // of the last stream
	settled         uint64  // a life of the peer that need not be looked for elsewhere
	offers          int     // streams that this member has opened to it
	idle            int     // beats spent without a link
	err             error   // why there is no link
	tried, answered bool    // a call has ended; the last one went through
}

func (m *mesh) addPeer(name, named string) *peer {
	p := &peer{name: name, key: key(name), named: named, address: named, wake: make(chan struct{}, 1)}
	m.peers[p.key] = p
	return p
}

// run serves a stream until it ends.
//
// Two members that name each other may open two at once. The one with the lower key chooses, and the
// other takes the stream that it first hears on. So nothing is ever sent on one that is then dropped.
func (m *mesh) run(s *stream) {
	var writing sync.WaitGroup
	defer writing.Wait()
	writing.Go(s.write)
	unchosen := time.AfterFunc(m.opts.giveUp(), func() { s.hangUp(errNoAnswer) })
	defer unchosen.Stop()

	var p *peer
	choose := func(decide bool) {
		unchosen.Stop()
		if p = m.adopt(s, decide); p == nil {
			s.hangUp(errHungUp)
		}
	}
	if key(m.opts.name) < key(s.name) {
		choose(true)
	}
	s.read(func(f *wire.Frame) {
		if p == nil && s.ctx.Err() == nil {
			choose(false)
		}
		if p != nil {
			m.receive(p, s, f)
		}
	})
	if p != nil {
		m.dismiss(p, s)
	}
}

// adopt makes a stream its peer's, unless that has a better one.
func (m *mesh) adopt(s *stream, decide bool) *peer {
	m.mu.Lock()
	defer m.mu.Unlock()
	p := m.peers[key(s.name)]
	switch {
	case m.leaving, p == nil && len(m.peers) >= 3*m.opts.MaxNodes:
		return nil
	case p == nil:
		p = m.addPeer(s.name, "")
	case p.stream.heard() && (decide || p.stream.instance != s.instance):
		return nil
	case p.stream != nil:
		p.stream.hangUp(errHungUp)
		p.stream, p.err = nil, errHungUp
		m.review(p)
	}
	if p.stream, p.address = s, s.address; !s.dialled || s.address == p.named {
		p.settled = s.instance
	}
	m.review(p)
	m.brief(s)
	return p
}

func (m *mesh) dismiss(p *peer, s *stream) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if p.stream != s || m.closed {
		return
	}
	wasLinked := p.linked()
	p.stream, p.err = nil, s.err()
	m.review(p)
	switch {
	case s.beat.GetLeaving() && p.named == "":
		delete(m.peers, p.key)
	case s.beat.GetLeaving():
		p.err = errLeaving
	case errors.Is(p.err, errHungUp):
		if address := p.whereabouts(s); wasLinked && m.opts.checkCallable(address) == nil {
			m.running.Go(func() { m.checkPulse(p, address) })
		}
	case !errors.Is(p.err, errSilent):
		m.complain(p.name, errHungUp, fmt.Sprintf("hung up on %q: %v", p.name, p.err))
	}
}

// whereabouts returns where this member would call the peer of a stream.
func (p *peer) whereabouts(s *stream) string {
	if s.dialled || p.named == "" {
		return s.address
	}
	return p.named
}

// receive runs on the stream's goroutine, so a peer that sends too fast is held back by flow control.
func (m *mesh) receive(p *peer, s *stream, f *wire.Frame) {
	switch b := f.GetBody().(type) {
	case *wire.Frame_Beat:
		m.hearBeat(p, s, b.Beat)
	case *wire.Frame_Entry:
		m.hearEntry(s, b.Entry)
	case *wire.Frame_Mark:
		m.hearMark(s, b.Mark)
	default:
		if e := m.slots.decode(p.key, f); e.Body != nil {
			m.node.deliver(s.ctx, &e)
		}
	}
}
