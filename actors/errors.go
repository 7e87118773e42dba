package actors

import (
	"errors"

	"github.com/wanderlock/wanderlock/internal/holder"
)

// Why a lease has ended, as context.Cause tells it. A waiter can fail for the same reasons.
var (
	ErrReleased    = holder.ErrReleased    // the lease was released
	ErrClosed      = holder.ErrClosed      // the system is closed
	ErrCrashed     = holder.ErrCrashed     // the node has crashed
	ErrLeft        = holder.ErrLeft        // the node has left
	ErrSuperseded  = holder.ErrSuperseded  // another token, or another lease on the name, has prevailed
	ErrExpired     = holder.ErrExpired     // the holder was stalled for so long that another token may exist
	ErrHeldTooLong = holder.ErrHeldTooLong // the lease has reached the limit of WithMaxHold
	ErrTokenLost   = holder.ErrTokenLost   // a fault has destroyed the token
	ErrNoMajority  = holder.ErrNoMajority  // the node is not in touch with a majority of the voters
)

// ErrBusy is the error of a call that only tried, and found that another holds the lock or waits for it.
var ErrBusy = holder.ErrBusy

// ErrTooManyNames is the error of a call that would take a group past 131,072 leases and waiters on names,
// or past 64 MB for their names and values. No lease is lost by it.
var ErrTooManyNames = holder.ErrTooManyNames

// ErrHolding is the error of a call that would wait for a lock that its own caller holds.
var ErrHolding = errors.New("the caller holds the lock, and would wait for itself")
