package control

import (
	"sync/atomic"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
)

// Shared is what the nodes of one process have in common with whoever runs them. None of it tells a
// node anything about another.
type Shared struct {
	Clock timing.Clock
	// Intercept, if set, sees each message on the sender's goroutine, and reports whether it has taken it over.
	Intercept atomic.Pointer[func(to messages.NodeID, e messages.Envelope) bool]
	Config    protocol.Config
	Tokens    Tokens
}

// Tokens counts the tokens as they come and go.
type Tokens struct{ now, most atomic.Int64 }

// Now returns the number of tokens.
func (t *Tokens) Now() int { return int(t.now.Load()) }

// Most returns the most that there have been at once.
func (t *Tokens) Most() int { return int(t.most.Load()) }

// Add accounts for tokens that have come or gone.
func (t *Tokens) Add(delta int) {
	if now := t.now.Add(int64(delta)); delta > 0 {
		Raise(&t.most, now)
	}
}

// Recover accounts for a token that its sender has taken back. That is no new peak: if the first
// sending is still on its way, it is void.
func (t *Tokens) Recover() { t.now.Add(1) }

// Set enters a fresh count of all tokens, and of those among them that are not void.
func (t *Tokens) Set(all, live int) {
	t.now.Store(int64(all))
	Raise(&t.most, int64(live))
}

// Raise makes a maximum at least the given value.
func Raise(most *atomic.Int64, to int64) {
	for old := most.Load(); to > old && !most.CompareAndSwap(old, to); {
		old = most.Load()
	}
}
