package actors

import (
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// Freeze waits for the node's turn to end, and keeps it from taking another until Thaw. Mail still
// arrives. Only a frozen node may be looked at or tampered with, as the methods of this file do.
func (n *Node) Freeze() { n.box.turn.Lock() }

// Thaw undoes Freeze.
func (n *Node) Thaw() {
	first := !n.box.launched
	n.box.launched = true
	n.box.turn.Unlock()
	if first {
		n.box.launch()
	}
}

// Done is closed when the node's goroutine has ended. It needs no Freeze.
func (n *Node) Done() <-chan struct{} { return n.done }

// Backlog returns the number of messages that wait for the node. It needs no Freeze.
func (n *Node) Backlog() int { return n.box.UserMessageCount() }

// Inside is what there is to see in a frozen node.
type Inside struct {
	Paused, Leased   bool
	Behind           bool // news of a link waits in the mailbox
	Waiters          int
	Arrivals, Visits int
}

// Core returns the state machine of a frozen node.
func (n *Node) Core() *protocol.Node { return &n.core }

// Inspect looks into a frozen node.
func (n *Node) Inspect() Inside {
	n.box.mu.Lock()
	defer n.box.mu.Unlock()
	in := Inside{
		Paused: n.pausedUntil > 0, Leased: n.lease != nil && !n.lease.over(),
		Behind: len(n.box.waiting.links) > 0 || n.doomed, Arrivals: n.arrivals, Visits: n.visits,
	}
	for _, queue := range [...][]*Lease{n.waiters, n.box.waiting.asks} {
		for _, l := range queue {
			if !l.over() {
				in.Waiters++
			}
		}
	}
	return in
}

// InUse reports whether a frozen node has granted a lease and not yet taken the token back.
func (n *Node) InUse() bool { return n.lease != nil }

// Wire gives a new, frozen node the neighbours that it starts with, and that it need tell nobody about.
func (n *Node) Wire(neighbors []messages.NodeID, pid func(messages.NodeID) *actor.PID) {
	n.core.Wire(neighbors)
	for _, id := range n.core.Neighbors() {
		n.peers = append(n.peers, n.resolve(id, pid(id)))
	}
}

// Mail visits the messages that wait for a frozen node, and destroys those that keep refuses.
func (n *Node) Mail(keep func(messages.Envelope) bool) {
	n.box.mu.Lock()
	defer n.box.mu.Unlock()
	n.box.waiting.mail = slices.DeleteFunc(n.box.waiting.mail, func(e messages.Envelope) bool { return !keep(e) })
}

// Touched tells a frozen node that its state has been changed.
func (n *Node) Touched() {
	if n.leased != n.core.Token {
		n.endLease(ErrTokenLost)
	}
	n.box.poke()
}

// Pause keeps a frozen node from taking turns for a while.
func (n *Node) Pause(d time.Duration) {
	n.pausedUntil = max(n.pausedUntil, n.group.clock.now()+d)
	n.box.poke()
}

// Doom makes a frozen node panic in its next turn. It loses its state and its mail at once.
func (n *Node) Doom() {
	n.Mail(func(messages.Envelope) bool { return false })
	n.forget()
	n.doomed = true
	n.box.poke()
}

// Retire prepares a node, which must not be frozen, to Leave. It turns the waiters away and ends the
// lease, but gives the holder a moment to let go, so that the next one does not overlap with it.
func (n *Node) Retire(cause error) {
	n.Freeze()
	n.refuseWaiters(cause)
	l := n.lease
	n.Thaw()
	if l != nil {
		l.end(cause)
		l.awaitRelease(grace)
	}
}

func (n *Node) refuseWaiters(cause error) {
	n.box.mu.Lock()
	if n.box.refusal == nil {
		n.box.refusal = cause
	}
	n.waiters, n.box.waiting.asks = append(n.waiters, n.box.waiting.asks...), nil
	n.box.mu.Unlock()
	n.retired = true
	n.failWaiters(cause)
}

// Leave has a frozen node take a last turn, in which it hands its token on, and then halts it.
func (n *Node) Leave(cause error) {
	if !n.halted {
		n.refuseWaiters(cause)
		n.endLease(cause)
		n.box.mu.Lock()
		n.box.take()
		n.box.mu.Unlock()
		n.box.current.beat = false
		n.core.Unwant()
		n.handle(&n.box.current)
		n.core.Leave()
	}
	n.Halt(cause)
}

// Halt ends all that a frozen node does. Its actor must still be stopped.
func (n *Node) Halt(cause error) {
	if n.halted {
		return
	}
	n.halted, n.doomed, n.pausedUntil = true, false, 0
	n.refuseWaiters(cause)
	n.endLease(cause)
	n.core.Reset()
	// Whatever remembers this node would otherwise keep its neighbours in memory, and they theirs.
	n.peers, n.peerRoom = nil, [len(n.peerRoom)]peer{}
	if n.timer != nil {
		n.timer.Stop()
	}
	n.group.setNode(n.id, nil)
}
