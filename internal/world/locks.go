package world

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/protocol"
)

// GrantPatience is how many timeouts "acquire" waits for a lock that is free. After that the node is
// still in the queue, and the scenario goes on.
const GrantPatience = 10

// Use is one lock at one node.
type Use struct {
	Node ID
	Name string // "" for the token's own lock
}

// Locks is how a scenario uses the locks.
type Locks interface {
	// Demand reports whether anybody holds the lock at a running node, or waits for it there.
	Demand(Use) bool
	// Acquire queues a waiter at a running node, which keeps its lease until Release. With await, the
	// stage's Inject then waits for the grant.
	Acquire(u Use, await bool)
	// Acquired reports whether a waiter of Acquire has its lease, and whether one still waits.
	Acquired(Use) (holds, waits bool)
	// Release ends the leases of Acquire and, with waiters, its waits too.
	Release(u Use, waiters bool)
	// Contend has a node take the lock again and again. A hold of 0 stops that, and ends its lease.
	Contend(u Use, hold time.Duration)
}

func (in tamperer) lock(s faults.Step, ids []ID, hold time.Duration) (detail string, err error) {
	if s.Name != "" && in.Config().Rules != protocol.Guarded {
		return "", holder.ErrNoNames
	}
	switch {
	case s.Op == faults.OpRelease || s.Op == faults.OpUnlock:
		return in.release(ids, s.Name), nil
	case s.Op == faults.OpAcquire || s.Op == faults.OpLock:
		component := in.net.Reach(ids[0], make([]bool, in.net.Slots()), func(_, _ ID) bool { return true })
		wanted := slices.ContainsFunc(component, func(id ID) bool { return in.Demand(Use{id, s.Name}) })
		in.Acquire(Use{ids[0], s.Name}, !wanted)
		return "", nil
	case len(ids) == 0:
		ids = in.net.Select(func(id ID) bool { return hold == 0 || in.net.Running(id) })
	}
	for _, id := range ids {
		in.Contend(Use{id, s.Name}, hold)
	}
	return "", nil
}

func (in tamperer) release(ids []ID, name string) (detail string) {
	var holders, waiters []ID
	for _, id := range in.net.Select(func(id ID) bool { return in.net.Running(id) && (len(ids) == 0 || id == ids[0]) }) {
		if holds, waits := in.Acquired(Use{id, name}); holds {
			holders = append(holders, id)
		} else if waits {
			waiters = append(waiters, id)
		}
	}
	chosen := holders
	if len(holders) == 0 {
		chosen = waiters
	}
	for _, id := range chosen {
		in.Release(Use{id, name}, len(ids) > 0 || len(holders) == 0)
	}
	switch {
	case len(chosen) == 0:
		return "there is no lock to release"
	case len(ids) == 0:
		return "at " + in.names(chosen...)
	}
	return ""
}
