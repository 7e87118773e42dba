package holder

import "github.com/wanderlock/wanderlock/internal/protocol"

// What a host does to a node between its turns. None of it sends a message but Relink and Leave.

// Suspect makes the node claim in its next turn. It is for a host that knows a neighbour to have died.
func (h *Holder) Suspect() { h.suspect = true }

// Forget loses all but the neighbours, as a restart does. The callers get ErrCrashed.
func (h *Holder) Forget() {
	h.Core.Reset()
	h.greet = true
	h.endLease(ErrCrashed)
	h.waiters.fail(ErrCrashed)
}

// Forgetful reports whether the node has yet to tell its neighbours that it has lost its memory.
func (h *Holder) Forgetful() bool { return h.greet }

// Relink tells the node of changes to its links, if there are any. It then sends what Forget and Suspect
// have left for this turn, so the host calls it in each turn.
func (h *Holder) Relink(links []protocol.Link) {
	if len(links) > 0 || h.greet || h.suspect {
		h.relink(links)
	}
}

func (h *Holder) relink(links []protocol.Link) {
	h.Core.Relink(links...)
	if h.greet {
		h.Core.Greet()
	}
	if h.suspect {
		h.Core.Suspect()
	}
	h.greet, h.suspect = false, false
}

// Touched says that a fault has changed the state machine, and may have taken the token from under a lease.
func (h *Holder) Touched() {
	if h.leased != h.Core.Token {
		h.endLease(ErrTokenLost)
	}
}

// Retire prepares the node to leave. It fails the waiters, and takes the lease away, which it returns if
// there is one. The node goes on launching waves while that caller winds down.
func (h *Holder) Retire(cause error) *Lease {
	h.retired = true
	h.waiters.fail(cause)
	if h.lease != nil {
		h.lease.revoke(cause)
	}
	return h.lease
}

// Dismiss ends every wait and every lease, with no grace.
func (h *Holder) Dismiss(cause error) {
	h.retired = true
	h.waiters.fail(cause)
	h.endLease(cause)
}

// Leave stands in for Act in the last turn of a node that has been dismissed. It hands the token on.
func (h *Holder) Leave() {
	h.Core.Unwant()
	h.Core.Leave()
}
