package ledger

import (
	"cmp"
	"math"
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// Book is the holder and the queue of each name in use. The zero Book is empty. Nothing that it does
// depends on the order of a map, so a simulated run can be replayed.
type Book struct {
	Header
	accounts []*account // by id
	names    map[string]*entry
	own      Holding // of the token's own lock

	ready     []*entry   // that may be free, and have a waiter
	owed      []*account // that have an answer coming
	keeping   []*wish    // that may have a least hold running
	count     int        // of wishes
	text      int        // their bytes
	lastPlace int64
}

// account is the wishes of one client.
type account struct {
	Statement
	wishes map[uint64]*wish
	order  []*wish // as they came, with some that have gone
	sum    uint64  // their digest

	open      []*wish // with a verdict that the client has not acknowledged
	told      int     // how many of those have been sent since the last report or beat
	listed    bool    // in Book.owed
	questions []*wish // of other clients, which wait for this one's next report
}

// wish is the book's word for a Record.
type wish = Record

// links is a wish's place in the book. Import makes it anew.
type links struct {
	account *account // nil once the client has gone
	entry   *entry
	index   int    // in the entry's queue, or among its watchers
	open    bool   // it is in account.open
	keeping bool   // it is in Book.keeping
	probe   uint64 // of the report that it waits for, while it is Asking
	waited  bool   // it has been Asking since before the last beat
}

func (a *account) inStep() bool { return a.sum == a.Digest }

func (b *Book) account(id uint64) *account {
	at, found := slices.BinarySearchFunc(b.accounts, id, func(a *account, id uint64) int { return cmp.Compare(a.ID, id) })
	if !found {
		b.accounts = slices.Insert(b.accounts, at, &account{Statement: Statement{ID: id}, wishes: map[uint64]*wish{}})
	}
	return b.accounts[at]
}

// each visits the account's wishes in the order that they came. The function may drop the one that it is given.
func (a *account) each(f func(*wish)) {
	for _, w := range a.order {
		if w.account == a {
			f(w)
		}
	}
}

// Hear enters a report, unless a later one has come. Until the book has been open it is being rebuilt, and
// queues the waiters by their age. After that it queues them as they come, which needs no common clock.
func (b *Book) Hear(r *Report) {
	if r.Account == 0 {
		b.forgetGuest(r.Route)
		return
	}
	a := b.account(r.Account)
	if r.Serial <= a.Serial {
		return
	}
	a.Route, a.Node, a.Serial, a.Sent, a.Digest = r.Route, r.Node, r.Serial, r.Sent, r.Digest
	a.Silent, a.Fresh = 0, true
	for _, id := range r.Gone {
		if w := a.wishes[id]; w != nil {
			b.drop(w)
		}
	}
	if r.Whole {
		b.dropAllBut(a, r.Wishes)
	}
	for i := range r.Wishes {
		b.enter(a, &r.Wishes[i])
	}
	b.decide(a, func(w *wish) bool { return w.probe <= r.Probe })
	b.repeat(a)
}

func (b *Book) dropAllBut(a *account, wishes []Wish) {
	stays := make(map[uint64]bool, len(wishes))
	for i := range wishes {
		stays[wishes[i].ID] = true
	}
	a.each(func(w *wish) {
		if !stays[w.ID] {
			b.drop(w)
		}
	})
}

// enter makes the book agree with what a client says of one wish.
func (b *Book) enter(a *account, said *Wish) {
	w := a.wishes[said.ID]
	if w != nil && !w.becomes(said) {
		b.drop(w)
		w = nil
	}
	if w == nil {
		b.admit(a, said)
		return
	}
	if said.Kind == w.Kind && said.Fence == w.Fence && said.Told == w.Told {
		return // a repeat
	}
	a.sum += said.digest() - w.digest()
	w.Wish = *said
	switch {
	case w.State == Watching:
		b.tell(w)
	case w.locks() && w.State != Ousted:
		b.confirm(w)
	}
}

// becomes reports whether a client can say this of the wish next. Anything else is a sign of garbage.
func (w *wish) becomes(said *Wish) bool {
	if said.Name != w.Name || said.Value != w.Value || said.MinHold != w.MinHold {
		return false
	}
	if w.locks() && said.locks() {
		return said.Fence == w.Fence && !said.waits() || w.waits() && (said.Kind == w.Kind || !said.waits())
	}
	return said.Kind == w.Kind
}

// admit enters a new wish. A lease that is held is never refused for want of room.
func (b *Book) admit(a *account, said *Wish) {
	w := &wish{Wish: *said, Node: a.Node, Place: said.Since}
	if b.Opened {
		w.Place = b.nextPlace()
	}
	full := b.count >= MaxWishes || b.text+w.size() > MaxText
	b.adopt(a, w)
	switch {
	case w.Kind == List:
		b.rule(w, Counting)
	case w.locks() && !w.waits():
		b.confirm(w)
	case full && w.locks():
		b.rule(w, TurnedAway)
	case !b.ask(w):
		b.place(w)
	}
}

// nextPlace returns a place behind every waiter. If garbage has left none, those who wait all come first.
func (b *Book) nextPlace() int64 {
	if b.lastPlace == math.MaxInt64 {
		b.lastPlace = 0
		for _, a := range b.accounts {
			a.each(func(w *wish) { w.Place = min(w.Place, 0) })
		}
	}
	return b.lastPlace + 1
}

// adopt counts a wish in an account.
func (b *Book) adopt(a *account, w *wish) {
	if len(a.order) > 2*len(a.wishes)+16 {
		a.order = slices.DeleteFunc(a.order, func(old *wish) bool { return old.account != a })
	}
	w.account, a.wishes[w.ID], a.order = a, w, append(a.order, w)
	w.Seal = 0
	a.sum += w.digest()
	b.weigh(w, 1)
	b.lastPlace = max(b.lastPlace, w.Place)
}

// disown is the reverse of adopt.
func (b *Book) disown(w *wish) {
	a := w.account
	delete(a.wishes, w.ID)
	a.sum -= w.digest()
	b.weigh(w, -1)
	w.account = nil
}

// weigh counts a wish against the limits, or with -1 takes it off.
func (b *Book) weigh(w *wish, sign int) {
	b.count += sign
	b.text += sign * w.size()
}

func (b *Book) drop(w *wish) {
	b.withdraw(w)
	b.disown(w)
}

// dropWaiters takes an account's waiters out of their queues, which is always safe. If the client is still
// there, its digest brings them back.
func (b *Book) dropWaiters(a *account) {
	a.each(func(w *wish) {
		if w.State == Queued {
			a.Digest -= w.digest()
			b.drop(w)
		}
	})
}

func (b *Book) forgetGuest(r Route) {
	for _, a := range b.accounts {
		if a.Guest == r.Guest && r.Guest != 0 && len(a.Way) > 0 && len(r.Way) > 0 && a.Way[0] == r.Way[0] {
			b.dropWaiters(a)
		}
	}
}

// Empty reports whether the book has nothing in it, so that the token need not carry it.
func (b *Book) Empty() bool { return len(b.accounts) == 0 && len(b.names) == 0 }

// KeepsOwn reports whether a node that has left has a least hold running on the token's own lock.
func (b *Book) KeepsOwn() bool {
	e := b.names[Own]
	if e == nil || e.holder == nil {
		return false
	}
	return e.holder.Kind == Keep && (e.holder.account == nil || e.holder.account.inStep())
}

// Clone implements messages.Ledger.
func (b *Book) Clone() messages.Ledger {
	s := b.Export()
	detach := func(records []*Record) {
		for i, r := range records {
			records[i] = new(*r)
		}
	}
	for _, a := range s.Accounts {
		detach(a.Records)
	}
	detach(s.Kept)
	return Import(s)
}
