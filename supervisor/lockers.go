package supervisor

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/internal/world"
)

// locker is a caller that a scenario has started. It uses the lock as any program does.
type locker struct {
	cancel        context.CancelFunc
	granted, done chan struct{}
}

func startLocker(run func(ctx context.Context, granted chan<- struct{})) *locker {
	ctx, cancel := context.WithCancel(context.Background())
	l := &locker{cancel: cancel, granted: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(l.done)
		defer cancel()
		run(ctx, l.granted)
	}()
	return l
}

// stop returns once the locker has neither a lease nor a place in the queue.
func (l *locker) stop() {
	l.cancel()
	<-l.done
}

func (l *locker) over() bool  { return isClosed(l.done) }
func (l *locker) holds() bool { return isClosed(l.granted) && !l.over() }
func (l *locker) waits() bool { return !isClosed(l.granted) && !l.over() }

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// lockers are those of "acquire", "lock" and the contenders. They belong to the supervisor actor.
type lockers struct {
	acquirers  map[world.Use][]*locker
	contenders map[world.Use]*locker
	awaited    *locker // the one that the step being injected waits for
}

func (all *lockers) close() {
	for _, queue := range all.acquirers {
		for _, l := range queue {
			l.stop()
		}
	}
	for _, l := range all.contenders {
		l.stop()
	}
}

func (w still) Demand(u world.Use) bool {
	if u.Name != "" {
		holds, waits := w.Acquired(u)
		return holds || waits || w.lockers.contenders[u] != nil || w.pool.Holders(u.Name) > 0
	}
	in := w.at(u.Node).View()
	return in.Leased || in.Waiters > 0
}

// Acquire returns once the waiter has its place, so that waiters are served in the order of their lines.
func (w still) Acquire(u world.Use, await bool) {
	node, queued := w.slots[u.Node].node, make(chan struct{})
	l := startLocker(func(ctx context.Context, granted chan<- struct{}) {
		await := node.Queue(ctx, u.Name)
		close(queued)
		lease, err := await()
		if err != nil {
			return // the node has crashed or left, or the waiter was withdrawn
		}
		defer lease.Release()
		close(granted)
		select {
		case <-ctx.Done():
		case <-lease.Context().Done():
		}
	})
	<-queued
	if w.lockers.acquirers == nil {
		w.lockers.acquirers = map[world.Use][]*locker{}
	}
	if w.lockers.acquirers[u] = append(slices.DeleteFunc(w.lockers.acquirers[u], (*locker).over), l); await {
		w.lockers.awaited = l
	}
}

func (w still) Acquired(u world.Use) (holds, waits bool) {
	queue := w.lockers.acquirers[u]
	return slices.ContainsFunc(queue, (*locker).holds), slices.ContainsFunc(queue, (*locker).waits)
}

func (w still) Release(u world.Use, waiters bool) {
	for _, l := range slices.Backward(w.lockers.acquirers[u]) { // or the next might be granted meanwhile
		if waiters || l.holds() {
			l.stop()
		}
	}
}

func (w still) Contend(u world.Use, hold time.Duration) {
	if l := w.lockers.contenders[u]; l != nil {
		l.stop()
		delete(w.lockers.contenders, u)
	}
	if hold == 0 {
		return
	}
	if w.lockers.contenders == nil {
		w.lockers.contenders = map[world.Use]*locker{}
	}
	name := w.net.Name(u.Node)
	w.lockers.contenders[u] = startLocker(func(ctx context.Context, _ chan<- struct{}) { w.contend(ctx, name, u.Name, hold) })
}

func (s *supervisor) contend(ctx context.Context, node, name string, hold time.Duration) {
	locks := actors.LocksOf(func() (*actors.Node, error) { return s.directory.lookup(node) })
	lock := locks.Token()
	if name != "" {
		lock = locks.Lock(name)
	}
	for ctx.Err() == nil {
		switch err := lock.Do(ctx, func(ctx context.Context, _ Fence) error { return s.sleep(ctx, hold) }); {
		case errors.Is(err, ErrLeft) || errors.Is(err, ErrClosed) || errors.Is(err, ErrUnknownNode):
			return
		case errors.Is(err, ErrCrashed) || errors.Is(err, ErrTooManyNames):
			_ = s.sleep(ctx, s.opts.Timeout/timing.Beats) // the loop looks at ctx
		}
	}
}

// awaitGrant gives up, with no error, when the patience is over or time stands still.
func (s *supervisor) awaitGrant(ctx context.Context, l *locker) error {
	for until := s.clock.Now() + world.GrantPatience*s.opts.Timeout; s.clock.Now() < until && !s.clock.Stopped(); {
		select {
		case <-l.granted:
			return nil
		case <-l.done:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(s.clock.Real(until-s.clock.Now()), 100*time.Millisecond)):
		}
	}
	return nil
}
