package ledger

import (
	"cmp"
	"slices"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/messages"
)

// Caller hears what becomes of one wish. Its methods may remove that wish, and no other.
type Caller interface {
	// Granted says that the wish has the lock, until a time by the client's clock.
	Granted(f fence.Fence, until Micros)
	// Renewed moves that time on.
	Renewed(now, until Micros)
	// Ruled gives any other verdict.
	Ruled(*Verdict)
}

// Slip is one wish at its client.
type Slip struct {
	Wish
	Caller Caller

	live    bool   // it has an id
	pending bool   // it is in Client.changed
	since   uint64 // the first report that has it as it is now
	held    uint64 // the first that has it as a lease
	began   Micros
}

// Client is the wishes of one node.
type Client struct {
	Session
	timeout, patience Micros
	account           uint64
	node              string

	slips   []filed // by id
	live    int
	keeps   int // how many of those are only a least hold
	text    int
	lastID  uint64
	digest  uint64
	changed []*Slip // since the last report that was acknowledged
	gone    []gone  // likewise
	parked  []*Slip // the waiters of a client that has stepped back
	urgent  bool    // a change is worth a report of its own
}

// Session is the variables of a client's talk with the book. A fault may set each to any value.
type Session struct {
	Serial, Answered uint64         // the last report, and the last that has had its answer
	Whole            uint64         // the first report that had all wishes, until that is acknowledged; or 0
	Probe            uint64         // to echo
	Seen             uint64         // the report of the latest answer,
	SeenStamp        messages.Stamp // and its stamp
	LastSent         Micros
	Owed             Micros // since when no report has been answered, or 0
	Renewed          Micros // the sending of the report that the leases last count from
	Trip             Micros // how long the last answer took, or 0 once a report has been repeated
	Slow             bool   // the last answer came late
}

// filed is a place in the list of slips. Its slip is nil once that wish has gone.
type filed struct {
	id   uint64
	slip *Slip
}

type gone struct{ id, since uint64 }

// window is how many reports may await their answers. The changes that come meanwhile go in one batch.
// Each report repeats the ones before, so a report that has more than a few changes waits for them all.
const window, fewChanges = 3, 32

// NewClient returns a client with no wishes. The account must be drawn at random.
//
// A client whose answers are slow or missing would hold up each name that it is granted, so it takes its
// waiters out of the queues until an answer comes in time. With voters that is what a mandate allows.
// Without them a slow link must stay usable, and it is what a lease allows.
func NewClient(account uint64, node string, timeout Micros, voters bool) *Client {
	c := &Client{account: max(1, account), node: node, timeout: timeout, patience: term(timeout) - timeout/2}
	if voters {
		c.patience = timeout * 2 / 5
	}
	return c
}

// Add takes a new wish, and reports false if that is more than a book can hold.
func (c *Client) Add(s *Slip, now Micros) bool {
	if s.waits() && (c.live+len(c.parked) >= MaxWishes || c.text+s.size() > MaxText) {
		return false
	}
	c.urgent = true
	s.began = now - s.Held
	if s.waits() && c.steppedBack(now) {
		c.parked = append(c.parked, s)
	} else {
		c.file(s)
	}
	return true
}

func (c *Client) file(s *Slip) {
	c.lastID++
	s.ID, s.live = c.lastID, true
	c.slips = append(c.slips, filed{s.ID, s})
	c.live++
	if s.Kind == Keep {
		c.keeps++
	}
	c.text += s.size()
	c.digest += s.digest()
	c.touch(s)
}

// Remove ends a wish, if it has not ended.
func (c *Client) Remove(s *Slip) {
	s.Caller = nil // which is how the parked ones are known
	c.unfile(s)
}

func (c *Client) unfile(s *Slip) {
	if !s.live {
		return
	}
	s.live = false
	c.find(s.ID).slip = nil
	c.live--
	if s.Kind == Keep {
		c.keeps--
	}
	c.text -= s.size()
	c.digest -= s.digest()
	c.gone, c.urgent = append(c.gone, gone{s.ID, c.Serial + 1}), true
}

// Keep says that a lease has been released, and that its least hold is still running.
func (c *Client) Keep(s *Slip) {
	if s.live && s.Kind != Keep {
		c.change(s, func() { s.Kind = Keep })
		c.keeps++
		c.urgent = true
	}
}

func (c *Client) change(s *Slip, edit func()) {
	c.digest -= s.digest()
	edit()
	c.digest += s.digest()
	c.touch(s)
}

func (c *Client) touch(s *Slip) {
	s.since = c.Serial + 1
	if !s.pending {
		s.pending, c.changed = true, append(c.changed, s)
	}
}

func (c *Client) find(id uint64) *filed {
	at, found := slices.BinarySearchFunc(c.slips, id, func(f filed, id uint64) int { return cmp.Compare(f.id, id) })
	if !found {
		return nil
	}
	return &c.slips[at]
}

// Each visits the wishes. The function may remove the one that it is given.
func (c *Client) Each(f func(*Slip)) {
	for _, filed := range c.slips {
		if filed.slip != nil {
			f(filed.slip)
		}
	}
	for _, s := range c.parked {
		if s.Caller != nil {
			f(s)
		}
	}
}

// Holds reports whether a caller has a lease. A nil client has none.
func (c *Client) Holds() bool {
	return c != nil && slices.ContainsFunc(c.slips, func(f filed) bool {
		return f.slip != nil && f.slip.Kind <= Try && f.slip.Fence != fence.Fence{}
	})
}

// Done reports whether the book knows that the client has nothing left but least holds.
func (c *Client) Done() bool { return c.live == c.keeps && c.acknowledged() }

func (c *Client) acknowledged() bool { return len(c.changed) == 0 && len(c.gone) == 0 }

// Overdue reports whether the client has waited for an answer for half a beat.
func (c *Client) Overdue(now Micros) bool { return c.Owed != 0 && now-c.Owed >= c.timeout/24 }

// Rested reports whether the book has had time to forget the client.
func (c *Client) Rested(now Micros) bool { return now-c.LastSent > 2*Lifetime(c.timeout) }

// Idle reports whether the client has nothing to say.
func (c *Client) Idle() bool { return c.live == 0 && len(c.parked) == 0 && c.acknowledged() }
