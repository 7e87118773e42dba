package cluster

import "github.com/wanderlock/wanderlock/actors"

// Locks gives access to the locks of a group, through one node:
//
//	Token() *Lock           // the token's own lock, which has no name
//	Lock(name string) *Lock // does no I/O, and there is nothing to close
//
// A *[Member] is one, and supervisor.System.Node returns one for a test.
type Locks = actors.Locks

// Lock is one lock. Its methods are safe for concurrent use:
//
//	Acquire(ctx) (*Lease, error)    // waits its turn
//	TryAcquire(ctx) (*Lease, error) // or ErrBusy
//	Do(ctx, f) error                // runs f under a lease
//	Lead(ctx, f) error              // is Do, and starts again whenever the lease is lost
//	Holder(ctx) (Holding, error)    // who holds it now
//	Watch(ctx) iter.Seq[Holding]    // who holds it, now and at each change
//	WithValue(string) *Lock         // sets what the others see while it is held
//	WithMinHold(d) *Lock            // keeps it taken for d after a grant
//
// "go doc actors.Lock" has the details: see [actors.Lock].
type Lock = actors.Lock

// Holding says who holds a lock: the holder's Node, Value and Fence. It is zero if nobody does.
type Holding = actors.Holding

// Ledger lists the locks that are in use. See [actors.Ledger].
type Ledger = actors.Ledger

// Held is one named lock of a Ledger. See [actors.Held].
type Held = actors.Held

// Lease is the right to act, with the methods Context, Fence, Deadline and Release.
// "go doc actors.Lease" describes them: see [actors.Lease].
type Lease = actors.Lease

// Fence is a fencing token: it rises from each grant to the next. Its methods are Compare, String, MarshalText
// and UnmarshalText. "go doc actors.Fence" describes them: see [actors.Fence].
type Fence = actors.Fence

// Visit is one stay of the token at a node: its Node and its Fence. See [actors.Visit].
type Visit = actors.Visit

// Event is something that happened. See [actors.Event].
type Event = actors.Event

// EventKind says what an event is about.
type EventKind = actors.EventKind

// Subscription is a stream of events, with the methods Next and Close. See [actors.Subscription].
type Subscription = actors.Subscription

// Counters are the totals since the start. See [actors.Counters].
type Counters = actors.Counters

// Histogram counts durations. See [actors.Histogram].
type Histogram = actors.Histogram

// The kinds of event, which [actors.EventKind] describes. Those from EventWave on are frequent, and are sent only on request.
const (
	EventFault     = actors.EventFault
	EventMinted    = actors.EventMinted
	EventMerged    = actors.EventMerged
	EventLost      = actors.EventLost
	EventClaimed   = actors.EventClaimed
	EventAnswered  = actors.EventAnswered
	EventOrphaned  = actors.EventOrphaned
	EventPanicked  = actors.EventPanicked
	EventWave      = actors.EventWave
	EventGranted   = actors.EventGranted
	EventEnded     = actors.EventEnded
	EventVisited   = actors.EventVisited
	EventSent      = actors.EventSent
	EventAdopted   = actors.EventAdopted
	EventRecovered = actors.EventRecovered
)

// Why a lease has ended, as context.Cause tells it. A waiter can fail for the same reasons.
// The text of each says what it means.
var (
	ErrReleased    = actors.ErrReleased
	ErrClosed      = actors.ErrClosed
	ErrCrashed     = actors.ErrCrashed
	ErrLeft        = actors.ErrLeft
	ErrSuperseded  = actors.ErrSuperseded
	ErrExpired     = actors.ErrExpired
	ErrHeldTooLong = actors.ErrHeldTooLong
	ErrTokenLost   = actors.ErrTokenLost
	ErrNoMajority  = actors.ErrNoMajority
)

// Why a call has failed.
var (
	ErrBusy         = actors.ErrBusy
	ErrHolding      = actors.ErrHolding
	ErrTooManyNames = actors.ErrTooManyNames
)
