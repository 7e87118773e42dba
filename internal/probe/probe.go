// Package probe is what the interactive demo sees of a system beyond its snapshot: the tokens, and each
// message with what it carries. A real message is gone in microseconds, so under a probe each one takes
// a set time to cross its link. What is drawn is then what is there.
package probe

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

const (
	// A timer cannot keep a latency that is shorter than this in real time, so there is then none.
	shortest = 2500 * time.Microsecond
	// maxFlights bounds what is kept from one look to the next.
	maxFlights = 1 << 13
)

// Moment is an instant of the system's time, and of real time for its order among events.
type Moment struct {
	At   time.Duration
	Wall time.Time
}

// Flight is one message on one link.
type Flight struct {
	Seq      int
	From, To messages.NodeID
	Body     messages.Body // as it was sent
	Sent     Moment
	Due      time.Duration
	Ended    Moment
	Over     bool
	Lost     bool
}

// Look is the inside of a system at the instant of a snapshot.
type Look struct {
	Moment
	Names []string // by id
	// Tokens has copies of the first few tokens, and no Token for the rest.
	Tokens []world.Located
	// Traced says that messages take time. Flights has those that were on a link since the last look.
	Traced  bool
	Flights []Flight
	// Wishes has what each node holds of the named locks, and what it waits for.
	Wishes []Wish
	// Shunned has a node once for each neighbour that takes their link for sick.
	Shunned []messages.NodeID
	// Busy says that some node has mail which it could handle now.
	Busy bool
}

// Wish is a lease on a name, or a wait for one.
type Wish struct {
	Node messages.NodeID
	ledger.Wish
}

// Probe follows the messages of one system. The system calls its methods one at a time, and those of
// a nil Probe do nothing.
type Probe struct {
	latency time.Duration
	stirred chan struct{}
	traced  bool
	seq     int
	flights []*Flight
}

// New returns a probe under which a message takes up to the given time.
func New(latency time.Duration) *Probe {
	return &Probe{latency: latency, stirred: make(chan struct{}, 1)}
}

// Stirred has a value once a message has been sent or has arrived.
func (p *Probe) Stirred() <-chan struct{} { return p.stirred }

// Retime tells the probe how the system's time compares with real time.
func (p *Probe) Retime(inRealTime func(time.Duration) time.Duration) {
	if p != nil {
		p.traced = p.latency > 0 && inRealTime(p.latency) >= shortest
	}
}

// Traced reports whether messages take time at present.
func (p *Probe) Traced() bool { return p != nil && p.traced }

// Longest returns the most that the probe adds to a message's way.
func (p *Probe) Longest() time.Duration {
	if p == nil {
		return 0
	}
	return p.latency
}

// Latency returns what the probe adds on one link. Links differ, so that messages seldom arrive together.
func (p *Probe) Latency(from, to messages.NodeID) time.Duration {
	if !p.Traced() {
		return 0
	}
	return p.latency - p.latency*time.Duration((7*uint32(from)+11*uint32(to))%16)/64
}

// Send records a message, in its sender's turn. It may return nil.
func (p *Probe) Send(to messages.NodeID, e messages.Envelope, now, takes time.Duration) *Flight {
	if !p.Traced() || len(p.flights) >= maxFlights {
		return nil
	}
	switch body := e.Body.(type) { // these are given away, and change
	case *messages.Token:
		e.Body = body.Clone()
	case *messages.Summons:
		copied := *body
		if body.Way != nil {
			copied.Way = new(slices.Clone(*body.Way))
		}
		e.Body = &copied
	case *ledger.Report:
		e.Body = &ledger.Report{Node: body.Node, Wishes: slices.Clone(body.Wishes), Gone: slices.Clone(body.Gone), Whole: body.Whole}
	case *ledger.Answer:
		e.Body = &ledger.Answer{Verdicts: slices.Clone(body.Verdicts)}
	}
	p.seq++
	f := &Flight{Seq: p.seq, From: e.From, To: to, Body: e.Body, Sent: Moment{now, time.Now()}, Due: now + takes}
	p.flights = append(p.flights, f)
	p.stir()
	return f
}

// End records that a message has arrived, or is lost.
func (p *Probe) End(f *Flight, now time.Duration, lost bool) {
	if f != nil {
		f.Ended, f.Over, f.Lost = Moment{now, time.Now()}, true, lost
		p.stir()
	}
}

// Take returns the flights, and forgets those that are over.
func (p *Probe) Take() []Flight {
	all := make([]Flight, len(p.flights))
	for i, f := range p.flights {
		all[i] = *f
	}
	p.flights = slices.DeleteFunc(p.flights, func(f *Flight) bool { return f.Over })
	select {
	case <-p.stirred:
	default:
	}
	return all
}

func (p *Probe) stir() {
	select {
	case p.stirred <- struct{}{}:
	default:
	}
}
