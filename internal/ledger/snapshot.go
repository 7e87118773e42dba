package ledger

import (
	"slices"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/messages"
)

// Snapshot is every variable of a book, as plain data. It is how a book crosses the wire, and a fault may
// set each field to any value. A Book adds only indexes.
type Snapshot struct {
	Header
	Accounts []Account
	Kept     []*Record // the least holds of clients that have gone
}

// Header is the variables of a book as a whole.
type Header struct {
	Clock    Micros         // the sum of what Age was given
	LastWave messages.Stamp // at which Age was last called
	Opened   bool           // the book has been open
}

// Account is one client in a snapshot.
type Account struct {
	Statement
	Records []*Record
}

// Statement is what a book knows of a client, apart from its wishes.
type Statement struct {
	ID uint64

	// From the last report.
	Route
	Node           string
	Serial, Digest uint64
	Sent           Micros

	Silent Micros // since that report, at least
	Fresh  bool   // it came after the last wave
	Owed   bool   // an answer is to be sent
	Probe  uint64
}

// State is where a wish stands in the book.
type State uint8

// The states.
const (
	Spent      State = iota // nothing more is to happen
	Asking                  // a try or a watch that waits for a report from the holder's node
	Queued                  // it waits
	Offered                 // it has been granted, and the client has yet to say that it holds
	Confirmed               // it holds
	Watching                // it is told of each holder
	Refused                 // its verdict is Busy
	TurnedAway              // its verdict is Full
	Ousted                  // its verdict is Deposed
	Counting                // its verdict is Listed
)

// Record is a wish as the book has it.
type Record struct {
	Wish
	State State
	Node  string
	Place int64       // in the queue: the lowest is served first
	Given fence.Fence // with the grant
	Began Micros      // by Header.Clock
	Left  Micros      // of the least hold
	Fresh bool        // Left was set after the last wave
	// Seal is the digest of a least hold whose client has gone. No report can correct such a hold, which
	// may last for hours, so one that does not match its seal is dropped.
	Seal uint64

	links
}

// Export returns the book's variables. The records are the book's own, since there may be very many.
func (b *Book) Export() *Snapshot {
	s := &Snapshot{Header: b.Header}
	for _, a := range b.accounts {
		out := Account{Statement: a.Statement, Records: make([]*Record, 0, len(a.wishes))}
		out.Way = slices.Clone(a.Way)
		a.each(func(w *wish) { out.Records = append(out.Records, w) })
		s.Accounts = append(s.Accounts, out)
	}
	for _, w := range b.keeping {
		if w.account == nil && w.State == Confirmed {
			s.Kept = append(s.Kept, w)
		}
	}
	return s
}

// Import returns the book that has the given variables, whatever they are. It takes the records over.
func Import(s *Snapshot) *Book {
	size := 0
	for i := range s.Accounts {
		size += len(s.Accounts[i].Records)
	}
	b := &Book{Header: s.Header, names: make(map[string]*entry, size)}
	var later []*wish
	for i := range s.Accounts {
		in := &s.Accounts[i]
		a := b.account(in.ID)
		a.Statement = in.Statement
		if len(a.wishes) == 0 {
			a.wishes = make(map[uint64]*wish, len(in.Records))
		}
		for _, w := range in.Records {
			if w == nil || a.wishes[w.ID] != nil {
				continue
			}
			w.links = links{}
			b.adopt(a, w)
			if !b.restore(w) {
				later = append(later, w)
			}
		}
	}
	for _, w := range s.Kept {
		if w != nil && w.Seal == w.digest() && w.Kind == Keep && w.MinHold > 0 {
			w.links = links{}
			b.seat(w, Confirmed)
			if w.keeping {
				b.weigh(w, 1)
			}
		}
	}
	for _, w := range later {
		asked := w.State == Asking
		w.State = Spent
		if !asked || !b.ask(w) {
			b.place(w)
		}
	}
	b.owed = b.owed[:0] // to restore a verdict is no reason to send it again before the next beat
	for _, a := range b.accounts {
		a.listed = false
	}
	for i := range s.Accounts {
		a := b.account(s.Accounts[i].ID)
		a.Owed = false
		if s.Accounts[i].Owed {
			b.owe(a)
		}
	}
	return b
}

// restore puts a wish where its client's word and its state say that it belongs. It reports false for one
// that is to be placed once all the holders are known. A state that cannot go with the client's word is
// not believed, so a book whose digests are right can leave no caller waiting for ever.
func (b *Book) restore(w *wish) bool {
	switch state := w.State; {
	case w.Kind == List:
		b.rule(w, Counting)
	case !w.locks():
		return false
	case w.waits() && state == Offered:
		b.seat(w, Offered)
		b.tell(w)
	case w.waits() && (state == TurnedAway || state == Refused && w.Kind == Try):
		b.tell(w)
	case !w.waits() && state == Ousted:
		b.depose(w)
	case w.waits():
		return false
	case w.Kind == Keep && state == Spent:
	default:
		w.Given = w.Fence
		b.seat(w, Confirmed)
	}
	return true
}
