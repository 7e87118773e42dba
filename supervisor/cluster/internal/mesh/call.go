package mesh

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// calls is the part of a peer that concerns calling it.
type calls struct {
	calling         bool          // keepCalling is running
	wanted          bool          // it is to go on, although the peer is not named
	wake            chan struct{} // cuts short the pause between two calls
	tried, answered bool          // a call has ended; the last one went through
	settled         uint64        // a life of the peer that need not be looked for elsewhere
	found           time.Time     // when it last answered an inquiry
	foundAt         string        // and where
}

func (m *Mesh) startCalling(p *peer) {
	if !p.calling {
		p.calling = true
		m.running.Go(func() { m.keepCalling(p) })
	}
}

// keepCalling calls a peer whenever there is no stream to it, for as long as it is named or wanted.
func (m *Mesh) keepCalling(p *peer) {
	for pause := firstPause; ; pause = min(2*pause, m.longestPause()) {
		began := time.Now()
		routes, needed := m.awaitNeed(p)
		if !needed {
			return
		}
		s, err := m.transport.Dial(m.ctx, m.hello(p.name), routes...)
		m.mu.Lock()
		m.called(p, err)
		m.mu.Unlock()
		if err == nil {
			m.run(s, p.name)
		}
		if time.Since(began) > 2*m.longestPause() { // there has been a stream for a while
			pause = firstPause
		}
		sleep(m.ctx, pause/2+rand.N(pause/2), p.wake)
	}
}

// awaitNeed waits until a peer has no stream, and returns the routes to it, if it is still to be called.
func (m *Mesh) awaitNeed(p *peer) (routes []transport.Route, needed bool) {
	m.await(m.ctx, func() bool {
		if p.stream != nil {
			return false
		}
		routes = m.routes(p)
		needed = (p.named != "" || p.wanted) && len(routes) > 0 && m.phase < leaving
		p.calling = needed || p.named != "" // a named peer is never forgotten
		return true
	})
	return routes, needed && m.ctx.Err() == nil
}

// routes returns the address that a peer was named with and, if it may have moved, the one that it gives
// itself. The first may be a tunnel, so a life of the peer that was linked through it has not moved.
func (m *Mesh) routes(p *peer) (routes []transport.Route) {
	aliases := m.joinHosts()
	if p.named != "" {
		routes = append(routes, transport.Route{Address: p.named})
		aliases = append(aliases, transport.Host(p.named)) // it may have moved, and kept its certificate
	}
	e := m.directory.Get(p.key)
	moved := p.named == "" || e.GetAddress() != p.named && e.GetInstance() != p.settled
	if e.GetName() == p.name && moved && m.callable(e.GetAddress()) {
		routes = append(routes, transport.Route{Address: e.GetAddress(), Aliases: aliases, Guess: true})
	}
	if p.foundAt != "" && p.foundAt != e.GetAddress() && p.named == "" {
		routes = append(routes, transport.Route{Address: p.foundAt, Aliases: aliases, Guess: true})
	}
	return routes
}

// called takes note of how a call has gone.
func (m *Mesh) called(p *peer, err error) {
	p.tried, p.answered = true, err == nil
	if m.phase < leaving && p.stream == nil {
		p.err = err
		m.callFailed(p.name, err)
	}
	m.announceChange()
}

// checkPulse is for a neighbour whose connection has closed without a goodbye. If nothing listens at its
// address any more, it is dead and not just slow, so the node need not wait out the timeout.
func (m *Mesh) checkPulse(p *peer, s *stream) {
	address := s.Address
	if !s.Dialled && p.named != "" {
		address = p.named
	}
	if !m.callable(address) {
		return
	}
	m.running.Go(func() {
		ctx, cancel := context.WithTimeout(m.ctx, m.Timeout/2)
		defer cancel()
		// A process that is killed may close its connections before its port.
		for pause := time.Millisecond; pause < m.Timeout/4 && ctx.Err() == nil; pause *= 2 {
			dead := m.transport.Dead(ctx, address)
			m.mu.Lock()
			moot := p.stream != nil || m.phase >= leaving
			m.mu.Unlock()
			if moot {
				return
			}
			if dead {
				m.Node.Order(control.Suspect)
				return
			}
			sleep(ctx, pause, nil)
		}
	})
}
