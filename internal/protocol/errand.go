package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// Errands. A waiter's summons follows the fathers to the token, which serves the summonses that it
// has collected, oldest first, along its tree. A lost summons is repeated.
//
// Steady demand would leave no time for the walk, and a few random steps between errands would never
// get far. So after every patrolEvery grants the token visits the next node of its table.
const (
	patrolEvery = 16
	patrol      = math.MinInt64 // the Since of a patrol, which goes before every waiter
)

// maxErrands leaves room for a summons that is out of date beside each one that is not.
func (c *Config) maxErrands() int { return 2 * c.N }

// Want tells the node when its oldest waiter began to wait.
func (n *Node) Want(since int64) {
	if n.waiting && n.since == since {
		return
	}
	n.waiting, n.since = true, since
	if n.guarded() {
		n.summon()
	}
}

// Wanting reports whether the node knows of a waiter.
func (n *Node) Wanting() bool { return n.waiting }

// Unwant tells the node that it has no waiter.
func (n *Node) Unwant() { n.waiting = false }

func (n *Node) summon() {
	// The interval varies. In lock-step on a bipartite graph, summonses an even number of ticks apart
	// could all be on the side where the token is not.
	n.Resummon = n.cfg.N/2 + n.rand.IntN(2)
	if n.Token != nil {
		n.tidyErrands()
		return
	}
	n.towardToken(&messages.Summons{Node: n.id, Since: n.since}, n.cfg.chase())
}

func (n *Node) ageSummons(ticks int) {
	if countDown(&n.Resummon, n.cfg.N, ticks); n.waiting && n.Resummon == 0 {
		n.summon()
	}
}

func compareSummonses(a, b messages.Summons) int {
	if a.Since != b.Since {
		return cmp.Compare(a.Since, b.Since)
	}
	return cmp.Compare(a.Node, b.Node)
}

func (n *Node) addErrand(s messages.Summons) {
	t := n.Token
	if at, found := slices.BinarySearchFunc(t.Errands, s, compareSummonses); !found {
		t.Errands = slices.Insert(t.Errands, at, s)
		t.Errands = t.Errands[:min(len(t.Errands), n.cfg.maxErrands())]
	}
}

func (n *Node) endErrand() {
	t := n.Token
	t.Errands = slices.Delete(t.Errands, 0, 1)
	t.Respite = max(0, t.Respite-1)
}

// tidyErrands adds this node's waiter to the token's errands, and ends those that led here for any
// other reason.
func (n *Node) tidyErrands() {
	t := n.Token
	if n.waiting {
		n.addErrand(messages.Summons{Node: n.id, Since: n.since})
	}
	for len(t.Errands) > 0 && t.Errands[0].Node == n.id && !n.oldestIsHere() {
		n.VisitDue = n.VisitDue || t.Errands[0].Since == patrol
		n.endErrand()
	}
}

func (n *Node) oldestIsHere() bool {
	errands := n.Token.Errands
	return n.waiting && len(errands) > 0 && errands[0] == messages.Summons{Node: n.id, Since: n.since}
}

// served ends the first errand with a grant, and plans a patrol if one is due.
func (n *Node) served() {
	t := n.Token
	n.endErrand()
	if t.Served++; t.Served < patrolEvery {
		return
	}
	t.Served = 0
	for range n.cfg.N {
		if t.Patrol++; !n.inRange(t.Patrol) {
			t.Patrol = 0
		}
		if t.Table[t.Patrol] != none {
			n.addErrand(messages.Summons{Node: t.Patrol, Since: patrol})
			return
		}
	}
}

// runErrand takes one hop toward the first errand, or gives it up if the table shows no way there.
func (n *Node) runErrand() {
	t := n.Token
	goal := t.Errands[0].Node
	if n.isNeighbor(goal) {
		t.Route = t.Route[:0]
		n.hurry(goal)
		return
	}
	if !n.onRoute(goal) {
		n.planRoute(goal)
	}
	if !n.onRoute(goal) {
		t.Stale = t.Stale || len(t.Route) > 0 // the way is in the table, but its first link is gone
		n.endErrand()
		return
	}
	last := len(t.Route) - 1
	next := t.Route[last]
	t.Route = t.Route[:last]
	n.hurry(next)
}

func (n *Node) onRoute(goal messages.NodeID) bool {
	route := n.Token.Route
	return len(route) > 0 && route[0] == goal && n.isNeighbor(route[len(route)-1])
}

// planRoute follows the table from the goal up to this node, its root.
func (n *Node) planRoute(goal messages.NodeID) {
	t := n.Token
	t.Route = t.Route[:0]
	for k := goal; k != n.id; k = t.Table[k] {
		if !n.inRange(k) || len(t.Route) == n.cfg.N {
			t.Route = t.Route[:0]
			return
		}
		t.Route = append(t.Route, k)
	}
}
