package cluster

import (
	"log/slog"
	"slices"
	"time"
)

// coldStart keeps members that start one by one from each creating a token. Until a member has heard
// of a token, it creates none while it, or any member that it can reach, is waiting for a peer.
//
// Those who wait send a hold of N in their beats, and the others pass on the greatest that they hear,
// less one. So a hold dies out when its source does, whatever cycles there are. To make that quick, a
// member whose hold falls passes on none until its next beat: the timeout is far longer than that gap.
type coldStart struct {
	warm     bool   // a token has been heard of, and the protocol's own rules apply
	hold     uint32 // as sent
	fallen   bool
	reported bool // the wait has been logged
}

func (m *mesh) reviewHold() {
	if m.warm || m.closed {
		return
	}
	hold := m.wantedHold()
	m.node.Freeze()
	if m.warm = m.node.Core().Known > 0; m.warm {
		hold = 0
	} else if hold > 0 {
		m.node.Core().Postpone()
	}
	m.node.Thaw()
	if m.fallen = m.fallen || hold < m.hold; m.fallen && int(hold) < m.opts.MaxNodes {
		hold = 0
	}
	m.reportWait()
	if hold != m.hold {
		m.hold = hold
		for _, p := range m.peers {
			m.sendBeat(p)
		}
	}
}

func (m *mesh) wantedHold() (hold uint32) {
	n := uint32(m.opts.MaxNodes)
	// A member that is alone because it is refused knows that the others are there, so it waits for good.
	outcast := m.count((*peer).linked) == 0 && m.count((*peer).refused) > 0
	if outcast || time.Since(m.began) < m.opts.patience && m.count((*peer).missing) > 0 {
		return n
	}
	for _, p := range m.peers {
		if p.linked() {
			hold = max(hold, min(p.in.beat.GetHold(), n))
		}
	}
	return max(hold, 1) - 1
}

func (p *peer) missing() bool { return p.named != "" && !p.linked() }

// reportWait says, once, why nothing happens.
func (m *mesh) reportWait() {
	if m.reported || m.warm || m.hold == 0 || time.Since(m.began) < m.opts.Timeout {
		return
	}
	m.reported = true
	var missing []string
	for _, p := range m.peers {
		if p.missing() {
			missing = append(missing, p.name)
		}
	}
	if len(missing) == 0 {
		m.group.Log(slog.LevelInfo, "no token yet: another member is waiting for a peer")
	}
	slices.Sort(missing)
	for _, name := range missing {
		m.group.Log(slog.LevelInfo, "no token yet: waiting for a peer",
			slog.String("peer", name), slog.Any("reason", m.peers[key(name)].obstacle()), slog.Duration("patience", m.opts.patience))
	}
}
