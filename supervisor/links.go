package supervisor

import (
	"math/rand/v2"
	"slices"
	"sort"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/messages"
)

// links plays lossy and slow links. While the weather is fair, messages do not pass through it.
type links struct {
	s *supervisor
	// frozen is held by the supervisor during a freeze, and by the timer while it delivers.
	frozen sync.Mutex

	mu      sync.Mutex
	weather network.Weather
	rand    *rand.Rand
	delayed []parcel // the first that is due first
	timer   *time.Timer
	probe   *probe.Probe // or nil
}

// parcel is a message on a slow link.
type parcel struct {
	to     id
	e      messages.Envelope
	due    time.Duration
	flight *probe.Flight
}

func (l *links) init(s *supervisor) {
	l.s, l.rand = s, rand.New(rand.NewPCG(s.opts.Seed, 0x6c696e6b))
}

func (l *links) setWeather(change func(*network.Weather)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.weather)
	l.hook()
}

// hook makes messages pass through here if they need to.
func (l *links) hook() {
	if hook := &l.s.pool.Shared().Intercept; l.weather.Fair() && !l.probe.Traced() {
		hook.Store(nil)
	} else {
		hook.Store(new(l.intercept))
	}
}

// intercept runs in the sender's turn.
func (l *links) intercept(to id, e messages.Envelope) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	lost, delay := l.weather.Fate(e.From, to, l.rand)
	delay += l.probe.Latency(e.From, to)
	now := l.s.clock.Now()
	p := parcel{to: to, e: e, due: now + delay, flight: l.probe.Send(to, e, now, delay)}
	switch {
	case lost:
		l.drop(p)
	case delay > 0:
		at := sort.Search(len(l.delayed), func(i int) bool { return l.delayed[i].due > p.due })
		if l.delayed = slices.Insert(l.delayed, at, p); at == 0 {
			l.arm()
		}
	}
	return lost || delay > 0
}

func (l *links) drop(p parcel) {
	l.probe.End(p.flight, l.s.clock.Now(), true)
	if _, token := p.e.Body.(*messages.Token); token {
		l.s.tokens.Add(-1)
		l.s.pool.Publish(actors.Event{Kind: EventLost, Node: l.s.directory.name(p.e.From), Peer: l.s.directory.name(p.to)})
	}
}

func (l *links) arm() {
	if len(l.delayed) == 0 {
		return
	}
	if left := l.s.clock.Real(l.delayed[0].due - l.s.clock.Now()); l.timer == nil {
		l.timer = time.AfterFunc(left, l.deliverDue)
	} else {
		l.timer.Reset(left)
	}
}

func (l *links) deliverDue() {
	l.frozen.Lock()
	defer l.frozen.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	for now := l.s.clock.Now(); len(l.delayed) > 0 && l.delayed[0].due <= now; l.delayed = l.delayed[1:] {
		l.deliver(l.delayed[0])
		l.delayed[0] = parcel{}
	}
	l.arm()
}

func (l *links) deliver(p parcel) {
	l.probe.End(p.flight, l.s.clock.Now(), false)
	if n, err := l.s.directory.lookup(l.s.directory.name(p.to)); err == nil {
		l.s.opts.actors.Root.Send(n.PID(), &p.e)
	}
}

// remove takes out the parcels that match, and hands each to a function.
func (l *links) remove(match func(id, messages.Envelope) bool, end func(parcel)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.delayed = slices.DeleteFunc(l.delayed, func(p parcel) bool {
		if !match(p.to, p.e) {
			return false
		}
		end(p)
		return true
	})
}

// lose drops the delayed messages that match.
func (l *links) lose(match func(id, messages.Envelope) bool) { l.remove(match, l.drop) }

// hasten delivers now all that is on its way to a node.
func (l *links) hasten(i id) {
	l.remove(func(to id, _ messages.Envelope) bool { return to == i }, l.deliver)
}

// filter visits the delayed messages, and destroys those that keep refuses. It counts no tokens.
func (l *links) filter(keep func(id, messages.Envelope) bool) {
	l.remove(func(to id, e messages.Envelope) bool { return !keep(to, e) },
		func(p parcel) { l.probe.End(p.flight, l.s.clock.Now(), true) })
}

// retime sets the timer anew after a change of speed.
func (l *links) retime() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.probe.Retime(l.s.clock.Real)
	l.hook()
	l.arm()
}

func (l *links) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.delayed = nil; l.timer != nil {
		l.timer.Stop()
	}
}

func (w still) Overdue() bool {
	l := &w.links
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.ContainsFunc(l.delayed, func(p parcel) bool {
		return p.due > w.clock.Now()+l.weather.Delay.On(p.e.From, p.to)+l.probe.Longest()
	})
}
