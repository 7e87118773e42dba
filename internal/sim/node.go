package sim

import (
	"slices"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// node hosts one state machine. Its clock is lazy: ticks are delivered when something happens at the
// node or falls due there, or ticking would cost far more than the messages do.
type node struct {
	sim     *Sim
	id      ID
	inbox   []messages.Envelope
	news    []news // changes to its links, in the order that it will learn of them
	name    string
	rate    float64 // of its clock
	waiters []waiter
	lease   lease

	ticked      int64   // the last tick delivered
	alarm       instant // when the node is next woken, or 0
	pausedUntil instant
	restUntil   instant
	woken       bool

	core protocol.Node
}

// news is a change to a link, and when one of its ends learns of it.
type news struct {
	protocol.Link
	at   instant
	fate world.Fate
}

func (s *Sim) start(id ID) *node {
	n := &node{sim: s, id: id, name: s.net.Name(id), rate: 1, ticked: int64(s.now / perTick)}
	if drift := s.opts.Drift; drift > 0 { // mostly one of the extremes
		n.rate += drift * max(-1, min(1, 4*s.rand.Float64()-2))
	}
	n.core.Init(&s.cfg, id, uint32(id), n, s.rand)
	s.nodes[id] = n
	n.contend()
	s.wake(n)
	return n
}

func (n *node) paused() bool { return n.pausedUntil > n.sim.now }

// catchUp delivers the ticks up to a given one.
func (n *node) catchUp(tick int64) {
	if ticks := tick - n.ticked; ticks > 0 {
		n.ticked = tick
		held := n.core.Token != nil
		if n.core.Tick(int(ticks)); held {
			n.core.Stay(int(ticks))
		}
	}
}

func (n *node) run() {
	s := n.sim
	if n.paused() {
		n.wakeAt(n.pausedUntil)
		n.expire()
		return
	}
	if n.lease.token != nil { // before the mail, which may ask whether it is still held
		n.keepLease()
	}
	n.relink(s.now)
	n.catchUp(int64(s.now / perTick))
	if len(n.inbox) > 0 {
		n.core.Receive(n.inbox)
		n.inbox = n.inbox[:0]
	}
	n.act()
	n.wakeAt(instant(n.ticked+int64(n.core.Due())) * perTick)
}

// relink tells the node the news that is due by some instant.
func (n *node) relink(until instant) {
	if len(n.news) == 0 {
		return
	}
	var links []protocol.Link
	for ; len(n.news) > 0 && n.news[0].at <= until; n.news = n.news[1:] {
		links = append(links, n.news[0].Link)
	}
	if n.core.Relink(links...); len(n.news) > 0 {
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
		n.sim.schedule(at, flight{to: n.id})
	}
}

// act does the node's duties until the token has gone or must stay for a while.
func (n *node) act() {
	for {
		held := n.lease.token != nil && n.keepLease()
		if len(n.waiters) > 0 {
			n.core.Want(n.waiters[0].ticket, false)
		} else if n.core.Wanting() {
			n.core.Unwant()
		}
		if n.core.Token == nil || held {
			n.restUntil = 0
			return
		}
		switch n.core.Duty() {
		case protocol.Idle:
			return
		case protocol.Visit:
			switch {
			case n.sim.opts.OnTurn == nil:
				n.core.SkipVisit()
			case n.core.Ready():
				n.turn(n.core.BeginVisit(), false)
			default:
				return
			}
		case protocol.Serve:
			if !n.core.Ready() {
				return
			}
			n.grant()
		case protocol.Rest:
			if !n.rested() {
				return
			}
			n.core.Pass()
		default:
			n.core.Pass()
		}
	}
}

// rested reports whether the token may go on. One with nowhere to go rests for at least a tick.
func (n *node) rested() bool {
	s := n.sim
	if n.parked() {
		n.restUntil = 0
		return false
	}
	if n.restUntil == 0 {
		rest := s.pace
		if rest > 0 && !s.opts.LockStep {
			rest = rest/2 + instant(s.rand.Int64N(int64(rest)+1))
		}
		if !n.core.Linked() {
			rest = max(rest, perTick)
		}
		n.restUntil = s.now + rest
	}
	if n.restUntil > s.now {
		n.wakeAt(n.restUntil)
		return false
	}
	n.restUntil = 0
	return true
}

func (n *node) turn(stamp messages.Stamp, granted bool) {
	if s := n.sim; s.opts.OnTurn != nil {
		s.opts.OnTurn(Turn{Tick: s.Now(), Node: s.net.Name(n.id), Stamp: stamp, Granted: granted})
	}
}

// Send implements protocol.Host.
func (n *node) Send(to ID, e messages.Envelope) {
	s := n.sim
	s.stats.Messages.count(e.Body)
	takes := instant(perTick)
	if !s.opts.LockStep {
		takes -= instant(s.rand.Uint64() & 1)
	}
	if len(n.news) > 0 && n.severed(to) || s.nodes[to] == nil {
		n.lose(e)
		return
	}
	if !s.weather.Fair() {
		lost, delay := s.weather.Fate(n.id, to, s.rand)
		if lost {
			n.lose(e)
			return
		}
		if delay > 0 {
			s.schedule(s.now+takes+s.instants(delay), flight{to, e})
			return
		}
	}
	bucket := &s.soon[(s.now+takes)&3]
	*bucket = append(*bucket, flight{to, e})
}

// Note implements protocol.Host.
func (n *node) Note(note protocol.Note) {
	s := n.sim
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
	case protocol.Superseded:
		n.endLease(Superseded)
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
	case protocol.Backed:
		n.followMandate()
	}
}

// Name implements protocol.Host.
func (n *node) Name() string { return n.name }

// Now implements protocol.Host.
func (n *node) Now() protocol.Micros { return 1 + protocol.Micros(n.sim.micros(n.sim.now)*n.rate) }
