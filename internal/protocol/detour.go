package protocol

import (
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

// A link or a node can pass waves and votes, and lose or delay the ledger's messages. No greeting shows that.
// So a node whose answers are late, although waves come, does two things. It sends its reports by other ways
// until one works, and keeps to that way for a timeout. And it complains in a summons, since the node that has
// the ledger may be the cause, and may hear no report. That node hands the ledger on unless it is serving
// somebody else, so one sick complainer does not keep the ledger moving.

// lately reports whether a time is within the last timeout. One in the future is garbage.
func (n *Node) lately(at Micros) bool {
	now := n.host.Now()
	return at > 0 && at <= now && now-at < n.cfg.Timeout
}

// markDetour is for a report of this node's own.
func (n *Node) markDetour(r *ledger.Report) {
	if r.Late && n.Token == nil && n.Silence < n.cfg.overdue() {
		n.DetourAt = n.host.Now()
		n.complain()
	}
	r.Detour = n.DetourAt != 0 && n.lately(n.DetourAt)
}

// bypass sends a report of this node or its guest on a detour, and reports whether it did. That is the last
// one which worked, unless it has failed since.
func (n *Node) bypass(r *ledger.Report, failed bool) bool {
	at, found := n.trusted(n.Bypass)
	if failed || !found {
		at, found = n.randomNeighbor()
	}
	if !found || n.Token != nil {
		return false
	}
	r.Astray = true
	n.sendReport(at, r)
	return true
}

// complain sends a complaint toward the token, or hears it if the token is here.
func (n *Node) complain() {
	s := &messages.Summons{Node: n.id, Unserved: true, Way: new(messages.Way)}
	switch {
	case n.Token != nil:
		if !n.lately(n.ServedAt) {
			n.failLedger()
		}
	case n.Guest():
		s.Node = none
		if at, ok := n.randomNeighbor(); ok {
			n.send(n.neighbors[at], s, 1)
		}
	default:
		n.forward(s, n.cfg.chase())
	}
}
