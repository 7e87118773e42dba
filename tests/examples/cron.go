package examples

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/go-co-op/gocron/v2"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// Locker is a gocron.Locker: each run of a job goes to whichever replica is first. MinHold must be longer
// than the replicas' clocks differ, and shorter than the time between two runs.
type Locker struct {
	Locks   cluster.Locks
	MinHold time.Duration
}

// Lock takes the job's lock, or fails if another replica has.
func (l Locker) Lock(ctx context.Context, job string) (gocron.Lock, error) {
	lease, err := l.Locks.Lock(job).WithMinHold(l.MinHold).TryAcquire(ctx)
	return unlocker{lease}, err
}

type unlocker struct{ lease *cluster.Lease }

func (u unlocker) Unlock(context.Context) error {
	u.lease.Release()
	return nil
}

// Elector is a gocron.Elector: the leader runs all the jobs.
type Elector struct {
	term atomic.Pointer[context.Context]
}

// Campaign leads whenever it can, until ctx ends.
func (e *Elector) Campaign(ctx context.Context, lock *cluster.Lock) error {
	return lock.Lead(ctx, func(term context.Context, _ cluster.Fence) error {
		e.term.Store(&term)
		<-term.Done()
		return nil
	})
}

// IsLeader returns nil on the leader.
func (e *Elector) IsLeader(context.Context) error {
	if term := e.term.Load(); term != nil {
		return (*term).Err()
	}
	return errors.New("this replica has never led")
}
