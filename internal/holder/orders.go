package holder

import (
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

// What a host does to a node between its turns. None of it sends a message but Relink and Leave.

// Suspect makes the node claim in its next turn. It is for a host that knows a neighbour to have died.
func (h *Holder) Suspect() { h.suspect = true }

// Forget loses all but the neighbours, as a restart does. The callers get ErrCrashed.
func (h *Holder) Forget() {
	h.Core.Reset()
	h.greet = true
	h.endAll(ErrCrashed)
	// The next client will use the same ids, and Freed may yet be called for a least hold of this one.
	h.eachWish(func(w *wish) { h.client.Remove(&w.Slip) })
	h.client = nil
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

// Retire prepares the node to leave. It fails the waiters and takes the leases away. The node goes on with
// its turns while their callers wind down, until it is Drained. Retire returns the leases that are not yet free.
func (h *Holder) Retire(cause error) (busy []*Lease) {
	h.retired = true
	h.waiters.fail(cause)
	takeAway := func(l *Lease) {
		l.revoke(cause)
		if !l.Free() {
			busy = append(busy, l)
		}
	}
	if h.lease != nil {
		takeAway(h.lease)
	}
	h.eachWish(func(w *wish) {
		if w.lease.Granted() {
			takeAway(w.lease)
		} else {
			w.lease.Fail(cause)
			h.client.Remove(&w.Slip)
		}
	})
	return busy
}

// Drained reports whether a node that has retired has nothing more to tell the ledger.
func (h *Holder) Drained() bool {
	mayBequeath := h.lease != nil && h.lease.MinHold > 0
	return !mayBequeath && (h.client == nil || h.client.Done())
}

// bequeath hands the least hold of the token's own lock to the ledger, since the token cannot stay here.
func (h *Holder) bequeath() {
	l := h.lease
	w := &wish{holder: h, lease: l}
	w.Wish = ledger.Wish{
		Kind: ledger.Keep, Name: ledger.Own, Value: l.Value, Fence: l.Fence(),
		MinHold: l.MinHold.Microseconds(), Held: (h.env.Clock.Now() - l.began).Microseconds(),
	}
	h.addWish(w)
}

// Dismiss ends every wait and every lease, with no grace.
func (h *Holder) Dismiss(cause error) {
	h.retired = true
	h.endAll(cause)
}

// endAll leaves the wishes whose least hold is running with the ledger, and withdraws the others.
func (h *Holder) endAll(cause error) {
	h.waiters.fail(cause)
	h.endLease(cause)
	h.eachWish(func(w *wish) {
		w.lease.finish(cause)
		h.Freed(w.lease)
		w.lease.dismiss(cause)
	})
}

// Leave stands in for Act in the last turn of a node that has been dismissed. It sends a last report, and
// hands the token on.
func (h *Holder) Leave() {
	if h.client != nil {
		if r := h.client.Farewell(h.env.Micros()); r != nil {
			h.Core.Report(r, false)
		}
	}
	h.Core.Unwant()
	h.Core.Leave()
}
