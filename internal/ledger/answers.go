package ledger

import (
	"cmp"
	"slices"

	"github.com/wanderlock/wanderlock/internal/fence"
)

// Desk is the node that has the token, while it has the right to answer.
type Desk interface {
	// NewFence returns a fence above all that the token has given.
	NewFence() fence.Fence
	// Generation returns the token's.
	Generation() uint64
	Send(*Answer)
}

// Pending reports whether Answer would do anything.
func (b *Book) Pending(open bool) bool { return len(b.owed) > 0 || open && len(b.ready) > 0 }

// Answer sends each client what it is owed. A book that is open first grants the names that are free.
// One that is not may have yet to hear of a lease, and so only confirms those that it has heard of.
func (b *Book) Answer(desk Desk, open bool) {
	if open {
		b.Opened = true
		for _, e := range b.ready {
			b.grant(e, desk)
		}
		b.ready = slices.Delete(b.ready, 0, len(b.ready))
	}
	for _, a := range b.owed {
		b.answer(a, desk, open)
	}
	b.owed = slices.Delete(b.owed, 0, len(b.owed))
}

func (b *Book) grant(e *entry, desk Desk) {
	e.ready = false
	if e.taken() || len(e.queue) == 0 {
		return
	}
	w := e.queue[0]
	e.queue.remove(w)
	w.Given, w.Began, w.Left, w.Fresh = desk.NewFence(), b.Clock, w.MinHold, true
	b.seat(w, Offered)
	b.tell(w)
}

func (b *Book) answer(a *account, desk Desk, open bool) {
	answer := &Answer{Route: a.Route, Account: a.ID, Serial: a.Serial, Sent: a.Sent, Probe: a.Probe}
	switch {
	case a.told > 0:
	case a.inStep():
		answer.Accord = InStep
	default:
		answer.Accord = OutOfStep
	}
	answer.Verdicts = make([]Verdict, 0, len(a.open)-a.told)
	for _, w := range a.open[a.told:] {
		if v, ok := b.verdict(w, desk, open); ok {
			answer.Verdicts = append(answer.Verdicts, v)
		}
	}
	a.told, a.listed, a.Owed = len(a.open), false, false
	desk.Send(answer)
}

// verdict returns what there is to say of a wish, if anything.
func (b *Book) verdict(w *wish, desk Desk, open bool) (Verdict, bool) {
	v := Verdict{ID: w.ID}
	switch w.State {
	case Offered:
		// Since the first copy of this grant, another token may have granted the name and died. This
		// token is then closed for a while, and has had to take a later generation.
		if open && w.Given.Stamp.Generation != desk.Generation() {
			w.Given = desk.NewFence()
		}
		v.Ruling, v.Fence = Granted, w.Given
		return v, open
	case Watching:
		v.Ruling, v.Holding = Seen, b.holding(w.entry)
		return v, open || w.Name == Own || !v.Fence.IsZero()
	case Refused:
		v.Ruling = Busy
	case TurnedAway:
		v.Ruling = Full
	case Ousted:
		v.Ruling = Deposed
	case Counting:
		v.Ruling, v.Listing = Listed, b.List(open)
	default:
		return v, false
	}
	return v, true
}

// rule ends a wish with a verdict, which is repeated until the client says that the wish has gone.
func (b *Book) rule(w *wish, state State) {
	w.State = state
	b.tell(w)
}

// tell puts a wish's verdict in its client's next answer.
func (b *Book) tell(w *wish) {
	a := w.account
	if w.open {
		a.told = 0
	} else {
		w.open, a.open = true, append(a.open, w)
	}
	b.owe(a)
}

func (b *Book) owe(a *account) {
	a.Owed = true
	if !a.listed {
		a.listed, b.owed = true, append(b.owed, a)
	}
}

// repeat has all the verdicts that a client has not acknowledged sent again.
func (b *Book) repeat(a *account) {
	b.prune(a)
	b.owe(a)
}

func (b *Book) prune(a *account) {
	a.told = 0
	a.open = slices.DeleteFunc(a.open, func(w *wish) bool {
		switch w.State {
		case Offered, Refused, TurnedAway, Ousted, Counting:
		case Watching:
			w.open = !w.Told || w.Fence != b.holding(w.entry).Fence
		default:
			w.open = false
		}
		return !w.open
	})
}

// List returns what the book has in it. If there are too many names, it has those that have been held longest.
func (b *Book) List(open bool) *Listing {
	l := &Listing{Open: open}
	if !b.own.Fence.IsZero() {
		l.Lines = append(l.Lines, Line{Name: Own, Holding: b.own})
	}
	for _, e := range b.names {
		l.Waiting += len(e.queue)
		if e.holder != nil && e.name != Own {
			l.Held++
			l.Lines = append(l.Lines, Line{Name: e.name, Holding: b.holding(e), Held: max(0, b.Clock-e.holder.Began), Waiters: len(e.queue)})
		}
	}
	named := l.Lines[len(l.Lines)-l.Held:]
	slices.SortFunc(named, func(x, y Line) int { return cmp.Or(cmp.Compare(y.Held, x.Held), cmp.Compare(x.Name, y.Name)) })
	l.Lines = slices.Clone(l.Lines[:min(len(l.Lines), MaxListed)])
	return l
}
