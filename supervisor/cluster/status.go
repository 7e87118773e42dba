package cluster

import (
	"slices"
	"time"
)

// Status is what a member knows at one instant. No member can know how many tokens there are.
type Status struct {
	// Err is ErrClosed after Close. Before that, it is a fault of the group that this member has
	// lately seen signs of: a duplicate name, more members than the bound, or a running member that no
	// links lead to.
	Err error
	// HeldBack is why the member may not create a token now, even if it hears of none. It is nil if it may.
	HeldBack error
	// NoMajority wraps ErrNoMajority while this member's side has too few voters to grant anything.
	// A lease that was granted before may last for less than half a timeout more.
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

	// Guest says that the member was started with Connect.
	Guest bool `json:"guest,omitempty"`
	// CanGrant says that the token's own lock can be granted: the member has heard of a token, NoMajority is nil,
	// and a guest has a link.
	CanGrant bool `json:"can_grant"`
	// NamesOpen is CanGrant for named locks. It follows up to 3.5 timeouts after the member's start or a new
	// token, since leases that an earlier token granted must have been reported or have run out.
	NamesOpen bool `json:"names_open"`
	// Members lists, by name, the members within reach, and the voters and named peers that are not. Guests are left out.
	Members []MemberStatus `json:"members,omitempty"`
	// Warnings has a sentence for each thing that does not stop the lock, but needs attention: a sick link,
	// a clock that is off by more than half the timeout, or a certificate near its end. Each is logged too.
	Warnings []string `json:"warnings,omitempty"`
	// Skew is the largest absolute Skew of a peer, not counting guests.
	Skew time.Duration `json:"skew_ns"`
	// CertificateExpires is when the member's certificate expires, or its authority if that is sooner.
	// It is zero without TLS.
	CertificateExpires time.Time `json:"certificate_expires,omitzero"`
}

// Peer is a member that this one dials, or a member or guest that has lately dialled this one.
type Peer struct {
	Name, Address string
	// Err is why the peer is not a neighbour now, and nil if it is one.
	Err error
	// Named says that it was given with WithPeer.
	Named bool
	// Guest says that it was started with Connect.
	Guest bool `json:"guest,omitempty"`
	// Sick says that it is a neighbour whose answers are late or missing, so that the token avoids it.
	Sick bool `json:"sick,omitempty"`
	// Skew is how far its wall clock is ahead of this member's, or behind if it is negative. The true difference
	// may be larger by a message's travel time.
	Skew time.Duration `json:"skew_ns,omitempty"`
}

// MemberStatus is what one member knows of a member of its group, which may be itself.
type MemberStatus struct {
	Name       string `json:"name"`
	Address    string `json:"address"` // "" for a voter that nobody has heard of
	Voter      bool   `json:"voter"`
	Reachable  bool   `json:"reachable"`            // a chain of links leads to it
	Abstaining bool   `json:"abstaining,omitempty"` // it is a voter, but has only just started or has stopped voting
	Stopping   bool   `json:"stopping,omitempty"`
}

// Status reports on the member.
func (m *Member) Status() Status {
	c, r := m.mesh.Config, m.mesh.Report()
	st := Status{
		Err: r.Err, HeldBack: r.HeldBack, NoMajority: r.NoMajority,
		Name: c.Self, Group: c.Group, Address: m.mesh.Bound, Counters: m.Counters(),
		HasToken: r.Node.HasToken, Holding: r.Node.Leased, Starting: r.Starting, Abstaining: r.Node.Abstaining,
		Timeout: c.Timeout, Pace: c.Pace, MaxNodes: c.MaxNodes, Voters: slices.Clone(c.Voters),
		Guest: c.Guest, CanGrant: r.CanGrant, NamesOpen: r.NamesOpen, Warnings: r.Warnings,
	}
	st.CertificateExpires, _ = c.Keyring.Expiry()
	for _, p := range r.Peers {
		st.Peers = append(st.Peers, Peer(p))
		if !p.Guest {
			st.Skew = max(st.Skew, p.Skew.Abs())
		}
	}
	for _, member := range r.Members {
		st.Members = append(st.Members, MemberStatus(member))
	}
	return st
}
