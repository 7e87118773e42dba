package sim

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// node runs one holder.Holder in virtual time.
type node struct {
	sim   *Sim
	id    ID
	name  string
	inbox []messages.Envelope
	asks  []*holder.Lease // that have yet to reach the holder
	freed []*holder.Lease // likewise
	news  []news          // changes to its links, in the order that it will learn of them

	callers []*caller
	visit   holder.Lease

	clock       clock
	ticked      int64         // with an exact clock, the last tick delivered
	nextBeat    time.Duration // by its own clock
	beat        bool          // one waits to be delivered
	alarm       instant       // when the node is next woken, or 0
	pausedUntil instant
	woken       bool
	lastSent    instant // plus one
	lastLatency instant

	config protocol.Config
	env    holder.Env
	holder holder.Holder
}

// news is a change to a link, and when one of its ends learns of it.
type news struct {
	protocol.Link
	at   instant
	fate world.Fate
}

func (s *Sim) start(id ID) *node {
	n := &node{sim: s, id: id, name: s.net.Name(id), clock: s.newClock(s.net.Name(id)), ticked: int64(s.now / perTick), config: s.cfg}
	n.config.Epoch = n.clock.timeOfDay
	n.env = holder.Env{Settings: &s.settings, Config: &n.config, Clock: &n.clock, Visitor: s.opts.OnTurn != nil, EvenRest: s.opts.LockStep}
	n.holder.Init(&n.env, id, uint32(id), n, s.rand)
	if s.opts.Beats {
		n.nextBeat = n.clock.Now() + 1 + time.Duration(s.rand.Int64N(int64(n.env.Beat())))
	}
	s.nodes[id] = n
	for _, c := range s.locks.contenders[id] {
		n.contend(c)
	}
	s.wake(n)
	return n
}

func (n *node) paused() bool { return n.pausedUntil > n.sim.now }

// run gives the node a turn, unless it is paused. Its clock goes on even then, and ends its leases.
func (n *node) run() {
	n.watchClock()
	if n.paused() {
		n.wakeAt(n.pausedUntil)
	} else {
		n.clock.stall.armed = true
		n.takeTurn()
		n.clock.stall.armed = false
		n.pausedUntil = max(n.pausedUntil, n.clock.stall.until)
	}
	if n.needsBeats() {
		n.wakeAt(n.clock.instant(n.nextBeat))
	}
}

// needsBeats reports whether the node has the clock of a real one, or leases that a beat must look at.
func (n *node) needsBeats() bool {
	return n.sim.opts.Beats || len(n.callers) > 0 || n.holder.UsesNames()
}

func (n *node) watchClock() {
	if !n.needsBeats() {
		return
	}
	if late := n.clock.Now() - n.nextBeat; late >= 0 {
		beat := n.env.Beat()
		n.nextBeat += (late/beat + 1) * beat
		n.beat = n.sim.opts.Beats
		n.holder.Watch()
	}
}

func (n *node) takeTurn() {
	s, h := n.sim, &n.holder
	h.Review()
	n.relink(s.now)
	n.catchUp()
	for _, l := range n.freed {
		h.Freed(l)
	}
	n.freed = n.freed[:0]
	for _, l := range n.asks {
		h.Ask(l)
	}
	n.asks = n.asks[:0]
	if len(n.inbox) > 0 {
		h.Core.Receive(n.inbox)
		n.inbox = n.inbox[:0]
	}
	if n.beat {
		n.beat = false
		if s.opts.Members && len(h.Core.Neighbors()) == 0 && !h.Core.Heard() {
			h.Core.Postpone()
		}
		h.Beat()
	}
	h.Act()
	if !s.opts.Beats {
		n.wakeAt(instant(n.ticked+int64(h.Core.Due())) * perTick)
	}
}

// catchUp delivers the ticks of an exact clock. That clock is lazy: it ticks when something happens at the
// node or falls due there, or ticking would cost far more than the messages do.
func (n *node) catchUp() {
	tick := int64(n.sim.now / perTick)
	if ticks := tick - n.ticked; ticks > 0 && !n.sim.opts.Beats {
		n.ticked = tick
		n.holder.Tick(int(ticks))
	}
}

// relink tells the node the news that is due by some instant.
func (n *node) relink(until instant) {
	var links []protocol.Link
	suspect := false
	for ; len(n.news) > 0 && n.news[0].at <= until; n.news = n.news[1:] {
		links = append(links, n.news[0].Link)
		suspect = suspect || n.sim.opts.Members && !n.news[0].Up && n.news[0].fate == world.Lost
	}
	if suspect {
		n.holder.Suspect()
	}
	n.holder.Relink(links)
	if len(n.news) > 0 {
		n.wakeAt(n.news[0].at)
	}
}

// severed reports whether a link is dead, though the node does not know yet.
func (n *node) severed(to ID) bool {
	return slices.ContainsFunc(n.news, func(w news) bool { return w.Peer == to && !w.Up && w.fate == world.Lost })
}

func (n *node) wakeAt(at instant) {
	if n.alarm == 0 || at < n.alarm {
		n.alarm = at
		n.sim.schedule(alarm{at: at, flight: flight{to: n.id}})
	}
}
