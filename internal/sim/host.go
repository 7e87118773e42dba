package sim

import (
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// Send implements protocol.Host.
func (n *node) Send(to ID, e messages.Envelope) {
	s := n.sim
	s.stats.Messages.count(e.Body)
	takes := n.latency()
	if len(n.news) > 0 && n.severed(to) || s.nodes[to] == nil {
		n.lose(e)
		return
	}
	switch lost, late := n.fate(to, e.Body); {
	case lost:
		n.lose(e)
	case late > 0:
		s.schedule(alarm{at: s.now + takes + late, flight: flight{to, e}})
	default:
		bucket := &s.soon[(s.now+takes)&3]
		*bucket = append(*bucket, flight{to, e})
	}
}

// latency draws how long a message takes. Real links keep their order, so with beats all that a node
// sends at one instant takes the same time.
func (n *node) latency() instant {
	s := n.sim
	if s.opts.LockStep {
		return perTick
	}
	if !s.opts.Beats || n.lastSent != s.now+1 {
		n.lastSent, n.lastLatency = s.now+1, perTick-instant(s.rand.Uint64()&1)
	}
	return n.lastLatency
}

// Note implements protocol.Host.
func (n *node) Note(note protocol.Note) {
	s := n.sim
	n.holder.Note(note)
	switch note {
	case protocol.Arrived:
		s.stats.Hops++
		s.visited[n.id] = true
	case protocol.Minted:
		s.stats.Minted++
		s.addTokens(n.id, 1)
		s.visited[n.id] = true
		n.publish("minted")
	case protocol.Merged:
		s.stats.Merged++
		s.addTokens(n.id, -1)
		n.publish("merged")
	case protocol.Launched:
		s.stats.Waves++
	case protocol.Claimed:
		s.stats.Claims++
		n.publish("claimed")
	case protocol.Orphaned:
		s.stats.Orphans++
	case protocol.Recovered:
		s.stats.Resent++
		most := s.stats.MaxTokens // the first sending may still be on its way, but it is void
		s.addTokens(n.id, 1)
		s.stats.MaxTokens = most
	case protocol.Voided:
		s.addTokens(n.id, -1)
	}
}

// Name implements protocol.Host.
func (n *node) Name() string { return n.name }

// Now implements protocol.Host.
func (n *node) Now() protocol.Micros { return n.env.Micros() }

// WakeAt implements holder.Host.
func (n *node) WakeAt(t time.Duration) {
	if !n.parked() {
		n.wakeAt(n.clock.instant(t))
	}
}

// NewVisit implements holder.Host. A visit takes no time, so one lease serves for all.
func (n *node) NewVisit() *holder.Lease {
	n.visit.Init(&n.env, visitor{}, holder.Request{})
	return &n.visit
}

// Visited implements holder.Host.
func (n *node) Visited(l *holder.Lease) {
	if l != nil {
		n.turn(l.Fence().Stamp, false)
		l.Release()
	}
}

func (n *node) turn(stamp messages.Stamp, granted bool) {
	if s := n.sim; s.opts.OnTurn != nil {
		s.opts.OnTurn(Turn{Tick: s.Now(), Node: n.name, Stamp: stamp, Granted: granted})
	}
}

// visitor is the owner of a visit's lease, which needs no news of it.
type visitor struct{}

func (visitor) Began(time.Duration) {}
func (visitor) Ended(error)         {}
func (visitor) Released()           {}
