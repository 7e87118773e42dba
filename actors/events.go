package actors

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/internal/setup"
)

// EventKind says what an event is about.
type EventKind uint8

// The kinds of event. Those from EventWave on are frequent, and are sent only on request.
const (
	EventFault     EventKind = iota // a fault was injected: Step is its line, and Detail its effect
	EventMinted                     // Node created a token
	EventMerged                     // a token was merged into another at Node, or gave way to a stronger one
	EventLost                       // a link dropped a token on its way from Node to Peer
	EventClaimed                    // Node asked whether a token exists
	EventAnswered                   // the token at Node answered a claim, or announced that it is new
	EventOrphaned                   // Node found the link to its father gone
	EventPanicked                   // Node, the visitor there or the logger panicked: Detail has the value
	EventWave                       // Node launched a wave
	EventGranted                    // Node granted a lease: Detail has its fence
	EventEnded                      // a lease at Node ended: Detail has the cause
	EventVisited                    // the walk came to Node
	EventSent                       // Node sent Peer a message: Detail has its kind, such as token, wave or claim
	EventAdopted                    // Node had missed a wave, and got it from another neighbour
	EventRecovered                  // Node took back the token that a link had lost
)

var eventNames = [...]string{
	"fault", "minted", "merged", "lost", "claimed", "answered", "orphaned", "panicked",
	"wave", "granted", "ended", "visited", "sent", "adopted", "recovered",
}

func (k EventKind) String() string {
	if int(k) >= len(eventNames) {
		return fmt.Sprintf("EventKind(%d)", uint8(k))
	}
	return eventNames[k]
}

// Event is something that happened.
type Event struct {
	Kind         EventKind
	Time         time.Time
	Node, Peer   string
	Step, Detail string
	// Tokens is the number of tokens just after the event. A cluster member cannot know it, and says -1.
	Tokens int
	// Missed is the number of events before this one that the reader was too slow for.
	Missed int
	// Lock is the name of the lock of an EventGranted or an EventEnded. It is empty for the token's own.
	Lock string
}

// backlog is how many events wait for a reader. Beyond that the oldest are dropped.
const backlog = 4096

// Subscription is a stream of events. A slow reader never holds the system up: it misses events, and
// is told how many.
type Subscription struct {
	hub   *hub
	kinds uint32
	ready chan struct{}

	mu     sync.Mutex
	queue  []Event
	missed int
	closed bool
}

// Next returns the next event. Once the subscription or its system is closed, it returns the events
// that are left, and then ErrClosed.
func (s *Subscription) Next(ctx context.Context) (Event, error) {
	if ctx == nil {
		return Event{}, setup.ErrNilContext
	}
	for {
		s.mu.Lock()
		queue, closed := s.queue, s.closed
		var e Event
		if len(queue) > 0 {
			e, s.queue = queue[0], queue[1:]
			e.Missed, s.missed = s.missed, 0
		}
		s.mu.Unlock()
		if len(queue) > 1 || closed {
			signal(s.ready) // for any other goroutine that is reading
		}
		switch {
		case len(queue) > 0:
			return e, nil
		case closed:
			return Event{}, ErrClosed
		}
		select {
		case <-s.ready:
		case <-ctx.Done():
			return Event{}, ctx.Err()
		}
	}
}

// Close ends the subscription. A second Close does nothing.
func (s *Subscription) Close() {
	s.hub.change(func(subs []*Subscription) []*Subscription {
		return slices.DeleteFunc(subs, func(other *Subscription) bool { return other == s })
	})
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	signal(s.ready)
}

func (s *Subscription) push(e Event) {
	s.mu.Lock()
	if len(s.queue) == backlog {
		s.queue = s.queue[1:]
		s.missed++
	}
	s.queue = append(s.queue, e)
	s.mu.Unlock()
	signal(s.ready)
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// hub is the list of subscriptions. An event that nobody wants costs one atomic load.
type hub struct {
	kinds  atomic.Uint32
	mu     sync.RWMutex
	subs   []*Subscription
	closed bool
}

func (h *hub) wants(kind EventKind) bool { return h.kinds.Load()&(1<<kind) != 0 }

func (h *hub) change(edit func([]*Subscription) []*Subscription) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.subs = edit(h.subs)
	var kinds uint32
	for _, s := range h.subs {
		kinds |= s.kinds
	}
	h.kinds.Store(kinds)
}

func (h *hub) close() {
	var open []*Subscription
	h.change(func(subs []*Subscription) []*Subscription {
		open, h.closed = subs, true
		return nil
	})
	for _, s := range open {
		s.Close()
	}
}

// Subscribe returns a stream of the given kinds of event or, given none, of all but the frequent ones.
func (p *Pool) Subscribe(kinds ...EventKind) (s *Subscription, err error) {
	s = &Subscription{hub: &p.hub, ready: make(chan struct{}, 1)}
	if len(kinds) == 0 {
		s.kinds = 1<<EventWave - 1
	}
	for _, kind := range kinds {
		if int(kind) >= len(eventNames) {
			return nil, fmt.Errorf("unknown kind of event %d", uint8(kind))
		}
		s.kinds |= 1 << kind
	}
	p.hub.change(func(subs []*Subscription) []*Subscription {
		if p.hub.closed {
			s, err = nil, ErrClosed
			return subs
		}
		return append(subs, s)
	})
	return s, err
}

// Publish stamps an event with the time and the token count, and gives it to those who want it.
func (p *Pool) Publish(e Event) {
	if !p.hub.wants(e.Kind) {
		return
	}
	if e.Time, e.Tokens = time.Now(), p.shared.Tokens.Now(); p.settings.Clustered {
		e.Tokens = -1
	}
	p.hub.mu.RLock()
	defer p.hub.mu.RUnlock()
	for _, s := range p.hub.subs {
		if s.kinds&(1<<e.Kind) != 0 {
			s.push(e)
		}
	}
}
