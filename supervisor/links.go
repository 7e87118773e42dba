package supervisor

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/messages"
)

// links plays lossy and slow links. While the weather is fair, messages do not pass through it.
type links struct {
	s       *supervisor
	weather network.Weather
	// frozen is held by the supervisor during a freeze, and shared by the timers that deliver.
	frozen sync.RWMutex

	mu      sync.Mutex
	rand    *rand.Rand
	delayed map[*parcel]struct{}
	probe   *probe.Probe // or nil
}

// parcel is a message on a slow link.
type parcel struct {
	to     id
	e      messages.Envelope
	due    time.Duration
	timer  *time.Timer
	flight *probe.Flight
}

func (l *links) init(s *supervisor) {
	l.s, l.rand, l.delayed = s, rand.New(rand.NewPCG(s.opts.Seed, 0x6c696e6b)), map[*parcel]struct{}{}
}

// hook makes messages pass through here if they need to. The nodes must be frozen.
func (l *links) hook() {
	if l.weather.Fair() && !l.probe.Traced() {
		l.s.group.Intercept(nil)
	} else {
		l.s.group.Intercept(l.intercept)
	}
}

// intercept runs in the sender's turn.
func (l *links) intercept(to id, e messages.Envelope) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	group := l.s.group
	lost, delay := l.weather.Fate(e.From, to, l.rand)
	delay += l.probe.Latency(e.From, to)
	flight := l.probe.Send(to, e, group.Now(), delay)
	if lost {
		l.probe.End(flight, group.Now(), true)
	}
	if _, token := e.Body.(*messages.Token); lost && token {
		group.AddTokens(-1)
		group.Publish(actors.Event{Kind: actors.EventLost, Node: l.s.net.Name(e.From), Peer: l.s.net.Name(to)})
	}
	if !lost && delay > 0 {
		p := &parcel{to: to, e: e, due: group.Now() + delay, flight: flight}
		p.timer = time.AfterFunc(group.Real(delay), func() { l.deliver(p) })
		l.delayed[p] = struct{}{}
	}
	return lost || delay > 0
}

func (l *links) deliver(p *parcel) {
	l.frozen.RLock()
	defer l.frozen.RUnlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, ok := l.delayed[p]; !ok {
		return
	}
	if left := p.due - l.s.group.Now(); left > 0 { // the speed has changed
		p.timer.Reset(l.s.group.Real(left))
		return
	}
	delete(l.delayed, p)
	l.probe.End(p.flight, l.s.group.Now(), false)
	still{l.s}.Post(p.to, p.e)
}

// retime sets the timers anew after a change of speed.
func (l *links) retime() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.probe.Retime(l.s.group.Real)
	for p := range l.delayed {
		p.timer.Reset(l.s.group.Real(p.due - l.s.group.Now()))
	}
}

func (w still) Overdue() bool {
	l := &w.links
	l.mu.Lock()
	defer l.mu.Unlock()
	for p := range l.delayed {
		if p.due > w.group.Now()+l.weather.Delay.On(p.e.From, p.to)+l.probe.Longest() {
			return true
		}
	}
	return false
}

// filter visits the delayed messages, and destroys those that keep refuses.
func (l *links) filter(keep func(id, messages.Envelope) bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for p := range l.delayed {
		if !keep(p.to, p.e) {
			p.timer.Stop()
			l.probe.End(p.flight, l.s.group.Now(), true)
			delete(l.delayed, p)
		}
	}
}
