package session

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/supervisor"
)

const (
	briskInterval = 70 * time.Millisecond
	idleInterval  = 300 * time.Millisecond
	// A snapshot stops every node, so the next one comes at least this many times its cost later.
	costFactor = 100
	maxEvents  = 1 << 13
)

// Follower is told of new frames. One that is slow misses frames, and holds nothing up.
type Follower struct {
	// Frames holds the newest frame that has not been taken.
	Frames  chan *Frame
	session *Session
	animate bool
}

// Follow returns a follower whose first frame is ready. One that animates gets frames more often.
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
		s.skipEmptyStretch()
		if interval = idleInterval; s.speed > 0 && (s.animated() && s.frame.Traced || !s.frame.Status.Stable) {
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
	snap, look, err := r.sample()
	if err != nil {
		return // the session is closing
	}
	events := r.eventsUntil(look.Wall)
	look.Flights, r.flights = r.flights, nil

	before := s.frame
	if before == nil || before.run != r {
		before = &Frame{At: r.began, Status: supervisor.Status{Stable: true}}
	}
	f := newFrame(r, snap, look, before.Shape, events, s.upkeep)
	f.Speed, f.Trace = s.speed, r.watchTrace(before, f)
	if r.stride != nil && !r.stride.done {
		r.stride.gather(f)
	}
	f.Steps = fewest(f.Steps)
	// An event has only the real time, and this is the system's time then.
	when := func(e actors.Event) time.Duration {
		return max(before.At, f.At-time.Duration(float64(look.Wall.Sub(e.Time))*s.speed))
	}
	s.narrate(before, f, events, when)
	f.Recovery, f.Lasting, f.spoilt = r.recovery, r.record.lastingLines(), r.record.spoiltLinks()
	f.Entries, f.Counts = s.journal.entries, s.journal.counts
	s.frame = f
	for follower := range s.followers {
		follower.offer(f)
	}
}

// offer replaces a frame that has not been taken, but keeps what happened in it if there is room.
func (f *Follower) offer(frame *Frame) {
	select {
	case missed := <-f.Frames:
		if len(missed.Messages) < maxEvents && missed.Shape.sameNodes(frame.Shape) {
			both := *frame
			over := slices.DeleteFunc(slices.Clone(missed.Messages), func(m Message) bool { return m.End == 0 })
			both.Messages = slices.Concat(over, frame.Messages)
			both.Steps = slices.Concat(missed.Steps[max(0, len(missed.Steps)-stepsTold):], frame.Steps)
			frame = &both
		}
	default:
	}
	f.Frames <- frame
}

// sample takes a snapshot, and gathers the events and the flights that led to it. On a coarse clock an event
// may have the snapshot's own time, and be on either side of it. It then takes another, though not for ever.
func (r *run) sample() (snap supervisor.Snapshot, look probe.Look, err error) {
	for range 3 {
		began := time.Now()
		if snap, look, err = r.sys.Probe(r.probe); err != nil {
			return snap, look, err
		}
		// The cost rises only slowly, since a long wait is more often a busy host than a long stop.
		r.cost = min(time.Since(began), cmp.Or(r.cost+r.cost/8, time.Millisecond))
		r.flights = append(slices.DeleteFunc(r.flights, func(f probe.Flight) bool { return !f.Over }), look.Flights...)
		known := len(r.events)
		for _, stream := range r.streams {
			r.events = append(r.events, drain(stream)...)
		}
		if !slices.ContainsFunc(r.events[known:], func(e actors.Event) bool { return e.Time.Equal(look.Wall) }) {
			break
		}
	}
	return snap, look, nil
}

// eventsUntil takes the events up to an instant, in order, and leaves the later ones for the next frame.
func (r *run) eventsUntil(instant time.Time) []actors.Event {
	events := r.events
	slices.SortStableFunc(events, func(a, b actors.Event) int {
		// On a coarse clock, a fault and what it causes have one time.
		return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(min(a.Kind, actors.EventFault+1), min(b.Kind, actors.EventFault+1)))
	})
	n := len(events)
	for n > 0 && events[n-1].Time.After(instant) {
		n--
	}
	events, r.events = events[:n], slices.Clone(events[n:])
	// A fault is announced when it is complete, but told before what it did meanwhile.
	effects := []actors.EventKind{actors.EventEnded, actors.EventOrphaned, actors.EventLost, actors.EventPanicked}
	for i := n - 1; i > 0; i-- {
		if e, fault := events[i-1], events[i]; fault.Kind == actors.EventFault && slices.Contains(effects, e.Kind) && fault.Time.Sub(e.Time) < briskInterval {
			e.Time = fault.Time
			events[i-1], events[i] = fault, e
		}
	}
	return events
}

// drain returns the events that are waiting, up to a limit, since a busy system may never run out.
func drain(sub *actors.Subscription) (events []actors.Event) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	for len(events) < maxEvents {
		e, err := sub.Next(ctx)
		if err != nil {
			break
		}
		events = append(events, e)
	}
	return events
}
