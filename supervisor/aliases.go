package supervisor

import (
	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/topology"
)

// Locks gives access to the locks of a group, through one node:
//
//	Token() *Lock           // the token's own lock, which has no name
//	Lock(name string) *Lock // does no I/O, and there is nothing to close
//
// [System.Node] returns one, and a *cluster.Member is one.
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

// Lease is the right to act. Its methods are safe for concurrent use:
//
//	Context() context.Context // ends when the lease does, and context.Cause says why
//	Fence() Fence             // for the resource to check
//	Deadline() time.Time      // until when nobody else can be granted the lock, as things stand
//	Release()                 // gives the lock back; call it whatever ended the lease
//
// "go doc actors.Lease" has the details: see [actors.Lease].
type Lease = actors.Lease

// Fence is a fencing token: it rises from each grant to the next. A resource that refuses any fence below the
// highest that it has seen is safe from a stale holder. Its methods:
//
//	Compare(other Fence) int
//	String() string // 69 characters, which sort as Compare does
//	MarshalText() ([]byte, error)
//	UnmarshalText(text []byte) error
//	Value() (driver.Value, error) // for database/sql
//	Scan(column any) error
//
// "go doc actors.Fence" has the details: see [actors.Fence].
type Fence = actors.Fence

// Visit is one stay of the token at a node: its Node and its Fence. See [actors.Visit].
type Visit = actors.Visit

// Acquire asks the node at [System.PID] for the lock, on behalf of the actor that sends it with Request.
// That actor gets *[Granted] and later *[Ended], or only Ended if the wait fails. If it stops, or is
// restarted after a panic, it gives its lease or its place back. See [actors.Acquire].
type Acquire = actors.Acquire

// Granted tells an actor that it holds the lock: it has the Lease. See [actors.Granted].
type Granted = actors.Granted

// Ended tells an actor that its Lease is over, or that it will get none: Err says why. See [actors.Ended].
type Ended = actors.Ended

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

// The kinds of event. Those from EventWave on are frequent, and are sent only on request.
const (
	EventFault     = actors.EventFault     // a fault was injected: Step is its line, and Detail its effect
	EventMinted    = actors.EventMinted    // Node created a token
	EventMerged    = actors.EventMerged    // a token was merged into another at Node, or gave way to a stronger one
	EventLost      = actors.EventLost      // a link dropped a token on its way from Node to Peer
	EventClaimed   = actors.EventClaimed   // Node asked whether a token exists
	EventAnswered  = actors.EventAnswered  // the token at Node answered a claim, or announced that it is new
	EventOrphaned  = actors.EventOrphaned  // Node found the link to its father gone
	EventPanicked  = actors.EventPanicked  // Node, the visitor there or the logger panicked: Detail has the value
	EventWave      = actors.EventWave      // Node launched a wave
	EventGranted   = actors.EventGranted   // Node granted a lease: Detail has its fence
	EventEnded     = actors.EventEnded     // a lease at Node ended: Detail has the cause
	EventVisited   = actors.EventVisited   // the walk came to Node
	EventSent      = actors.EventSent      // Node sent Peer a message: Detail has its kind
	EventAdopted   = actors.EventAdopted   // Node had missed a wave, and got it from another neighbour
	EventRecovered = actors.EventRecovered // Node took back the token that a link had lost
)

// Why a lease has ended, as context.Cause tells it. A waiter can fail for the same reasons.
var (
	ErrReleased    = actors.ErrReleased    // the holder released it
	ErrClosed      = actors.ErrClosed      // the system is closed
	ErrCrashed     = actors.ErrCrashed     // the node has crashed
	ErrLeft        = actors.ErrLeft        // the node has left
	ErrSuperseded  = actors.ErrSuperseded  // another token, or another lease on the name, has prevailed
	ErrExpired     = actors.ErrExpired     // the node was stalled for so long that another token may exist
	ErrHeldTooLong = actors.ErrHeldTooLong // the lease has reached the limit of WithMaxHold
	ErrTokenLost   = actors.ErrTokenLost   // a fault has destroyed the token
	ErrNoMajority  = actors.ErrNoMajority  // the node has lost touch with a majority of the voters
)

// Why a call has failed.
var (
	ErrBusy         = actors.ErrBusy          // TryAcquire found that another holds the lock or waits for it
	ErrHolding      = actors.ErrHolding       // the caller holds the lock, and would wait for itself
	ErrTooManyNames = actors.ErrTooManyNames  // the group is at its limit of named leases and waiters
	ErrUnknownNode  = topology.ErrUnknownNode // no node has that name
	ErrUnmet        = faults.ErrUnmet         // an expectation of a scenario was wrong
)
