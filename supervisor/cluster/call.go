package cluster

import (
	"crypto/x509"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"time"
)

const (
	firstPause = 10 * time.Millisecond
	lastPause  = 5 * time.Second
	// headStart is how long one address has to answer before the next is tried beside it.
	headStart = 250 * time.Millisecond
)

// keepCalling calls a named peer whenever there is no stream to it. Its pauses stay under half a
// timeout, so that a peer which restarts without naming anyone is found before it can create a token.
func (m *mesh) keepCalling(p *peer) {
	longest := m.opts.longestPause()
	for pause := firstPause; m.ctx.Err() == nil; pause = min(2*pause, longest) {
		m.called(p, m.call(p))
		ended := time.Now()
		m.sleep(pause/2+rand.N(pause/2), p.wake)
		m.await(m.ctx, func() bool { return p.stream == nil && p.offers == 0 && !m.leaving })
		if time.Since(ended) > 2*longest {
			pause = firstPause / 2
		}
	}
}

func (m *mesh) sleep(d time.Duration, wake <-chan struct{}) {
	select {
	case <-time.After(d):
	case <-wake:
	case <-m.ctx.Done():
	}
}

// call tries each address of a peer until one answers. It returns the most telling of the failures.
func (m *mesh) call(p *peer) (failure error) {
	var targets []target
	for _, address := range m.addressesOf(p) {
		more, err := m.targets(p.name, address)
		targets, failure = append(targets, more...), moreTelling(failure, err)
	}
	results := make(chan error, len(targets))
	for pending := 0; len(targets)+pending > 0; {
		var next <-chan time.Time
		if len(targets) > 0 {
			t := targets[0]
			m.running.Go(func() { results <- m.connect(p, t) })
			targets, pending, next = targets[1:], pending+1, time.After(min(headStart, m.opts.Timeout/4))
		}
		select {
		case <-next:
		case err := <-results:
			if err == nil {
				return nil
			}
			pending, failure = pending-1, moreTelling(failure, err)
		}
	}
	return failure
}

// moreTelling prefers a refusal, which shows that the peer is alive. It takes a closed port, which shows
// that it is dead, only if there is nothing else.
func moreTelling(a, b error) error {
	if a == nil || b != nil && nobodyListens(a) && !nobodyListens(b) || errors.Is(b, ErrRefused) && !errors.Is(a, ErrRefused) {
		return b
	}
	return a
}

// addressesOf returns the address that a peer was named with and, if it may have moved, the one that it
// gives itself. The first may be a tunnel, so a life of the peer that was linked otherwise has not moved.
func (m *mesh) addressesOf(p *peer) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.directory.entries[p.key].get()
	if e.GetName() != p.name || e.GetAddress() == p.named || e.GetInstance() == p.settled || m.opts.checkCallable(e.GetAddress()) != nil {
		return []string{p.named}
	}
	return []string{p.named, e.GetAddress()}
}

func (m *mesh) connect(p *peer, t target) error {
	s, err := m.dial(t, linkMethod)
	if named := hostOf(p.named); named != t.host && errors.As(err, new(x509.HostnameError)) {
		t.host = named // it has moved, and kept its certificate
		s, err = m.dial(t, linkMethod)
	}
	if t.address != p.named && errors.Is(err, ErrRefused) {
		// That is no sign of the peer, since an address that it has left may be another's by now.
		return fmt.Errorf("at %s, where it last was: %s", t.address, err.Error())
	}
	if err == nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		p.offers++
		m.running.Go(func() {
			m.run(s)
			m.mu.Lock()
			defer m.mu.Unlock()
			p.offers--
			m.announceChange()
		})
	}
	return err
}

// called takes note of how a call has gone.
func (m *mesh) called(p *peer, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.announceChange()
	if p.tried, p.answered = true, err == nil; m.leaving || p.stream != nil {
		return
	}
	switch p.err = err; {
	case errors.Is(err, ErrRefused):
		m.estrange(p.name, m.opts.giveUp()+m.opts.longestPause(), err, false)
		m.complain(p.name, err, fmt.Sprintf("peer %q: %v", p.name, err))
	case nobodyListens(err) && !m.estranged[p.name].elsewhere:
		delete(m.estranged, p.name)
	}
}

// checkPulse runs when a neighbour's connection has closed without a goodbye. If nothing listens at its
// address any more, it is dead and not just slow, so the node need not wait out the timeout.
func (m *mesh) checkPulse(p *peer, address string) {
	// A process that is killed may close its connections before its port.
	for pause := time.Millisecond; pause < m.opts.Timeout/4 && m.ctx.Err() == nil; pause *= 2 {
		conn, err := (&net.Dialer{Timeout: m.opts.Timeout / 4}).DialContext(m.ctx, "tcp", address)
		if err == nil {
			_ = conn.Close()
		}
		m.mu.Lock()
		back := p.stream != nil || m.leaving
		m.mu.Unlock()
		if back {
			return
		}
		if nobodyListens(err) {
			m.node.suspect()
			return
		}
		m.sleep(pause, nil)
	}
}
