package cluster

import (
	"cmp"
	"slices"
	"time"
)

// Status is what a member knows at one instant. No member can know how many tokens there are.
type Status struct {
	// Err is ErrClosed after Close. Before that, it is a fault of the group that this member has
	// lately seen signs of: a duplicate name, more members than the bound, or a running member that no
	// links lead to.
	Err error
	// HeldBack is why the member would create no token now, however long it heard of none.
	HeldBack error
	// NoMajority wraps ErrNoMajority while this member's side has too few voters to grant anything.
	NoMajority error

	Name, Group string
	Address     string // where it listens, with the port that it was given if it asked for 0
	HasToken    bool
	Holding     bool   // it has granted a lease, which has not ended
	Starting    bool   // it has not yet heard of a token
	Abstaining  bool   // it is a voter that started less than a timeout ago, and does not vote yet
	Peers       []Peer // by name
	Counters

	// The settings in force, defaults included.
	Timeout, Pace time.Duration
	MaxNodes      int
	Voters        []string // sorted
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
		Counters: m.node.group.Counters(), Timeout: o.Timeout, Pace: o.Pace, MaxNodes: o.MaxNodes, Voters: slices.Clone(o.Voters),
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		st.Err = ErrClosed
		return st
	}
	seen := m.node.look()
	st.Err, st.HasToken, st.Starting = m.recentAlarm(), seen.HasToken, !m.warm && !seen.Heard
	st.Holding, st.Abstaining, st.NoMajority = seen.Leased, seen.Abstaining, m.lacksMajority(seen)
	if st.Starting || m.warm {
		st.HeldBack = m.heldBack
	}
	for _, p := range m.peers {
		st.Peers = append(st.Peers, Peer{Name: p.name, Address: p.address, Named: p.named != "", Err: m.obstacle(p)})
	}
	slices.SortFunc(st.Peers, func(a, b Peer) int { return cmp.Compare(a.Name, b.Name) })
	return st
}
