package ledger

import (
	"math"
	"slices"
)

// entry is one name in use.
type entry struct {
	name     string
	holder   *wish
	queue    queue
	watchers []*wish
	deposed  int  // leases that have lost the name, and whose clients have yet to let go
	ready    bool // it is in Book.ready
}

// queue is a heap of waiters, by their place.
type queue []*wish

func (q queue) swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *queue) add(w *wish) {
	w.index, *q = len(*q), append(*q, w)
	q.fix(w.index)
}

func (q *queue) remove(w *wish) {
	at, last := w.index, len(*q)-1
	q.swap(at, last)
	*q = slices.Delete(*q, last, last+1)
	if at < last {
		q.fix(at)
	}
}

// fix moves the waiter at an index up or down to where it belongs.
func (q queue) fix(i int) {
	for ; i > 0 && q[i].Place < q[(i-1)/2].Place; i = (i - 1) / 2 {
		q.swap(i, (i-1)/2)
	}
	for child := 2*i + 1; child < len(q); i, child = child, 2*child+1 {
		if child+1 < len(q) && q[child+1].Place < q[child].Place {
			child++
		}
		if q[child].Place >= q[i].Place {
			return
		}
		q.swap(i, child)
	}
}

func (b *Book) entry(name string) *entry {
	e := b.names[name]
	if e == nil {
		if b.names == nil {
			b.names = map[string]*entry{}
		}
		e = &entry{name: name}
		b.names[name] = e
	}
	return e
}

func (e *entry) taken() bool { return e.holder != nil || e.deposed > 0 }

// review lists a name that can be granted, and forgets one that is out of use.
func (b *Book) review(e *entry) {
	switch {
	case e.taken():
	case len(e.queue) > 0 && !e.ready:
		e.ready, b.ready = true, append(b.ready, e)
	case len(e.queue) == 0 && len(e.watchers) == 0:
		delete(b.names, e.name)
	}
}

// ask puts off a try or a watch that has found the name held, and reports whether it did. The holder may
// have let go already, and the caller may know that. So the holder's node is asked for a report first.
func (b *Book) ask(w *wish) bool {
	e := b.names[w.Name]
	if w.Kind == Wait || w.Told || e == nil || e.holder == nil || w.Kind == Try && len(e.queue) > 0 {
		return false
	}
	a := e.holder.account
	if a == nil || a == w.account {
		return false
	}
	a.Probe++
	w.State, w.probe = Asking, a.Probe
	a.questions = append(a.questions, w)
	b.owe(a)
	return true
}

// decide goes on with those of the questions to an account that need wait no longer.
func (b *Book) decide(a *account, due func(*wish) bool) {
	a.questions = slices.DeleteFunc(a.questions, func(w *wish) bool {
		if w.State == Asking && due(w) {
			b.place(w)
		}
		return w.State != Asking
	})
}

// place makes a wish a waiter or a watcher of its name, or refuses a try.
func (b *Book) place(w *wish) {
	e := b.entry(w.Name)
	switch {
	case !w.locks():
		w.State, w.entry, w.index = Watching, e, len(e.watchers)
		e.watchers = append(e.watchers, w)
		b.tell(w)
	case w.Kind == Try && (e.taken() || len(e.queue) > 0):
		b.rule(w, Refused)
	default:
		if w.Kind == Try {
			w.Place = math.MinInt64 // it found the name free, and must not wait behind another
		}
		w.State, w.entry = Queued, e
		e.queue.add(w)
		b.review(e)
	}
}

// withdraw takes a wish out of its name's entry.
func (b *Book) withdraw(w *wish) {
	e, state := w.entry, w.State
	w.entry, w.State = nil, Spent
	switch state {
	case Queued:
		e.queue.remove(w)
	case Offered, Confirmed:
		e.holder = nil
		b.tellWatchers(e)
	case Ousted:
		e.deposed--
	case Watching:
		last := len(e.watchers) - 1
		e.watchers[w.index] = e.watchers[last]
		e.watchers[w.index].index = w.index
		e.watchers = slices.Delete(e.watchers, last, last+1)
	default:
		return
	}
	b.review(e)
}

// confirm enters a lease that its client says it holds.
func (b *Book) confirm(w *wish) {
	w.Began, w.Left, w.Fresh = b.Clock-w.Held, w.MinHold-w.Held, true
	if w.State == Offered || w.State == Confirmed {
		if w.Given != w.Fence { // the client took an earlier copy of the grant
			b.tellWatchers(w.entry)
		}
		w.State, w.Given = Confirmed, w.Fence
		return
	}
	b.withdraw(w)
	w.Given = w.Fence
	b.seat(w, Confirmed)
}

// seat makes a wish the holder of its name. Of two holders the one with the higher fence stays. The other
// is from a time or a side of the network that this book did not know of.
func (b *Book) seat(w *wish, state State) {
	e := b.entry(w.Name)
	if e.holder != nil && e.holder.Given.Compare(w.Given) > 0 {
		b.oust(w)
		return
	}
	loser := e.holder
	e.holder, w.entry, w.State = w, e, state
	if loser != nil {
		b.oust(loser)
	}
	if len(e.queue) > 0 && e.queue[0].Kind == Try {
		try := e.queue[0]
		b.withdraw(try)
		b.rule(try, Refused)
	}
	if w.MinHold > 0 && !w.keeping {
		w.keeping, b.keeping = true, append(b.keeping, w)
	}
	b.tellWatchers(e)
}

// oust deals with the loser of two holders. One that has not taken its grant waits again.
func (b *Book) oust(w *wish) {
	w.entry = nil
	switch {
	case w.account == nil:
		w.State = Spent
	case w.waits():
		b.place(w)
	default:
		b.depose(w)
	}
}

// depose ends a lease. Its client may not hear of that, so the name goes to no waiter until the wish has gone.
func (b *Book) depose(w *wish) {
	w.entry = b.entry(w.Name)
	w.entry.deposed++
	b.rule(w, Ousted)
}

// SetOwn tells the book who holds the token's own lock, for those who watch it.
func (b *Book) SetOwn(h Holding) {
	if b.own == h {
		return
	}
	b.own = h
	if e := b.names[Own]; e != nil {
		b.tellWatchers(e)
	}
}

func (b *Book) holding(e *entry) Holding {
	switch {
	case e.name == Own && !b.own.Fence.IsZero():
		return b.own
	case e.holder == nil:
		return Holding{}
	}
	return Holding{Node: e.holder.Node, Value: e.holder.Value, Fence: e.holder.Given}
}

func (b *Book) tellWatchers(e *entry) {
	for _, w := range e.watchers {
		b.tell(w)
	}
}
