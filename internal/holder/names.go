package holder

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

// wish is a caller's business with the ledger: a named lock, a watch or a listing. It implements ledger.Caller.
type wish struct {
	ledger.Slip
	holder *Holder
	lease  *Lease
	lost   bool // its term has passed, so another may have had the name
}

// UsesLedger reports whether a request is one for the ledger, and not for the token's own lock.
func (r *Request) UsesLedger() bool { return r.Name != ledger.Own || r.Observer != nil }

// askLedger makes a wish of a request.
func (h *Holder) askLedger(l *Lease) {
	w := &wish{holder: h, lease: l}
	w.Wish = ledger.Wish{Name: l.Name, Value: l.Value, Since: l.Age, MinHold: l.MinHold.Microseconds()}
	switch {
	case l.Observer != nil && l.List:
		w.Kind = ledger.List
	case l.Observer != nil:
		w.Kind = ledger.Watch
	case l.Try:
		w.Kind = ledger.Try
	}
	switch {
	case l.Over():
	case h.env.Config.Rules != protocol.Guarded:
		l.Fail(ErrNoNames)
	case w.impatient() && h.Core.NoMajority():
		l.Fail(ErrNoMajority)
	case !h.addWish(w):
		l.Fail(ErrTooManyNames)
	}
}

// impatient reports whether the wish is to fail rather than wait for a majority.
func (w *wish) impatient() bool {
	return w.lease.Try && !w.lease.Granted()
}

func (h *Holder) addWish(w *wish) bool {
	if h.client == nil {
		h.client = ledger.NewClient(h.rand.Uint64(), h.name(), h.env.Config.Timeout, h.Core.Voting != nil)
	}
	w.Caller, w.lease.wish = w, w
	return h.client.Add(&w.Slip, h.env.Micros())
}

// Freed tells the node of a request for the ledger whose owner has been told that it is released.
// A least hold follows even a lease that has run out, since its caller may have done the job.
func (h *Holder) Freed(l *Lease) {
	w := l.wish
	if w == nil || w.Caller == nil {
		return
	}
	if l.keep(h.env.Clock.Now()) {
		h.client.Keep(&w.Slip)
	} else {
		h.client.Remove(&w.Slip)
	}
}

func (w *wish) Granted(f fence.Fence, until ledger.Micros) {
	h := w.holder
	w.lease.begin(f, h.env.Clock.Now(), fromMicros(until))
	if !w.lease.Granted() { // its caller has just given up
		h.client.Remove(&w.Slip)
		return
	}
	h.named.add(w.lease)
}

// Renewed leaves a lease alone once its term has passed: the ledger may have given the name to another
// in between, and taken this lease's word for it since.
func (w *wish) Renewed(now, until ledger.Micros) {
	w.lost = w.lost || fromMicros(now) > w.lease.Term()
	if !w.lost {
		w.lease.term.Store(max(int64(w.lease.Term()), int64(fromMicros(until))))
	}
}

func (w *wish) Ruled(v *ledger.Verdict) {
	l := w.lease
	switch v.Ruling {
	case ledger.Seen:
		l.Observer(v)
		return
	case ledger.Listed:
		l.Observer(v)
		l.Fail(ErrReleased)
	case ledger.Busy:
		l.Fail(ErrBusy)
	case ledger.Full:
		l.Fail(ErrTooManyNames)
	default:
		l.revoke(ErrSuperseded)
		l.term.Store(1)
	}
	w.holder.client.Remove(&w.Slip)
}

// useLedger lets the ledger rule if it is here, hears its answers, and reports to it. It reports whether
// that has given the ledger here more to do.
func (h *Holder) useLedger() bool {
	if h.Core.Book() != nil && (h.Core.Voting != nil || !h.recovering(h.env.Clock.Now())) {
		h.Core.Rule(h.holding())
	}
	answers, beat := h.Core.Answers, h.beaten
	h.Core.Answers, h.beaten = answers[:0], false
	defer clear(answers)
	if h.client == nil {
		return false
	}
	now := h.env.Micros()
	for _, a := range answers {
		h.client.Hear(a, now)
	}
	if beat && h.Core.NoMajority() {
		h.eachWish(func(w *wish) {
			if w.impatient() {
				w.lease.Fail(ErrNoMajority)
				h.client.Remove(&w.Slip)
			}
		})
	}
	r := h.client.Report(now, beat)
	if left, early := h.client.RetryIn(now); early && left > 0 && h.Core.Token == nil {
		h.host.WakeAt(fromMicros(now + left))
	}
	if r != nil {
		h.Core.Report(r, h.client.Overdue(now))
	} else if beat && h.client.Idle() && h.client.Rested(now) {
		h.client = nil // a node that no longer uses names pays nothing for them
	}
	return r != nil && h.Core.Token != nil
}

func (h *Holder) eachWish(f func(*wish)) {
	if h.client != nil {
		h.client.Each(func(s *ledger.Slip) { f(s.Caller.(*wish)) })
	}
}

// UsesNames reports whether the node has had business with the ledger lately. It then needs beats.
func (h *Holder) UsesNames() bool { return h.client != nil }

// Client returns the node's side of the ledger, for a fault to corrupt, or nil.
func (h *Holder) Client() *ledger.Client { return h.client }

// holding returns who holds the token's own lock at this node.
func (h *Holder) holding() ledger.Holding {
	if l := h.lease; l != nil && !h.visiting && l.Granted() && (!l.Over() || l.keeping) {
		return ledger.Holding{Node: h.name(), Value: l.Value, Fence: l.Fence()}
	}
	return ledger.Holding{}
}

// watchList is the named leases that Watch looks at. A grant never waits for that look to end.
type watchList struct {
	used     atomic.Bool
	mu       sync.Mutex
	fresh    []*Lease
	watching sync.Mutex
	all      []*Lease
}

func (w *watchList) add(l *Lease) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.fresh = append(w.fresh, l)
	w.used.Store(true)
}

func (w *watchList) watch(now time.Duration) {
	w.watching.Lock()
	defer w.watching.Unlock()
	w.mu.Lock()
	w.all, w.fresh = append(w.all, w.fresh...), nil
	w.used.Store(len(w.all) > 0)
	w.mu.Unlock()
	live := w.all[:0]
	for _, l := range w.all {
		if !l.Over() {
			l.watch(now)
			live = append(live, l)
		}
	}
	clear(w.all[len(live):])
	w.all = live
	if len(live) == 0 {
		w.all = nil
	}
}
