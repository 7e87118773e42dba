package holder

import (
	"errors"
	"fmt"

	"github.com/wanderlock/wanderlock/internal/ledger"
)

// Why a lease has ended, or a wait has failed. Package actors exports them.
var (
	ErrReleased     = errors.New("the lease was released")
	ErrClosed       = errors.New("the system is closed")
	ErrCrashed      = errors.New("the node has crashed")
	ErrLeft         = errors.New("the node has left")
	ErrSuperseded   = errors.New("a stronger token exists")
	ErrExpired      = errors.New("the holder was stalled for so long that another token may exist")
	ErrHeldTooLong  = errors.New("the lease has reached the longest hold")
	ErrTokenLost    = errors.New("a fault has destroyed the token")
	ErrNoMajority   = errors.New("the node is not in touch with a majority of the voters")
	ErrNoNames      = errors.New("named locks and watches need the guarded rules")
	ErrTooManyNames = fmt.Errorf("the group is at its limit of %d leases and waiters on names, or of %d MB for their names and values", ledger.MaxWishes, ledger.MaxText>>20)
	ErrBusy         = errors.New("the lock is taken")
)
