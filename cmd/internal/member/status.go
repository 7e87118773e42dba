package member

import (
	"cmp"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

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
}

type peerStatus struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	Linked  bool   `json:"linked"`
	Error   string `json:"error,omitempty"`
}

func describe(member *cluster.Member) status {
	st := member.Status()
	holder, _ := member.Holder()
	out := status{
		Node: st.Name, Group: st.Group, Address: st.Address, HasToken: st.HasToken, Starting: st.Starting,
		Holder: holder, NoMajority: text(st.NoMajority), Abstaining: st.Abstaining, Voters: st.Voters,
		Holding: st.Holding, HeldBack: text(st.HeldBack), Error: text(st.Err), Peers: []peerStatus{},
		Grants: st.Wait.Count, Hops: st.Hops, Waves: st.Waves, Claims: st.Claims, Minted: st.Minted, Merged: st.Merged,
	}
	for _, p := range st.Peers {
		out.Peers = append(out.Peers, peerStatus{Name: p.Name, Address: p.Address, Linked: p.Err == nil, Error: text(p.Err)})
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
	}
	return ""
}

func text(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

// gauges is a collector of what a member's status says.
type gauges struct{ member *cluster.Member }

func (g gauges) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(g, out) }

func (g gauges) Collect(out chan<- prometheus.Metric) {
	gauge := func(name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("wanderlock_"+name, help, nil, nil), prometheus.GaugeValue, value)
	}
	st := g.member.Status()
	var linked, missing float64
	for _, p := range st.Peers {
		linked += one(p.Err == nil)
		missing += one(p.Err != nil && p.Named)
	}
	gauge("peers_linked", "Peers that are neighbours now.", linked)
	gauge("peers_missing", "Peers that this member names, and has no link to.", missing)
	gauge("holding", "1 while this member holds the lock.", one(st.Holding))
	gauge("no_majority", "1 while this member's side has too few voters to grant anything.", one(st.NoMajority != nil))
	gauge("held_back", "1 while this member may not create a token.", one(st.HeldBack != nil))
	gauge("group_fault", "1 after a sign of a duplicate name, of more members than the bound, or of a split.", one(st.Err != nil))
}

func one(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
