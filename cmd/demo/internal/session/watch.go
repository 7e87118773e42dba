package session

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/supervisor"
)

const (
	briskInterval = 70 * time.Millisecond
	idleInterval  = 300 * time.Millisecond
	// A snapshot stops every node, so the next one comes at least this many times its cost later.
	costFactor = 100
	// Messages are followed one by one only while the token rests this long, in real time.
	visiblePace = 8 * time.Millisecond
	maxEvents   = 1 << 13
)

// Follower is told of new frames. One that is slow misses frames, and holds nothing up.
type Follower struct {
	// Frames holds the newest frame that has not been taken.
	Frames  chan *Frame
	session *Session
	animate bool
}

// Follow returns a follower whose first frame is ready. One that animates gets frames more often,
// and with the messages in them.
func (s *Session) Follow(animate bool) *Follower {
	f := &Follower{Frames: make(chan *Frame, 1), session: s, animate: animate}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.followers[f] = struct{}{}
	f.Frames <- s.frame
	s.hurry()
	return f
}

// Close ends the frames.
func (f *Follower) Close() {
	f.session.mu.Lock()
	defer f.session.mu.Unlock()
	delete(f.session.followers, f)
}

// Frame returns the newest frame.
func (s *Session) Frame() *Frame {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.frame
}

func (s *Session) hurry() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *Session) watch() {
	for interval := briskInterval; ; {
		select {
		case <-s.ctx.Done():
			return
		case <-s.wake:
		case <-time.After(interval):
		}
		s.mu.Lock()
		s.observe()
		if interval = idleInterval; s.run.messages != nil || !s.frame.Status.Stable {
			interval = briskInterval
		}
		interval = max(interval, costFactor*s.run.cost)
		s.mu.Unlock()
	}
}

func (s *Session) animated() bool {
	for f := range s.followers {
		if f.animate {
			return true
		}
	}
	return false
}

// observe makes a new frame. The caller holds the lock.
func (s *Session) observe() {
	r := s.run
	snap, events, err := r.sample()
	if err != nil {
		return // the session is closing
	}
	sent := drain(r.messages)
	s.followMessages(snap.Status.Pace)

	before := s.frame
	if before == nil || before.run != r {
		before = &Frame{Status: supervisor.Status{Stable: true}}
	}
	f := newFrame(r, snap, before.Shape, sent)
	f.At, f.Speed = s.clock.now(), s.clock.speed
	s.narrate(before, f, events)
	f.Recovery, f.Lasting = r.recovery, r.record.lastingLines()
	f.Entries, f.Counts = s.journal.entries, s.journal.counts
	s.frame = f
	for follower := range s.followers {
		follower.offer(f)
	}
}

// offer replaces a frame that has not been taken, but keeps its messages if there is room.
func (f *Follower) offer(frame *Frame) {
	select {
	case missed := <-f.Frames:
		if n := len(missed.Messages); n > 0 && n < maxEvents && missed.Shape == frame.Shape {
			both := *frame
			both.Messages = slices.Concat(missed.Messages, frame.Messages)
			frame = &both
		}
	default:
	}
	f.Frames <- frame
}

// sample returns a snapshot, and the events that led to it. A fault that comes meanwhile may be on
// either side of the snapshot, so it then takes another, though not for ever.
func (r *run) sample() (snap supervisor.Snapshot, events []actors.Event, err error) {
	for range 3 {
		events = slices.Concat(events, drain(r.faults), drain(r.events), drain(r.leases))
		began := time.Now()
		if snap, err = r.sys.Snapshot(); err != nil {
			return snap, nil, err
		}
		// The cost rises only slowly, since a long wait is more often a busy host than a long stop.
		r.cost = min(time.Since(began), cmp.Or(r.cost+r.cost/8, time.Millisecond))
		late := drain(r.faults)
		if events = append(events, late...); len(late) == 0 {
			break
		}
	}
	slices.SortStableFunc(events, func(a, b actors.Event) int {
		// On a coarse clock, a fault and what it causes have one time.
		return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(min(a.Kind, actors.EventFault+1), min(b.Kind, actors.EventFault+1)))
	})
	return snap, events, nil
}

// followMessages subscribes to messages only while they can be seen, since each costs its sender time.
func (s *Session) followMessages(pace time.Duration) {
	r := s.run
	switch wanted := s.animated() && float64(pace) >= float64(visiblePace)*s.clock.speed; {
	case wanted && r.messages == nil:
		r.messages, _ = r.sys.Subscribe(actors.EventSent) // nil if the system has closed
	case !wanted && r.messages != nil:
		r.messages.Close()
		r.messages = nil
	}
}

// drain returns the events that are waiting, up to a limit, since a busy system may never run out.
func drain(sub *actors.Subscription) (events []actors.Event) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	for sub != nil && len(events) < maxEvents {
		e, err := sub.Next(ctx)
		if err != nil {
			break
		}
		events = append(events, e)
	}
	return events
}
