package cluster

import (
	"cmp"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
)

// Status is what a member knows at one instant. No member can know how many tokens there are.
type Status struct {
	// Err is actors.ErrClosed after Close. Before that, it is a fault of the group that this member has
	// lately seen signs of: a duplicate name, or more members than the bound.
	Err error
	// HeldBack is why the member would create no token now, however long it heard of none.
	HeldBack error

	Name, Group string
	Address     string // where it listens, with the port that it was given if it asked for 0
	HasToken    bool
	Holding     bool   // a lease of this member has the token
	Starting    bool   // it has not yet heard of a token
	Peers       []Peer // by name
	actors.Counters

	// The settings in force, defaults included.
	Timeout, Pace time.Duration
	MaxNodes      int
}

// Peer is a member that this one names, or that has called it lately.
type Peer struct {
	Name, Address string
	// Err is why the peer is not a neighbour now, and nil if it is one.
	Err error
	// Named says that it was given with WithPeer.
	Named bool
}

// Status reports on the member.
func (m *Member) Status() Status { return m.mesh.status() }

func (m *mesh) status() Status {
	o := m.opts
	st := Status{
		Name: o.name, Group: o.group, Address: m.bound,
		Counters: m.node.group.Counters(), Timeout: o.Timeout, Pace: o.Pace, MaxNodes: o.MaxNodes,
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		st.Err = actors.ErrClosed
		return st
	}
	seen := m.node.look()
	st.Err, st.HasToken, st.Starting = m.recentAlarm(), seen.hasToken, !m.warm && !seen.heardOfToken
	if st.Holding = seen.leased; st.Starting || m.warm {
		st.HeldBack = m.heldBack
	}
	for _, p := range m.peers {
		st.Peers = append(st.Peers, Peer{Name: p.name, Address: p.address, Named: p.named != "", Err: m.obstacle(p)})
	}
	slices.SortFunc(st.Peers, func(a, b Peer) int { return cmp.Compare(a.Name, b.Name) })
	return st
}
