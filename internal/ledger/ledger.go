// Package ledger is the rules of named locks. Like package protocol, it has no clock, goroutine or I/O.
//
// The token carries a [Book], which has the holder and the queue of each name in use. Each node has a
// [Client], which keeps the wishes of its callers. The client sends a [Report] of what has changed to the
// node that has the token, and that node sends back an [Answer] with the book's verdicts.
//
// The book is soft state. Each report has a digest of all the client's wishes, and a book that disagrees
// asks for the whole list. So a new token, which has no book, learns who holds what, and so does a
// corrupted one.
//
// No time crosses a link. A report has the client's own clock reading, the answer echoes it, and a lease
// lasts for nine tenths of [Lifetime] from that reading. The book keeps a silent client's names for all of
// Lifetime, by the clocks of the nodes that have had the token.
package ledger

import (
	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/messages"
)

// Micros is a time or a duration in microseconds.
type Micros = int64

// The limits.
const (
	MaxName    = 512
	MaxValue   = 1024
	MaxWishes  = 1 << 17  // in a book
	MaxText    = 64 << 20 // bytes of names and values in a book
	MaxMinHold = 24 * 3600 * 1e6
	MaxListed  = 10_000 // names in a Listing
)

// Own is the name under which the token's own lock is watched. No named lock has it.
const Own = ""

// Lifetime returns how long a book keeps the names of a client that has fallen silent. It leaves a lease
// time to outlast the replacement of the token.
func Lifetime(timeout Micros) Micros { return timeout * 5 / 2 }

// term is how long a lease lasts after the report that it was confirmed for. The tenth that it lacks of
// the lifetime lets each clock be 5% off.
func term(timeout Micros) Micros { return Lifetime(timeout) * 9 / 10 }

// Kind is what a wish asks for.
type Kind uint8

// The kinds of wish.
const (
	Wait  Kind = iota // the lock, after those who wait already
	Try               // the lock, or Busy
	Keep              // the lock has been released, and its least hold is still running
	Watch             // news of who holds the lock
	List              // a Listing
)

// Wish is what a client says of one of its callers.
type Wish struct {
	ID          uint64 // which the client never uses again
	Kind        Kind
	Name, Value string
	Since       int64 // when the wait began, in any unit. It orders the waiters of a book that is being rebuilt.
	MinHold     Micros
	// Fence is that of the lease, or zero while the caller waits. For a watch that has been Told, it is
	// that of the last holder which it was told of.
	Fence fence.Fence
	Told  bool
	// Held is how long ago the lease began, when the report was sent.
	Held Micros
}

func (w *Wish) size() int   { return len(w.Name) + len(w.Value) }
func (w *Wish) locks() bool { return w.Kind <= Keep }
func (w *Wish) waits() bool { return w.Kind <= Try && w.Fence.IsZero() }

// digest covers all that the book must agree on. The digest of many wishes is the sum of theirs. It is the
// same on every machine, which the standard library's quick hashes are not.
func (w *Wish) digest() (sum uint64) {
	mix := func(v uint64) {
		sum = (sum ^ v) * 0x9e3779b97f4a7c15
		sum ^= sum >> 32
	}
	s := &w.Fence.Stamp
	for _, field := range [...]uint64{
		w.ID, uint64(w.Kind), uint64(w.MinHold), uint64(len(w.Name)), s.Generation, s.Round,
		uint64(s.Creator)<<32 | uint64(s.Origin), uint64(s.Hops)<<32 | uint64(w.Fence.Node),
	} {
		mix(field + 1)
	}
	for _, text := range [...]string{w.Name, w.Value} {
		for i := range len(text) {
			mix(uint64(text[i]))
		}
	}
	if w.Told {
		mix(1)
	}
	return sum
}

// Route is the way between a client and the book.
type Route struct {
	// Way lists the members that a report has come through, the first one first. An answer goes back along it.
	Way []messages.NodeID
	// Guest, unless it is 0, is the id by which the first member knows the guest that sent the report.
	Guest int32
	// Detour says that the usual way has failed, so the answer is to take no short cut.
	Detour bool
}

// Report is what a client sends to the token. Sending one gives it away.
type Report struct {
	Route
	Astray bool // it has met a node with no father, and searches
	Late   bool // the client's answers are slow or missing

	Account uint64 // drawn at random when the client starts; 0 says that the guest of the Route has gone
	Node    string // the name of the client's node
	Serial  uint64 // rises with each report
	Sent    Micros // by the client's clock
	Probe   uint64 // that of the last answer

	// These are all the changes that no answer has acknowledged, so a lost report needs no repair.
	Wishes []Wish
	Gone   []uint64
	Whole  bool   // there are no other wishes
	Digest uint64 // of all the client's wishes
}

// Ruling is what the book has decided.
type Ruling uint8

// The rulings.
const (
	Granted Ruling = iota
	Busy           // another holds the lock or waits for it
	Full           // the book has reached a limit
	Deposed        // a lease with a higher fence has the name
	Seen           // for a watch: this is the holder
	Listed
)

// Holding says who holds a lock. It is zero for nobody.
type Holding struct {
	Node, Value string
	Fence       fence.Fence
}

// Verdict is a ruling on one wish. A grant has only the Fence of the Holding.
type Verdict struct {
	ID     uint64
	Ruling Ruling
	Holding
	Listing *Listing
}

// Listing is what a book has in it.
type Listing struct {
	Open          bool // new leases can be granted
	Held, Waiting int  // names, and callers
	Lines         []Line
}

// Line is one lock that is held.
type Line struct {
	Name string
	Holding
	Held    Micros // about how long
	Waiters int
}

// Accord says what an answer means for the client's wishes as a whole.
type Accord uint8

// The accords.
const (
	News      Accord = iota // nothing: the answer has only the verdicts that are new
	InStep                  // the book has the wishes of that report, and the answer all verdicts on them
	OutOfStep               // the book needs the whole list
)

// Answer is what the token's node sends to a client. Sending one gives it away.
type Answer struct {
	Route
	Stamp messages.Stamp // of the token, which orders the answers to one report

	Account, Serial uint64 // of the last report
	Sent            Micros // of that too
	Probe           uint64 // if it has changed, the client is to report at once
	Accord          Accord
	Verdicts        []Verdict
}

// Kind returns "wishes".
func (*Report) Kind() string { return "wishes" }

// Kind returns "verdicts".
func (*Answer) Kind() string { return "verdicts" }
