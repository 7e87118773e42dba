// Package holder is what a node does with the token: it queues the waiters, grants and ends their leases,
// runs visits, and rests the token before it goes on. It starts no goroutine and has no clock of its own,
// so real actors and the simulator run the same code.
//
// A host gives a node a turn whenever something has happened to it. A turn is Review, then any of Ask,
// Beat and the input of the state machine, and then Act.
package holder

import (
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/messages"
)

// Env is the settings and the clock that a node and its leases go by.
type Env struct {
	*setup.Settings
	Config *protocol.Config
	Clock  Clock
	// Visitor says that there is a function to run at each visit.
	Visitor bool
	// EvenRest makes each rest of the token exactly the pace.
	EvenRest bool
}

// Host is what a Holder needs of whoever runs it.
type Host interface {
	// WakeAt asks for a turn at a time. Of several such times, the host keeps at least the last.
	WakeAt(time.Duration)
	// NewVisit returns a lease for the visitor.
	NewVisit() *Lease
	// Visited says that the walk has come here. If the visitor is to run, it has the lease, and otherwise nil.
	Visited(*Lease)
}

// Holder is one node: the protocol's state machine, and the callers around it. It is not safe for
// concurrent use, except for Watch.
type Holder struct {
	env  *Env
	host Host
	rand *rand.Rand

	waiters   queue
	lease     *Lease          // of the visit or the grant that is under way
	leased    *messages.Token // what that lease is on
	client    *ledger.Client  // nil while the node uses no names
	restUntil time.Duration
	visiting  bool // the lease is a visit
	beaten    bool // this turn has had a beat
	retired   bool
	greet     bool // the node has lost its memory, and has yet to tell its neighbours
	suspect   bool // it is to claim in its next turn
	pulse

	Core protocol.Node

	key     uint32
	watched atomic.Pointer[Lease] // the lease again, for Watch
	named   watchList
	name    func() string
}

// Init makes h a node that has just started. The host of the state machine must pass its notes to Note.
func (h *Holder) Init(env *Env, id messages.NodeID, key uint32, host interface {
	Host
	protocol.Host
}, random *rand.Rand,
) {
	h.env, h.host, h.rand, h.key, h.name = env, host, random, key, host.Name
	h.Core.Init(env.Config, id, key, host, random)
	h.StartClock()
}

// Review begins a turn. It takes the token back from a lease that is free, before the mail can ask
// whether the lock is still held.
func (h *Holder) Review() {
	if h.lease != nil && h.lease.Free() {
		h.takeBack()
	}
}

func (h *Holder) takeBack() {
	kept := h.lease.MinHold > 0 && h.lease.keep(h.env.Clock.Now())
	if kept && !h.retired {
		return
	}
	if kept && h.env.Config.Rules == protocol.Guarded {
		h.bequeath()
	}
	h.endLease(ErrReleased)
}

// Act ends a turn. It does the node's duties until the token has gone, or must stay for a while.
func (h *Holder) Act() {
	h.countStay()
	for h.step() {
	}
	h.beginStay()
}

// step does one duty, and reports whether there may be another.
func (h *Holder) step() bool {
	h.Review()
	if len(h.waiters) > 0 || h.Core.Wanting() {
		h.announceWaiter()
	}
	ledgerInUse := h.client != nil || len(h.Core.Answers) > 0 || h.Core.Token != nil && h.Core.Token.Ledger != nil
	if ledgerInUse && h.useLedger() {
		return true
	}
	if h.lease != nil {
		return false
	}
	switch h.Core.Duty() {
	case protocol.Visit:
		return h.visit()
	case protocol.Serve:
		return h.serve()
	case protocol.Hurry:
		h.Core.Pass()
		return true
	case protocol.Rest:
		return h.rest()
	default:
		h.restUntil = 0
		return false
	}
}

// visit begins a visit. It reports false if that must wait.
func (h *Holder) visit() bool {
	if !h.env.Visitor || h.retired {
		h.Core.SkipVisit()
		h.host.Visited(nil)
		return true
	}
	now := h.env.Clock.Now()
	if !h.mayUse(now) {
		return false
	}
	l := h.host.NewVisit()
	h.visiting = true
	h.grant(l, h.Core.BeginVisit(), now)
	h.host.Visited(l)
	return true
}

// serve grants a lease to the oldest waiter. It reports false if that must wait.
func (h *Holder) serve() bool {
	if book := h.Core.Book(); book != nil && book.KeepsOwn() {
		return h.waiters.refuseTry()
	}
	now := h.env.Clock.Now()
	if !h.mayUse(now) {
		return false
	}
	h.visiting = false
	h.grant(h.waiters.pop(), h.Core.Grant(), now)
	return true
}

func (h *Holder) mayUse(now time.Duration) bool { return !h.recovering(now) && h.Core.Ready() }

func (h *Holder) grant(l *Lease, stamp messages.Stamp, now time.Duration) {
	h.lease, h.leased, h.restUntil = l, h.Core.Token, 0
	h.stayFrom(now)
	// The term counts from the last beat, since the token may have waited in the mailbox since then.
	l.begin(fence.Fence{Stamp: stamp, Node: h.key}, now, h.term(h.lastBeat))
	h.watched.Store(l)
}

// term returns until when no other node can be granted the lock, as things stood at a given time.
func (h *Holder) term(asOf time.Duration) time.Duration {
	if h.Core.Voting != nil {
		return fromMicros(h.Core.Mandate())
	}
	return asOf + h.env.duration(h.Core.Safe())
}

func (h *Holder) endLease(cause error) {
	if h.lease == nil {
		return
	}
	h.lease.dismiss(cause)
	h.Core.Release()
	h.lease, h.leased = nil, nil
	h.watched.Store(nil)
}

// rest passes the token on once it has rested, and reports whether it did. The rest varies, or tokens on
// the two sides of a bipartite graph might never meet. A token with nowhere to go rests even at pace 0.
func (h *Holder) rest() bool {
	pace := h.env.Pace
	if pace == 0 && !h.Core.Linked() {
		pace = h.env.Timeout / 40
	}
	if pace > 0 {
		now := h.env.Clock.Now()
		if h.restUntil == 0 {
			h.restUntil = now + h.vary(pace)
		}
		if now < h.restUntil {
			h.host.WakeAt(h.restUntil)
			return false
		}
		h.restUntil = 0
	}
	h.Core.Pass()
	return true
}

func (h *Holder) vary(pace time.Duration) time.Duration {
	if h.env.EvenRest {
		return pace
	}
	return pace/2 + 1 + time.Duration(h.rand.Int64N(int64(pace)))
}

// Note takes a note of the state machine.
func (h *Holder) Note(note protocol.Note) {
	switch note {
	case protocol.Launched, protocol.Backed:
		if h.lease != nil && h.Core.Token != nil {
			h.lease.extend(h.term(h.env.Clock.Now()))
		}
	case protocol.Superseded:
		h.endLease(ErrSuperseded)
	case protocol.Busy:
		h.waiters.refuseTry()
	default:
	}
}

// Watch ends the leases whose time has come. The host calls it at each beat, apart from the node's turns,
// and even while the node is stalled.
func (h *Holder) Watch() {
	if l := h.watched.Load(); l != nil {
		l.watch(h.env.Clock.Now())
	}
	if h.named.used.Load() {
		h.named.watch(h.env.Clock.Now())
	}
}

// Leased reports whether a visit or a lease is under way, and has not ended.
func (h *Holder) Leased() bool { return h.lease != nil && !h.lease.Over() }
