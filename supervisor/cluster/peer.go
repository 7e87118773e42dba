package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/messages/wire"
)

const (
	firstPause = 10 * time.Millisecond
	lastPause  = 5 * time.Second
)

// peer is a member that this one names, or that has called it. Remote's streams go one way, so a link
// takes two: each end calls the other.
type peer struct {
	name        string
	key         uint32
	out         atomic.Pointer[call] // nil until a call is answered
	wake        chan struct{}        // cuts short the pause between two calls
	stopCalling context.CancelFunc

	// These belong to the mesh's lock.
	named, told string // its address as configured, and as it gave it; either may be empty
	sought      place  // by the last call
	reached     place  // by the last call that was answered
	in          *inbox
	link        *link      // nil unless it is a neighbour
	said        *wire.Beat // the last beat sent
	idle        int        // beats spent without a link since the last call was answered
	err         error      // why there is no link
	tried       bool       // a call has been answered, or has failed
}

// place is where one life of a peer is.
type place struct {
	address  string
	instance uint64
}

func (p *peer) linked() bool { return p.link != nil }

func (p *peer) heard() bool { return p.in != nil && p.in.silent < silentBeats }

func (p *peer) refused() bool { return errors.Is(p.err, ErrRefused) }

func (m *mesh) addPeer(name string) *peer {
	p := &peer{name: name, key: key(name), wake: make(chan struct{}, 1)}
	var ctx context.Context
	ctx, p.stopCalling = context.WithCancel(m.ctx)
	m.peers[p.key] = p
	m.running.Go(func() { m.keepCalling(ctx, p) })
	return p
}

// keepCalling keeps a stream open to a peer. Its pauses stay under half a timeout, so that a peer which
// restarts without naming anyone is found before it can create a token.
func (m *mesh) keepCalling(ctx context.Context, p *peer) {
	longest := min(m.opts.Timeout/2, lastPause)
	for pause := firstPause; ; pause = min(2*pause, longest) {
		began := time.Now()
		if !m.callEnded(p, m.call(ctx, p)) {
			return
		}
		if time.Since(began) > longest {
			pause = firstPause
		}
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-p.wake:
		case <-ctx.Done():
			return
		}
	}
}

// call returns why a call has failed or ended.
func (m *mesh) call(ctx context.Context, p *peer) error {
	hello := m.opts.hello(m.instance, m.address, p.name)
	c := m.transport.dial(ctx, m.nextAddress(p), m.creds, hello, m.opts.giveUp()+m.opts.outwaitTime())
	err := c.err()
	if err == nil {
		m.called(p, c)
	}
	c.wait()
	if errors.Is(err, errHungUp) {
		return cmp.Or(m.opts.diagnoseTLS(ctx, c.address), err)
	}
	return c.err()
}

// nextAddress prefers the configured address, which may be a tunnel or a mapping. The one that a caller
// gives is tried only when a call to the first has failed meanwhile, which suggests that it has moved.
func (m *mesh) nextAddress(p *peer) string {
	m.mu.Lock()
	defer m.mu.Unlock()
	next := place{address: p.named}
	if p.in != nil {
		next.instance = p.in.instance
	}
	moved := p.in != nil && p.sought == next
	if p.in != nil && p.reached.instance == next.instance {
		moved = p.reached.address != p.named // this life of the peer has settled the question
	}
	if moved || p.named == "" {
		next.address = p.told
	}
	p.sought = next
	return next.address
}

func (m *mesh) called(p *peer, c *call) {
	m.mu.Lock()
	defer m.mu.Unlock()
	p.out.Store(c)
	p.reached, p.tried, p.idle, p.said = place{c.address, c.instance}, true, 0, nil
	if p.refused() {
		p.err = nil
	}
	m.review(p)
}

// callEnded reports whether to call again.
func (m *mesh) callEnded(p *peer, err error) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed || m.peers[p.key] != p {
		return false
	}
	wasRefused := p.refused()
	p.out.Store(nil)
	p.err, p.tried = err, true
	if p.refused() && !wasRefused {
		m.complain(fmt.Errorf("peer %q: %w", p.name, err))
	}
	m.review(p)
	return true
}

// giveUpOn ends a call that has led to no link, and forgets a peer that was only ever a caller.
func (m *mesh) giveUpOn(p *peer) {
	p.idle = 0
	if c := p.out.Load(); c != nil && p.in == nil {
		c.hangUp(fmt.Errorf("it answers, but has not called back at %s", m.address))
	} else if c != nil {
		c.hangUp(errNoAnswer)
	}
	if p.named == "" && p.in == nil {
		m.forget(p)
	}
}

func (m *mesh) forget(p *peer) {
	p.stopCalling()
	delete(m.peers, p.key)
}

// outwait gives the stream of a caller's former self the time to fall silent.
func (m *mesh) outwait(ctx context.Context, h *wire.Hello) {
	m.awaitFor(ctx, m.opts.outwaitTime(), func() bool { return !m.taken(h.GetName(), h.GetInstance()) })
}

func (m *mesh) taken(name string, instance uint64) bool {
	p := m.peers[key(name)]
	return p != nil && p.heard() && p.in.instance != instance
}

// admit makes a stream the one from its peer. If it succeeds, the caller owes running a Done.
func (m *mesh) admit(in *inbox, name, address string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	p, room := m.peers[key(name)], m.opts.MaxNodes-1
	switch {
	case m.leaving || in.ctx.Err() != nil:
		return errHungUp
	case p != nil && (p.name != name || m.taken(name, in.instance)):
		return duplicate(name, p.name)
	case (p == nil || p.in == nil) && m.count(func(p *peer) bool { return p.in != nil }) >= room:
		return fmt.Errorf("%q has no room for %q: the bound on the number of members is %d", m.opts.name, name, m.opts.MaxNodes)
	case p == nil && len(m.peers) >= 3*room:
		return errHungUp // callers that have gone are yet to be forgotten
	case p == nil:
		p = m.addPeer(name)
	case p.in != nil:
		p.in.hangUp()
	}
	in.peer, p.in, p.told = p, in, address
	m.review(p)
	if c := p.out.Load(); c != nil && c.instance != in.instance {
		c.hangUp(errHungUp) // it leads to the peer's former self
	}
	select {
	case p.wake <- struct{}{}:
	default:
	}
	m.running.Add(1)
	return nil
}

func (m *mesh) dismiss(in *inbox) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if p := in.peer; p.in == in {
		p.in, p.err = nil, cmp.Or(p.err, errHungUp)
		m.review(p)
		if p.named == "" && in.beat.GetLeaving() {
			m.forget(p)
		}
	}
}

func (m *mesh) hear(in *inbox, beat *wire.Beat) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if in.peer.in == in {
		in.beat, in.silent = beat, 0
		m.review(in.peer)
		m.reviewHold()
	}
}
