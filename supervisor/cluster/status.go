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

	Name, Group string
	Address     string // where it listens, with the port that it was given if it asked for 0
	HasToken    bool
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
}

// Status reports on the member.
func (m *Member) Status() Status { return m.mesh.status() }

func (m *mesh) status() Status {
	o := m.opts
	st := Status{
		Err: m.recentAlarm(), Name: o.name, Group: o.group, Address: m.bound,
		Counters: m.group.Counters(), Timeout: o.Timeout, Pace: o.Pace, MaxNodes: o.MaxNodes,
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		st.Err = actors.ErrClosed
		return st
	}
	m.node.Freeze()
	st.HasToken, st.Starting = m.node.Core().Token != nil, !m.warm && m.node.Core().Known == 0
	m.node.Thaw()
	for _, p := range m.peers {
		st.Peers = append(st.Peers, Peer{Name: p.name, Address: cmp.Or(p.sought.address, p.named, p.told), Err: p.obstacle()})
	}
	slices.SortFunc(st.Peers, func(a, b Peer) int { return cmp.Compare(a.Name, b.Name) })
	return st
}
