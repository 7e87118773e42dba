package protocol

import "github.com/wanderlock/wanderlock/messages"

// Rebuilding the tree. A token whose tree may be incomplete makes a survey: a depth-first tour of its
// component, in 2(n-1) hops with no rest. R1.a renews each entry of the table on the way, whatever
// it held before. A token surveys when it is new, when it has answered a claim, and when it finds,
// or a report says, that a link of its tree is gone or that a link leads out of it.

func surveying(t *messages.Token) bool { return len(t.Seen) > 0 }

func surveyDue(t *messages.Token) bool { return t.Stale && t.Respite <= 0 }

func (n *Node) hearReport(r *messages.Report) {
	t := n.Token
	if !n.inRange(r.A) || !n.inRange(r.B) {
		return
	}
	a, b := t.Table[r.A], t.Table[r.B]
	if r.Up && (a == none || b == none || surveying(t)) || !r.Up && (a == r.B || b == r.A) {
		t.Stale = true
	}
}

// checkLastHop notices a token that came over a link which has gone since, and is now in its tree.
func (n *Node) checkLastHop(from messages.NodeID) {
	if from != none && !n.isNeighbor(from) {
		n.Token.Stale = true
	}
}

// noticeNewGround sees that the arriving token has walked out of its tree, ahead of any report.
func (n *Node) noticeNewGround(t *messages.Token) {
	if t.Table[n.id] == none && n.guarded() && !surveying(t) {
		t.Stale = true
	}
}

// survey takes one step of a survey, which it begins if none is under way.
func (n *Node) survey() {
	t := n.Token
	if !surveying(t) {
		t.Stale, t.Seen, t.Path, t.Route = false, make([]bool, n.cfg.N), t.Path[:0], t.Route[:0]
	}
	t.Seen[n.id] = true
	if j := n.unseenNeighbor(); j != none {
		t.Path = append(t.Path, n.id)
		n.hurry(j)
		return
	}
	if last := len(t.Path) - 1; last < 0 {
		for k, seen := range t.Seen {
			if !seen {
				t.Table[k] = none
			}
		}
	} else if back := t.Path[last]; n.isNeighbor(back) {
		t.Path = t.Path[:last]
		n.hurry(back)
		return
	} else {
		t.Stale = true // the way back is gone, so this survey may have missed nodes
	}
	// However often links change, the waiters and the walk get their turn between two surveys.
	t.Seen, t.Path, t.Respite = nil, nil, len(t.Errands)+1
	t.Hop = n.cfg.Threshold() // the nodes just found have gone longest without a wave
	n.r1c()
}

// unseenNeighbor searches from a random place, or a hub would rescan its seen neighbours each time.
func (n *Node) unseenNeighbor() messages.NodeID {
	degree := len(n.neighbors)
	if degree == 0 {
		return none
	}
	start := n.rand.IntN(degree)
	for k := range degree {
		if j := n.neighbors[(start+k)%degree]; !n.Token.Seen[j] {
			return j
		}
	}
	return none
}
