package ledger

import "slices"

// Beat repeats the verdicts that may have been lost. A question that the holder's node has left
// unanswered for a whole beat waits no longer.
func (b *Book) Beat() {
	for _, a := range b.accounts {
		b.decide(a, func(w *wish) bool {
			waited := w.waited
			w.waited = true
			return waited
		})
		b.prune(a)
		if len(a.open) > 0 || len(a.questions) > 0 {
			b.owe(a)
		}
	}
}

// Age lets the time between two waves pass. That time may be given as less than it was, but never as more.
// Whatever the book has heard since the last wave counts as heard now, so nothing ends too soon.
func (b *Book) Age(elapsed, timeout Micros) {
	lifetime := Lifetime(timeout)
	elapsed = max(0, min(elapsed, MaxMinHold))
	b.Clock += elapsed
	b.keeping = slices.DeleteFunc(b.keeping, func(w *wish) bool {
		w.keeping = b.keep(w, elapsed)
		if !w.keeping && w.Seal != 0 {
			b.weigh(w, -1)
		}
		return !w.keeping
	})
	b.accounts = slices.DeleteFunc(b.accounts, func(a *account) bool {
		if !a.Fresh {
			a.Silent = max(0, min(a.Silent, lifetime)) + elapsed
		}
		a.Fresh = false
		switch {
		case a.Silent >= lifetime:
			b.close(a)
			return true
		case a.Silent > timeout/2:
			// The client has missed two reports. If it has died, a grant would block the name for a lifetime.
			b.dropWaiters(a)
		}
		return false
	})
	b.Beat()
}

// keep counts a least hold down, and reports whether the wish still has the name.
func (b *Book) keep(w *wish, elapsed Micros) bool {
	if w.State != Offered && w.State != Confirmed {
		return false
	}
	w.Left = max(0, min(w.Left, w.MinHold, MaxMinHold))
	if !w.Fresh {
		w.Left -= elapsed
	}
	w.Fresh = false
	if w.Left <= 0 && w.Kind == Keep {
		b.withdraw(w)
	}
	return w.State != Spent
}

// close forgets a client, but for the least holds that are still running. An account that disagreed with
// its last report may be garbage, and leaves none.
func (b *Book) close(a *account) {
	sound := a.inStep()
	a.each(func(w *wish) {
		if !sound || !w.keeping || w.Left <= 0 || w.State != Offered && w.State != Confirmed {
			b.drop(w)
			return
		}
		b.disown(w)
		w.Kind, w.Fence, w.State = Keep, w.Given, Confirmed
		w.Seal = w.digest()
		b.weigh(w, 1)
	})
	b.decide(a, func(*wish) bool { return true })
	b.owed = slices.DeleteFunc(b.owed, func(other *account) bool { return other == a })
}
