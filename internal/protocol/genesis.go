package protocol

import "github.com/wanderlock/wanderlock/messages"

// Begin puts one component of new nodes into a legitimate configuration: the root holds a token with
// a full tree, as if its wave had just passed. It is how a system starts, and never how it recovers.
// Guests are left to greet their way in.
func Begin(root *Node, node func(messages.NodeID) *Node) {
	t := root.newToken()
	t.Stamp = root.nextGeneration()
	w := &messages.Wave{Stamp: t.Stamp, Lineage: t.Lineage}
	w.Stamp.Hops = 0
	root.Token, root.VisitDue, t.Settled = t, true, true
	root.showVisitor()
	for queue := []*Node{root}; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		n.Father, n.Doubting = t.Table[n.id], false
		n.Wave, n.WaveLife, n.WaveFrom = w, n.cfg.Tm, n.Father
		n.Known, n.Trail, n.TrailLife = w.Stamp.Generation, w.Stamp, n.cfg.Tm
		n.QuietAt, n.LineageAt = 0, -n.cfg.lifetime()
		if n.Voting != nil {
			*n.Voting = Voting{} // there has been no earlier life to make a promise in
		}
		for at, j := range n.neighbors[:n.members()] {
			other := node(j)
			if t.Table[j] == none {
				t.Table[j] = n.id
				queue = append(queue, other)
			}
			p := &n.peers[at]
			p.Next, p.Trusted, p.Unheard, p.Tree = other.Peer(n.id).Expect, true, false, t.Table[j] == n.id || j == n.Father
		}
	}
	root.Trail = t.Stamp
}

// Postpone reloads the timer and withdraws the node's claim. It is for a host whose nodes start one by
// one, and which knows that the silence is not yet a loss.
func (n *Node) Postpone() {
	n.Claiming = false
	n.r1e()
}
