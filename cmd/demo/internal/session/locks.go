package session

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/faults"
)

// lock is the user's lease at one node, from the wish for it to its end.
type lock struct {
	release context.CancelFunc
	granted chan struct{}
	ended   chan struct{}
}

// acquire waits for the grant only if it can come with no further command.
func (s *Session) acquire(ctx context.Context, arg string) (string, error) {
	r, f := s.look()
	i, err := f.find(arg)
	if err != nil {
		return "", err
	}
	node, name := f.Nodes[i].Name, faults.Quote(f.Nodes[i].Name)
	if f.Nodes[i].Crashed {
		return "", fmt.Errorf("node %s has crashed; restart it first", name)
	}
	l, alone, err := s.want(r, node)
	if err != nil {
		return "", err
	}
	if alone && f.Speed > 0 {
		select {
		case <-l.granted:
			return "", nil
		case <-l.ended:
			return "", nil
		case <-ctx.Done():
		case <-time.After(max(2*time.Second, time.Duration(min(3*float64(f.Status.Timeout)/f.Speed, float64(time.Minute))))):
		}
	}
	return fmt.Sprintf("node %s waits for the lock", name), nil
}

func (s *Session) want(r *run, node string) (l *lock, alone bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.ctx.Err(); err != nil {
		return nil, false, err
	}
	if r.locks[node] != nil {
		return nil, false, fmt.Errorf("node %s has the lock already, or waits for it", faults.Quote(node))
	}
	ctx, release := context.WithCancel(s.ctx)
	l = &lock{release: release, granted: make(chan struct{}), ended: make(chan struct{})}
	r.locks[node] = l
	s.busy.Go(func() {
		defer close(l.ended)
		defer release()
		ending := s.hold(ctx, r, node, l)
		s.mu.Lock()
		delete(r.locks, node)
		s.mu.Unlock()
		s.tell(r, fmt.Sprintf("node %s %s", faults.Quote(node), ending))
	})
	return l, len(r.locks) == 1, nil
}

// hold takes the lease and keeps it until ctx ends. It returns how it ended.
func (s *Session) hold(ctx context.Context, r *run, node string, l *lock) string {
	lease, err := r.sys.Acquire(ctx, node)
	if errors.Is(err, context.Canceled) {
		return "no longer waits for the lock"
	} else if err != nil {
		return "did not get the lock: " + err.Error()
	}
	defer lease.Release()
	s.tell(r, fmt.Sprintf("node %s has the lock, with fence %v", faults.Quote(node), lease.Fence()))
	close(l.granted)
	select {
	case <-ctx.Done():
		return "released the lock"
	case <-lease.Context().Done():
		return "lost the lock: " + context.Cause(lease.Context()).Error()
	}
}

func (s *Session) tell(r *run, text string) {
	r.sys.Status() // returns only after a fault that is under way, which should be told first
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.run == r {
		s.observe()
		s.journal.flush()
		s.journal.add(s.clock.now(), KindLock, text)
		s.observe()
	}
}

func (s *Session) release(_ context.Context, arg string) (string, error) {
	r, f := s.look()
	s.mu.Lock()
	locks := maps.Clone(r.locks)
	s.mu.Unlock()
	if arg != "" {
		i, err := f.find(arg)
		if err != nil {
			return "", err
		}
		maps.DeleteFunc(locks, func(node string, _ *lock) bool { return node != f.Nodes[i].Name })
	} else if slices.ContainsFunc(slices.Collect(maps.Values(locks)), (*lock).held) {
		maps.DeleteFunc(locks, func(_ string, l *lock) bool { return !l.held() })
	}
	if len(locks) == 0 {
		return "", errors.New("there is no lock to release; take one with acquire NODE")
	}
	for _, l := range locks {
		l.release()
		<-l.ended
	}
	return "", nil
}

func (l *lock) held() bool {
	select {
	case <-l.granted:
		return true
	default:
		return false
	}
}
