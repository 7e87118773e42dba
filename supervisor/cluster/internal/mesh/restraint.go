package mesh

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/roster"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/transport"
)

// verdict is what roster.Restraint last said.
type verdict struct {
	heldBack error // why this member would create no token now
	waiting  bool  // other cold members are to wait with it
	reported bool
}

// weigh says what a refusal means for the token. With voters, only a party that is known to be of this
// group counts: any other is as good as down, and a mistyped group name finds no majority.
func (c *Config) weigh(party transport.Party) (w roster.Weight, counts bool) {
	switch party {
	case transport.Stranger:
		return roster.Foreign, len(c.Voters) == 0
	case transport.Unidentified:
		return roster.Rival, len(c.Voters) == 0
	}
	return roster.Rival, true
}

// noteSign tells the restraint of somebody who will be heard from again after a pause.
func (m *Mesh) noteSign(who string, r *transport.Refusal, pause time.Duration, elsewhere bool) {
	if weight, counts := m.weigh(r.Party); counts {
		cause := fmt.Errorf("%q answers, but cannot be linked: %w", who, r)
		m.restraint.Note(who, roster.Sign{Weight: weight, Until: time.Now().Add(m.giveUp() + pause), Cause: cause, Elsewhere: elsewhere})
	}
}

// callFailed takes note of a call to a member by its name, or to an address that is to be joined.
func (m *Mesh) callFailed(who string, err error) {
	r, refused := errors.AsType[*transport.Refusal](err)
	switch {
	case refused:
		m.noteSign(who, r, m.longestPause(), false)
		m.complain(who, r.Reason, fmt.Sprintf("peer %q: %v", who, err))
		if r.Party == transport.Namesake {
			m.raiseNamesake(m.Self)
		}
	case transport.NobodyListens(err):
		m.restraint.Dead(who)
	}
}

// refusedCaller takes note of a caller that this member has refused.
func (m *Mesh) refusedCaller(call transport.Call, r *transport.Refusal) {
	h := call.Hello
	name := h.GetName()
	if codec.CheckName("member", name) != nil {
		name = ""
	}
	p := m.peers[codec.Key(name)]
	meantUs := h.GetCallee() == m.Self || h.GetCallee() == ""
	if call.Inquiry && !meantUs {
		return // it is looking for a member at an old address
	}
	if meantUs && name != "" && name != m.Self && !h.GetGuest() {
		elsewhere := p != nil && p.named != transport.Locate(h.GetAddress(), call.Host)
		// The caller's pauses follow its own timeout.
		m.noteSign(name, r, min(time.Duration(h.GetTimeoutNanos()), 2*lastPause), elsewhere)
	}
	m.complain(name, r.Reason, fmt.Sprintf("refused a caller at %s: %v", call.Host, r.Reason))
	if r.Party == transport.Namesake {
		m.raiseNamesake(name)
		if p != nil {
			p.namesake = time.Now()
		}
	}
}

func (d door) HandshakeFailed(host string, member bool, reason error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	cause := fmt.Errorf("TLS with a caller at %s failed: %w", host, reason)
	if _, counts := d.weigh(transport.Unidentified); counts && member {
		until := time.Now().Add(d.giveUp() + d.longestPause())
		d.restraint.Note("\x00"+host, roster.Sign{Weight: roster.Anonymous, Until: until, Cause: cause}) // no name begins so
	}
	d.complain(host, reason, cause.Error())
}

// missing reports whether a peer is named, and out of reach.
func (m *Mesh) missing(p *peer) bool {
	return p.named != "" && !p.linked() && !m.directory.Reaches(p.key)
}

// awaited returns the peer that a cold member waits for, until its patience has run out. With voters
// it waits for none, since a token needs a majority anyway.
func (m *Mesh) awaited() error {
	if len(m.Voters) > 0 || m.restraint.Warm() {
		return nil
	}
	patient := time.Since(m.began) < m.Patience
	for _, c := range m.contacts() {
		if c.missing && (patient || !c.tried) {
			return fmt.Errorf("waiting for the %s, for up to %v: %w", c.what, m.Patience, c.err)
		}
	}
	return nil
}

// restrain runs at each beat. A claim lasts for several, so none gets as far as a token in between.
func (m *Mesh) restrain() {
	situation := roster.Situation{Heard: m.seen.Heard, Alone: m.alone(), Awaited: m.awaited(), Directory: m.directory}
	m.waiting, m.heldBack = m.restraint.Judge(situation, time.Now())
	if m.heldBack == nil || m.Guest { // a guest never claims
		m.verdict = verdict{}
		return
	}
	m.Node.Order(control.Postpone)
	if !m.reported && time.Since(m.began) >= m.Timeout {
		m.reported = true
		m.log(slog.LevelInfo, "creating no token for now", slog.Any("reason", m.heldBack))
	}
}
