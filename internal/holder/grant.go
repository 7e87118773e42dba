package holder

import (
	"time"

	"github.com/wanderlock/wanderlock/internal/fence"
)

// What a node does to a lease. lease.go has what its caller can do, and how it ends.

// begin grants the lease, unless its caller has given up. Then it is free at once.
func (l *Lease) begin(f fence.Fence, now, term time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause != nil {
		l.setFree()
		return
	}
	l.fence, l.began = f, now
	l.term.Store(max(1, int64(term)))
	if clock := l.env.Clock; l.env.MaxHold > 0 {
		l.limit = clock.AfterFunc(clock.Real(l.env.MaxHold), l.Check)
	}
	l.owner.Began(now)
}

// watch is the check of each beat. A lease that may run out before the next beat gets a timer.
func (l *Lease) watch(now time.Duration) {
	if l.Over() || !l.Granted() {
		return
	}
	l.checkAt(now)
	if left := l.Term() - now; left >= 0 && left < 2*l.env.Beat() {
		clock := l.env.Clock
		clock.AfterFunc(clock.Real(l.Term()-clock.Now()+1), l.Check)
	}
}

// keep reports whether a lease that is free must still keep its lock taken. If so, its owner is told again
// when the least hold is over.
func (l *Lease) keep(now time.Duration) bool {
	left := l.began + l.MinHold - now
	l.keeping = left > 0 && l.Granted() && !l.unused.Load()
	if l.keeping {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.stopLimit()
		l.limit = l.env.Clock.AfterFunc(l.env.Clock.Real(left), l.owner.Released)
	}
	return l.keeping
}

// extend moves the term on. If that comes too late, it does not bring the lease back.
func (l *Lease) extend(term time.Duration) {
	l.Check()
	l.term.Store(max(1, int64(term)))
}

// dismiss is finish for a lease that its node gives up, least hold and all.
func (l *Lease) dismiss(cause error) {
	if !l.Free() {
		l.finish(cause)
	}
	if l.keeping {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.stopLimit()
	}
}
