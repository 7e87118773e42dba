package world

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/faults"
)

// GrantPatience is how many timeouts "acquire" waits for a lock that is free. After that the node is
// still in the queue, and the scenario goes on.
const GrantPatience = 10

// Locks is how a scenario uses the lock.
type Locks interface {
	// Demand reports whether anybody holds the lock at a running node, or waits for it there.
	Demand(ID) bool
	// Acquire queues a waiter at a running node, which keeps its lease until Release. With await, the
	// stage's Inject then waits for the grant.
	Acquire(id ID, await bool)
	// Acquired reports whether a waiter of Acquire has its lease at a node, and whether one still waits.
	Acquired(ID) (holds, waits bool)
	// Release ends the leases of Acquire at a node and, with waiters, its waits too.
	Release(id ID, waiters bool)
	// Contend has a node take the lock again and again. A hold of 0 stops that, and ends its lease.
	Contend(id ID, hold time.Duration)
}

func (in tamperer) lock(op faults.Op, ids []ID, hold time.Duration) (detail string) {
	switch {
	case op == faults.OpRelease:
		return in.release(ids)
	case op == faults.OpAcquire:
		component := in.net.Reach(ids[0], make([]bool, in.net.Slots()), func(_, _ ID) bool { return true })
		in.Acquire(ids[0], !slices.ContainsFunc(component, in.Demand))
		return ""
	case len(ids) == 0:
		ids = in.net.Select(func(id ID) bool { return hold == 0 || in.net.Running(id) })
	}
	for _, id := range ids {
		in.Contend(id, hold)
	}
	return ""
}

func (in tamperer) release(ids []ID) (detail string) {
	var holders, waiters []ID
	for _, id := range in.net.Select(func(id ID) bool { return in.net.Running(id) && (len(ids) == 0 || id == ids[0]) }) {
		if holds, waits := in.Acquired(id); holds {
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
		in.Release(id, len(ids) > 0 || len(holders) == 0)
	}
	switch {
	case len(chosen) == 0:
		return "there is no lock to release"
	case len(ids) == 0:
		return "at " + in.names(chosen...)
	}
	return ""
}
