package mesh

import (
	"cmp"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/supervisor/cluster/internal/codec"
)

// Report is what a mesh knows at one instant. The types of package cluster describe the fields.
type Report struct {
	Node                      control.View
	Err, HeldBack, NoMajority error
	Starting, CanGrant        bool
	NamesOpen                 bool
	Peers                     []PeerReport
	Members                   []MemberReport
	Warnings                  []string
}

// PeerReport is cluster.Peer.
type PeerReport struct {
	Name, Address string
	Err           error
	Named         bool
	Guest, Sick   bool
	Skew          time.Duration
}

// MemberReport is cluster.MemberStatus.
type MemberReport struct {
	Name, Address                          string
	Voter, Reachable, Abstaining, Stopping bool
}

// Report waits for the node, and says how things stand.
func (m *Mesh) Report() Report {
	seen := m.Node.Look()
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.phase == closed {
		return Report{Err: actors.ErrClosed}
	}
	m.explore()
	r := Report{
		Node: seen, NoMajority: m.lacksMajority(seen), Starting: !m.restraint.Warm() && !seen.Heard,
		Members: m.members(seen), Warnings: m.warnings(seen),
	}
	r.CanGrant = !r.Starting && r.NoMajority == nil && (!m.Guest || !m.alone())
	r.NamesOpen = r.CanGrant && m.namesOpen(seen)
	if time.Since(m.alarmed) <= alarmTimeouts*m.Timeout {
		r.Err = m.alarm
	}
	if r.Starting || m.restraint.Warm() { // otherwise the verdict is from before the news of a token
		r.HeldBack = m.heldBack
	}
	for _, p := range m.peers {
		r.Peers = append(r.Peers, PeerReport{
			Name: p.name, Address: p.address, Err: p.obstacle(), Named: p.named != "",
			Guest: p.guest, Sick: p.sick(seen), Skew: p.stream.skew(),
		})
	}
	slices.SortFunc(r.Peers, func(a, b PeerReport) int { return cmp.Compare(a.Name, b.Name) })
	slices.Sort(r.Warnings)
	return r
}

// namesOpen takes the members' word for a guest, whose own node would need some timeouts to find out.
func (m *Mesh) namesOpen(seen control.View) bool {
	if !m.Guest {
		return seen.NamesOpen
	}
	witnesses := 0
	for _, e := range m.directory.Reached() {
		if e.NamesOpen && (len(m.Voters) == 0 || m.isVoter(e.Name)) {
			witnesses++
		}
	}
	return witnesses >= m.majority() // which is 1 without voters
}

// members lists those within reach, and the voters and named peers that are not.
func (m *Mesh) members(seen control.View) (all []MemberReport) {
	add := func(r MemberReport) {
		r.Voter = m.isVoter(r.Name)
		r.Abstaining = r.Abstaining && r.Voter
		all = append(all, r)
	}
	if !m.Guest {
		add(MemberReport{Name: m.Self, Address: m.address, Reachable: true, Abstaining: seen.Abstaining, Stopping: m.phase > open})
	}
	for _, e := range m.directory.Reached() {
		add(MemberReport{Name: e.Name, Address: e.Address, Reachable: true, Abstaining: e.Abstaining, Stopping: e.Stopping})
	}
	for _, p := range m.Peers {
		add(MemberReport{Name: p.Name, Address: p.Address})
	}
	for _, name := range m.Voters {
		add(MemberReport{Name: name, Address: m.directory.Get(codec.Key(name)).GetAddress()})
	}
	slices.SortStableFunc(all, func(a, b MemberReport) int { return cmp.Compare(a.Name, b.Name) })
	return slices.CompactFunc(all, func(a, b MemberReport) bool { return a.Name == b.Name })
}
