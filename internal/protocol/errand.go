package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// Errands. The token serves the summonses that it has collected, oldest first, along its table.
//
// Steady demand would leave no time for the walk, and a few random steps between errands would never
// get far. So after every patrolEvery grants the token visits the next node of its table, and adds that
// node's neighbours to the table if they are missing.
const (
	patrolEvery = 16
	patrol      = math.MinInt64 // the Since of a patrol, which goes before every waiter
)

// maxErrands leaves room for each node, and for a patrol.
func (c *Config) maxErrands() int { return c.N + 1 }

// compareErrands puts first a waiter that only tried, since it found the token free and must not wait.
// Ages by different clocks cannot be compared: a member whose clock is behind would always be first. So
// across machines the waiters are equal here, and are served in the order that their summonses came.
func (c *Config) compareErrands(a, b messages.Summons) int {
	switch {
	case a.Try != b.Try && a.Try:
		return -1
	case a.Try != b.Try:
		return 1
	case !c.oneClock() && isWaiter(a) && isWaiter(b):
		return 0
	case a.Since != b.Since:
		return cmp.Compare(a.Since, b.Since)
	}
	return cmp.Compare(a.Node, b.Node)
}

// enlist makes a summons the one errand of its node. It reports false for a try that must be refused,
// because the lock is held or another waiter is ahead. A visit is mostly short, so a try waits for one,
// and is refused only if the visit is still under way when the summons is repeated.
func (n *Node) enlist(s messages.Summons) bool {
	t := n.Token
	if len(t.Heard) == 0 {
		t.Heard = make([]uint32, n.cfg.N)
	}
	t.Heard[s.Node] = s.Serial
	errand := messages.Summons{Node: s.Node, Since: s.Since, Try: s.Try}
	old := n.errandOf(s.Node)
	listed := old >= 0 && t.Errands[old] == errand
	if listed && !s.Withdrawn && (!s.Try || n.using == Idle) {
		return true
	}
	if old >= 0 {
		t.Errands = slices.Delete(t.Errands, old, old+1)
	}
	switch {
	case s.Withdrawn:
	case s.Try && (listed || n.using == Serve || slices.ContainsFunc(t.Errands, isWaiter)):
		return false
	default:
		n.addErrand(errand)
	}
	return true
}

func (n *Node) errandOf(node messages.NodeID) int {
	for i := range n.Token.Errands {
		if e := &n.Token.Errands[i]; e.Node == node && e.Since != patrol {
			return i
		}
	}
	return -1
}

func isWaiter(errand messages.Summons) bool { return errand.Since != patrol }

func (n *Node) addErrand(errand messages.Summons) {
	t := n.Token
	at := len(t.Errands)
	for at > 0 && n.cfg.compareErrands(t.Errands[at-1], errand) > 0 { // a new waiter is mostly the youngest
		at--
	}
	t.Errands = slices.Insert(t.Errands, at, errand)
	t.Errands = t.Errands[:min(len(t.Errands), n.cfg.maxErrands())]
}

func (n *Node) endErrand() { n.Token.Errands = slices.Delete(n.Token.Errands, 0, 1) }

// tidyErrands brings this node's own errand up to date. It then ends the first errands if they lead here
// and there is no waiter for them: a patrol has arrived, or the waiter has given up.
func (n *Node) tidyErrands() {
	t := n.Token
	if !n.summoning() && len(t.Errands) == 0 || n.Guest() {
		return
	}
	if !n.enlisted() && !n.enlist(n.ownSummons()) {
		n.refused()
	}
	for len(t.Errands) > 0 && t.Errands[0].Node == n.id && !n.oldestIsHere() {
		if t.Errands[0].Since == patrol {
			n.VisitDue = true
			n.scout()
		}
		n.endErrand()
	}
}

// enlisted reports whether the errands of the token here agree with all that this node has to say.
func (n *Node) enlisted() bool {
	heard := n.Token.Heard
	if n.summoning() {
		return len(heard) > 0 && heard[n.id] == n.Serial && n.errandOf(n.id) >= 0
	}
	return len(heard) == 0 || heard[n.id] == n.Serial
}

func (n *Node) oldestIsHere() bool {
	errands := n.Token.Errands
	return n.summoning() && len(errands) > 0 && errands[0].Node == n.id && errands[0].Since == n.ownSummons().Since
}

// countGrant marks the token as in demand, and plans a patrol if one is due.
func (n *Node) countGrant() {
	t := n.Token
	t.Demand = demandWaves
	if stays(t) {
		return
	}
	t.Served++
	if t.Served < patrolEvery {
		return
	}
	goal := t.Scout
	t.Table[n.id] = n.id // the search below then finds a node, even in a table that a fault has emptied
	for tries := n.cfg.N; tries > 0 && (!n.inRange(goal) || t.Table[goal] == none); tries-- {
		t.Patrol++
		if !n.inRange(t.Patrol) {
			t.Patrol = 0
		}
		goal = t.Patrol
	}
	t.Served, t.Scout = 0, none
	n.addErrand(messages.Summons{Node: goal, Since: patrol})
}

// scout adds the neighbours that the table lacks, so that later patrols find them.
func (n *Node) scout() {
	t := n.Token
	for at, j := range n.neighbors[:n.members()] {
		if t.Table[j] == none && n.peers[at].Trusted {
			t.Table[j], t.Scout, t.Rerouted = n.id, j, true
		}
	}
}

// runErrand takes one hop toward the first errand. If the table shows no way there it gives the errand
// up: a waiter's next summons brings it back, with its place and a new way.
func (n *Node) runErrand() {
	t := n.Token
	goal := t.Errands[0].Node
	if at, ok := n.trusted(goal); ok {
		t.Route = t.Route[:0]
		n.hurry(at)
		return
	}
	if n.followRoute(goal) {
		return
	}
	n.planRoute(goal)
	if n.followRoute(goal) {
		return
	}
	if last := len(t.Route) - 1; last >= 0 { // that link is gone, so a patrol is to find the node again
		t.Table[t.Route[last]] = none
	}
	n.endErrand()
}

// lookAhead is how many hops of its route the token may skip by one link.
const lookAhead = 8

// followRoute sends the token to the farthest of the next nodes of its route that is a neighbour.
func (n *Node) followRoute(goal messages.NodeID) bool {
	t := n.Token
	if len(t.Route) == 0 || t.Route[0] != goal {
		return false
	}
	for i := max(0, len(t.Route)-lookAhead); i < len(t.Route); i++ {
		if at, ok := n.trusted(t.Route[i]); ok {
			t.Route = t.Route[:i]
			n.hurry(at)
			return true
		}
	}
	return false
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
