package supervisor

import (
	"context"
	"errors"
	"slices"
	"time"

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

// lockers are those of "acquire" and of "contend". They belong to the supervisor actor.
type lockers struct {
	acquirers  map[id][]*locker
	contenders map[id]*locker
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

func (w still) Demand(i id) bool {
	in := w.at(i).View()
	return in.Leased || in.Waiters > 0
}

// Acquire returns once the waiter has its place, so that waiters are served in the order of their lines.
func (w still) Acquire(i id, await bool) {
	node, queued := w.slots[i].node, make(chan struct{})
	l := startLocker(func(ctx context.Context, granted chan<- struct{}) {
		await := node.Queue(ctx)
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
		w.lockers.acquirers = map[id][]*locker{}
	}
	if w.lockers.acquirers[i] = append(slices.DeleteFunc(w.lockers.acquirers[i], (*locker).over), l); await {
		w.lockers.awaited = l
	}
}

func (w still) Acquired(i id) (holds, waits bool) {
	queue := w.lockers.acquirers[i]
	return slices.ContainsFunc(queue, (*locker).holds), slices.ContainsFunc(queue, (*locker).waits)
}

func (w still) Release(i id, waiters bool) {
	for _, l := range slices.Backward(w.lockers.acquirers[i]) { // or the next might be granted meanwhile
		if waiters || l.holds() {
			l.stop()
		}
	}
}

func (w still) Contend(i id, hold time.Duration) {
	if l := w.lockers.contenders[i]; l != nil {
		l.stop()
		delete(w.lockers.contenders, i)
	}
	if hold == 0 {
		return
	}
	if w.lockers.contenders == nil {
		w.lockers.contenders = map[id]*locker{}
	}
	name := w.net.Name(i)
	w.lockers.contenders[i] = startLocker(func(ctx context.Context, _ chan<- struct{}) { w.contend(ctx, name, hold) })
}

func (s *supervisor) contend(ctx context.Context, name string, hold time.Duration) {
	for ctx.Err() == nil {
		node, err := s.directory.lookup(name)
		if err != nil {
			return
		}
		switch err = node.Do(ctx, func(ctx context.Context, _ Fence) error { return s.sleep(ctx, hold) }); {
		case errors.Is(err, ErrLeft) || errors.Is(err, ErrClosed):
			return
		case errors.Is(err, ErrCrashed):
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
