package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// Link is a change to a node's neighbours.
type Link struct {
	Peer messages.NodeID
	Up   bool
}

// Wire gives a new node the neighbours that it starts with.
func (n *Node) Wire(neighbors []messages.NodeID) {
	n.neighbors = append(n.neighbors, neighbors...)
	slices.Sort(n.neighbors)
	for range neighbors {
		n.peers = append(n.peers, n.newPeer())
	}
}

// newPeer puts the link in the tree, since it may be the only way. If not, the next wave takes it out.
func (n *Node) newPeer() Peer {
	return Peer{Expect: n.rand.Uint64(), Tree: true, Unheard: true}
}

// Neighbors returns the node's neighbours in rising order. The slice is the node's own.
func (n *Node) Neighbors() []messages.NodeID { return n.neighbors }

// Peer returns the variables of the link to a node, or nil if that is no neighbour.
func (n *Node) Peer(id messages.NodeID) *Peer {
	if at, found := n.Find(id); found {
		return &n.peers[at]
	}
	return nil
}

func (n *Node) isNeighbor(id messages.NodeID) bool { return n.Peer(id) != nil }

// Find returns the place that id has, or would have, among the neighbours. A short list is counted
// through with no branch, since the way of a random walk defeats the processor's guesses.
func (n *Node) Find(id messages.NodeID) (at int, found bool) {
	if len(n.neighbors) > 8 {
		return slices.BinarySearch(n.neighbors, id)
	}
	for _, j := range n.neighbors {
		at += int(uint64(int64(j)-int64(id)) >> 63)
	}
	return at, at < len(n.neighbors) && n.neighbors[at] == id
}

// Orphan reports whether the node's father is not among its neighbours, which is the paper's local
// test for a wave that may fail.
func (n *Node) Orphan() bool {
	return n.Token == nil && n.Father != none && n.Father != n.id && !n.isNeighbor(n.Father)
}

// Relink tells the node of links that have come up or gone, in the order that they did. The other end
// may learn of each sooner or later. The node applies them all before it says anything, so that no
// message goes over a link that it knows to be gone.
func (n *Node) Relink(links ...Link) {
	wasOrphan := n.Orphan()
	for _, l := range links {
		switch at, found := n.Find(l.Peer); {
		case found == l.Up || !n.CanLink(l.Peer):
		case l.Up:
			n.neighbors, n.peers = slices.Insert(n.neighbors, at, l.Peer), slices.Insert(n.peers, at, n.revive(l.Peer))
		default:
			n.bury(l.Peer, n.peers[at])
			n.neighbors, n.peers = slices.Delete(n.neighbors, at, at+1), slices.Delete(n.peers, at, at+1)
		}
	}
	if n.guarded() {
		n.dropWaiters(func(w GuestWaiter) bool { return !n.isNeighbor(w.Guest) })
	}
	if !wasOrphan && n.Orphan() {
		n.host.Note(Orphaned)
	}
	for _, l := range links {
		if at, found := n.Find(l.Peer); found && n.guarded() && !n.peers[at].Trusted && n.peers[at].Asked == 0 {
			n.ask(at)
		}
		if !l.Up && n.cfg.IsGuest(l.Peer) {
			n.reportGoneGuest(l.Peer)
		}
	}
}
