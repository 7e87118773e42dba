package protocol

import "github.com/wanderlock/wanderlock/messages"

// Begin puts one component of new nodes into a legitimate configuration: the root holds a token with
// a full tree, as if its wave had just passed. It is how a system starts, and never how it recovers.
func Begin(root *Node, node func(messages.NodeID) *Node) {
	t := &messages.Token{Table: emptyTable(root.cfg.N), Stamp: root.nextGeneration()}
	t.Table[root.id] = root.id
	root.Token, root.VisitDue = t, true
	for queue := []*Node{root}; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		n.Father = t.Table[n.id]
		n.mark(t.Stamp, n.cfg.Tm)
		for _, j := range n.neighbors {
			if t.Table[j] == none {
				t.Table[j] = n.id
				queue = append(queue, node(j))
			}
		}
	}
}

// Postpone reloads the timer and withdraws the node's claim. It is for a host whose nodes start one by
// one, and which knows that the silence is not yet a loss.
func (n *Node) Postpone() {
	n.Claiming = false
	n.r1e()
}
