package actors

import "errors"

// Why a lease has ended, as context.Cause tells it. A waiter can fail for the same reasons.
var (
	ErrReleased    = errors.New("the lease was released")
	ErrClosed      = errors.New("the system is closed")
	ErrCrashed     = errors.New("the node has crashed")
	ErrLeft        = errors.New("the node has left")
	ErrSuperseded  = errors.New("a stronger token exists")
	ErrExpired     = errors.New("the holder was stalled for so long that another token may exist")
	ErrHeldTooLong = errors.New("the lease has reached the longest hold")
	ErrTokenLost   = errors.New("a fault has destroyed the token")
	ErrNoMajority  = errors.New("the holder has lost touch with a majority of the voters")
)

// ErrBusy is the error of a call that only tried, and found that another holds the lock or waits for it.
var ErrBusy = errors.New("the lock is taken")

// ErrHolding is the error of a call that would wait for the token that its own caller holds.
var ErrHolding = errors.New("the caller holds the token, and would wait for itself")
