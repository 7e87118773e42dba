package cluster

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	grpcpeer "google.golang.org/grpc/peer"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// restraint keeps a member from creating a token where silence does not mean that there is none.
//
//   - Members start one by one. Until it has heard of a token, a member creates none while it, or any
//     member within reach, waits for a peer that it names. That wait ends with the patience, and
//     voters make it needless.
//   - A peer that answers and cannot be linked is alive, and may have the token. The wait for it does
//     not end, and a member that it has left alone creates no token even if it has heard of one.
type restraint struct {
	warm      bool  // a token has been heard of
	waiting   bool  // this member is the cause of a wait
	heldBack  error // why it would create no token now
	reported  bool
	estranged map[string]estrangement // by name, or by host if the caller never got to say its name
}

// estrangement is a recent sign of a member that cannot be linked.
type estrangement struct {
	until     time.Time
	cause     error
	anonymous bool
	elsewhere bool // it is not at the address that it was named with, so a closed port there means nothing
}

func (m *mesh) estrange(name string, d time.Duration, cause error, elsewhere bool) {
	cause = fmt.Errorf("%q answers, but cannot be linked: %w", name, cause)
	m.addEstranged(name, estrangement{until: time.Now().Add(d), cause: cause, elsewhere: elsewhere})
}

func (m *mesh) addEstranged(who string, e estrangement) {
	if old, known := m.estranged[who]; e.until.After(old.until) && (known || len(m.estranged) < 2*m.opts.MaxNodes) {
		m.estranged[who] = e
	}
}

// refuse turns a caller away, and returns the status for it. The hello may be nil.
func (m *mesh) refuse(ctx context.Context, h *wire.Hello, reason error) error {
	from, _ := grpcpeer.FromContext(ctx)
	m.mu.Lock()
	defer m.mu.Unlock()
	name := h.GetName()
	if checkName("member", name) != nil {
		name = ""
	} else if h.GetCallee() == m.opts.name && name != m.opts.name {
		p := m.peers[key(name)]
		elsewhere := p != nil && p.named != locate(h.GetAddress(), hostOf(from.Addr.String()))
		// It will call again within half of its own timeout.
		m.estrange(name, m.opts.giveUp()+min(time.Duration(h.GetTimeoutNanos()), 2*lastPause), reason, elsewhere)
	}
	m.complain(name, reason, fmt.Sprintf("refused a caller at %s: %v", hostOf(from.Addr.String()), reason))
	return refusal(reason)
}

// turnAway takes note of a handshake that has failed. Anyone can cause that, so it holds back only a
// member that is alone.
func (m *mesh) turnAway(host string, member bool, reason error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	cause := fmt.Errorf("TLS with a caller at %s failed: %w", host, reason)
	if member {
		m.addEstranged("\x00"+host, estrangement{until: time.Now().Add(m.opts.giveUp() + m.opts.longestPause()), cause: cause, anonymous: true})
	}
	m.complain(host, reason, cause.Error())
}

func (m *mesh) missing(p *peer) bool {
	return p.named != "" && !p.linked() && !m.directory.reach[p.key]
}

// restrain runs at each beat. A claim lasts for several, so none gets as far as a token in between.
func (m *mesh) restrain() {
	now := time.Now()
	maps.DeleteFunc(m.estranged, func(_ string, e estrangement) bool { return now.After(e.until) })
	m.warm = m.warm || m.node.look().Heard
	m.heldBack = m.ownReason()
	if m.waiting = m.heldBack != nil && !m.warm; m.heldBack == nil && !m.warm {
		m.heldBack = m.othersReason()
	}
	if m.heldBack == nil {
		m.reported = false
		return
	}
	m.node.postpone()
	if !m.reported && now.Sub(m.began) >= m.opts.Timeout {
		m.reported = true
		m.node.log(slog.LevelInfo, "creating no token for now", slog.Any("reason", m.heldBack))
	}
}

func (m *mesh) ownReason() error {
	alone := m.count((*peer).linked) == 0
	for _, who := range slices.Sorted(maps.Keys(m.estranged)) {
		if e := m.estranged[who]; alone || !m.warm && !e.anonymous && !m.directory.reach[key(who)] {
			return e.cause
		}
	}
	if m.warm || len(m.opts.Voters) > 0 {
		return nil
	}
	patient := time.Since(m.began) < m.opts.patience
	for _, named := range m.opts.peers {
		if p := m.peers[key(named.Name)]; m.missing(p) && (patient || !p.tried) {
			return fmt.Errorf("waiting for the peer %q, for up to %v: %w", p.name, m.opts.patience, cmp.Or(m.obstacle(p), errNoAnswer))
		}
	}
	return nil
}

func (m *mesh) othersReason() error {
	for k, l := range m.directory.entries {
		if m.directory.reach[k] && l.entry.GetWaiting() {
			return fmt.Errorf("another member is waiting for a peer: ask %q", l.entry.GetName())
		}
	}
	return nil
}
