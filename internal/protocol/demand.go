package protocol

import "github.com/wanderlock/wanderlock/messages"

// A token that is in demand goes only where it is wanted. Each step of the walk could take it to a node
// that is slow or about to fail, so after a grant it stays where it is, and makes no patrols.
//
// Visitors need the walk, so the token walks as ever while it knows of one. It learns of a visitor when it
// comes to that node. Failing that, its waves say that it has stopped, and the node objects with a summons.
// That walk takes the ledger to slow nodes too, so after each of those it stays for a while and catches up.

// These count waves, of which an idle token launches three in a timeout.
const (
	demandWaves  = 6
	visitorWaves = 60
	shelterWaves = 5
)

// stays reports whether a token has given up the walk for now.
func stays(t *messages.Token) bool { return t.Demand > 0 && (t.Visitors <= 0 || t.Shelter > 0) }

// ageDemand is for a wave that is being launched.
func (n *Node) ageDemand(w *messages.Wave) {
	t := n.Token
	countDown(&t.Demand, demandWaves, 1)
	countDown(&t.Visitors, visitorWaves, 1)
	countDown(&t.Shelter, shelterWaves, 1)
	if n.using == Serve {
		t.Demand = demandWaves
	}
	n.showVisitor()
	w.Staying = stays(t)
}

func (n *Node) showVisitor() {
	if n.cfg.Visitor && !n.Guest() {
		n.Token.Visitors = visitorWaves
	}
}

// askForVisits is for a wave that the node has just taken.
func (n *Node) askForVisits(w *messages.Wave) {
	if w.Staying && n.cfg.Visitor && !n.Guest() {
		n.forward(&messages.Summons{Node: n.id, Visitor: true, Way: new(messages.Way)}, n.cfg.chase())
	}
}
