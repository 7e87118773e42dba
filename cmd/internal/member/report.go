package member

import (
	"cmp"
	"time"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// status is the answer to /status.
type status struct {
	Node       string       `json:"node"`
	Group      string       `json:"group"`
	Address    string       `json:"address"`
	HasToken   bool         `json:"has_token"`
	Starting   bool         `json:"starting"`
	Holder     string       `json:"holder"`
	NoMajority string       `json:"no_majority,omitempty"`
	Abstaining bool         `json:"abstaining,omitempty"`
	Voters     []string     `json:"voters,omitempty"`
	Holding    bool         `json:"holding"`
	HeldBack   string       `json:"held_back,omitempty"`
	Error      string       `json:"error,omitempty"`
	Peers      []peerStatus `json:"peers"`
	Grants     int          `json:"grants"`
	Hops       int          `json:"hops"`
	Waves      int          `json:"waves"`
	Claims     int          `json:"claims"`
	Minted     int          `json:"minted"`
	Merged     int          `json:"merged"`

	CanGrant           bool                   `json:"can_grant"`
	Members            []cluster.MemberStatus `json:"members,omitempty"`
	Warnings           []string               `json:"warnings,omitempty"`
	Skew               float64                `json:"skew_seconds"`
	CertificateExpires time.Time              `json:"certificate_expires,omitzero"`
}

type peerStatus struct {
	Name    string  `json:"name"`
	Address string  `json:"address"`
	Linked  bool    `json:"linked"`
	Error   string  `json:"error,omitempty"`
	Guest   bool    `json:"guest,omitempty"`
	Sick    bool    `json:"sick,omitempty"`
	Skew    float64 `json:"skew_seconds,omitempty"`
}

func describe(member *cluster.Member) status {
	st := member.Status()
	holder, _ := member.Holder()
	out := status{
		Node: st.Name, Group: st.Group, Address: st.Address, HasToken: st.HasToken, Starting: st.Starting,
		Holder: holder, NoMajority: text(st.NoMajority), Abstaining: st.Abstaining, Voters: st.Voters,
		Holding: st.Holding, HeldBack: text(st.HeldBack), Error: text(st.Err), Peers: []peerStatus{},
		Grants: st.Wait.Count, Hops: st.Hops, Waves: st.Waves, Claims: st.Claims, Minted: st.Minted, Merged: st.Merged,
		CanGrant: st.CanGrant, Members: st.Members, Warnings: st.Warnings, Skew: st.Skew.Seconds(), CertificateExpires: st.CertificateExpires,
	}
	for _, p := range st.Peers {
		out.Peers = append(out.Peers, peerStatus{
			Name: p.Name, Address: p.Address, Linked: p.Err == nil, Error: text(p.Err), Guest: p.Guest, Sick: p.Sick, Skew: p.Skew.Seconds(),
		})
	}
	return out
}

// unready says why a rolling restart should not yet go on to the next member, or returns "".
func unready(st cluster.Status) string {
	switch {
	case st.NoMajority != nil:
		return st.NoMajority.Error()
	case st.Starting:
		return cmp.Or(text(st.HeldBack), "it has not heard of a token yet")
	case st.Abstaining:
		return "it does not vote yet"
	case !st.NamesOpen:
		return "it cannot grant names yet"
	}
	return ""
}

func text(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
