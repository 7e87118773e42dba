package holder

import "slices"

// queue is the callers that wait for the token at one node, oldest first. The state machine knows only
// of the first. Those that have given up are dropped when they come to the front, and at each beat.
type queue []*Lease

// Ask queues a waiter.
func (h *Holder) Ask(l *Lease) {
	if l.UsesLedger() {
		h.askLedger(l)
		return
	}
	q := &h.waiters
	if l.Try {
		q.prune()
		if len(*q) > 0 {
			l.Fail(ErrBusy)
			return
		}
	}
	// A waiter whose grant went stale asks again with its first age, and so goes before later ones.
	at := len(*q)
	for at > 0 && (*q)[at-1].Age > l.Age {
		at--
	}
	if at == 0 {
		q.refuseTry()
	}
	*q = slices.Insert(*q, at, l)
}

// Waiters returns the number of callers that wait for the token.
func (h *Holder) Waiters() (count int) {
	for _, l := range h.waiters {
		if !l.Over() {
			count++
		}
	}
	return count
}

// announceWaiter tells the state machine of the oldest waiter that is left, or that there is none.
func (h *Holder) announceWaiter() {
	for len(h.waiters) > 0 {
		l := h.waiters[0]
		if l.Try && h.Core.NoMajority() {
			l.Fail(ErrNoMajority)
		}
		if !l.Over() {
			h.Core.Want(l.Age, l.Try) // which may refuse it at once
		}
		if !l.Over() {
			return
		}
		h.waiters.pop()
	}
	h.Core.Unwant()
}

// refuseTry fails the first waiter, if it only tried, and reports whether it did.
func (q *queue) refuseTry() bool {
	tried := len(*q) > 0 && (*q)[0].Try
	if tried {
		(*q)[0].Fail(ErrBusy)
	}
	return tried
}

func (q *queue) prune() { *q = slices.DeleteFunc(*q, (*Lease).Over) }

func (q *queue) pop() *Lease {
	l := (*q)[0]
	(*q)[0] = nil
	if len(*q) == 1 {
		*q = (*q)[:0] // keeps the room for the next one
	} else {
		*q = (*q)[1:]
	}
	return l
}

func (q *queue) fail(cause error) {
	all := *q
	*q = nil
	for _, l := range all {
		l.Fail(cause)
	}
}
