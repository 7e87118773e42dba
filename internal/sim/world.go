package sim

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// still is the simulation between two instants. It implements world.World.
type still struct{ *Sim }

// World returns the system as it stands, to inspect or to tamper with.
func (s *Sim) World() world.World { return still{s} }

func (s still) Config() *protocol.Config  { return &s.cfg }
func (s still) Network() *network.Network { return s.net }
func (s still) Weather() *network.Weather { return &s.weather }
func (s still) Start(id ID)               { s.start(id) }

func (s still) Crash(id ID) {
	s.nodes[id].endLease(Crashed)
	s.nodes[id] = nil
}

func (s still) Touched(id ID) {
	n := s.nodes[id]
	if n.lease.token != n.core.Token {
		n.endLease(Lost)
	}
	s.wake(n)
}

func (s still) Behind(id ID) bool { return s.nodes[id].paused() || len(s.nodes[id].links) > 0 }

func (s still) Post(to ID, e messages.Envelope) { s.deliver(flight{to, e}) }

// Node brings the node's lazy clock up to date. Nothing falls due by that, or it would have run.
func (s still) Node(id ID) *protocol.Node {
	n := s.nodes[id]
	n.catchUp(int64(s.now / perTick))
	return &n.core
}

func (s still) Mail(keep func(ID, messages.Envelope) bool) {
	for i := range s.soon {
		s.soon[i] = slices.DeleteFunc(s.soon[i], func(f flight) bool { return !keep(f.to, f.Envelope) })
	}
	before := len(s.later)
	s.later = slices.DeleteFunc(s.later, func(a alarm) bool { return a.Body != nil && !keep(a.to, a.Envelope) })
	for i := len(s.later) / 2; i >= 0 && len(s.later) < before; i-- {
		s.later.sink(i)
	}
	for _, n := range s.nodes {
		if n != nil && len(n.inbox) > 0 {
			n.inbox = slices.DeleteFunc(n.inbox, func(e messages.Envelope) bool { return !keep(n.id, e) })
		}
	}
}

func (s still) Edit(edit network.Edit) ([]network.Change, error) {
	changes, err := edit(s.net)
	s.net.Tell(changes, func(id, peer ID, up bool) {
		n := s.nodes[id]
		n.links = append(n.links, protocol.Link{Peer: peer, Up: up})
		s.Node(id) // the change comes after the ticks that have passed
		s.wake(n)
	})
	return changes, err
}

func (s still) Leave(id ID) {
	n := s.nodes[id]
	var mail []messages.Envelope
	s.Mail(func(to ID, e messages.Envelope) bool {
		if to == id {
			mail = append(mail, e)
		}
		return to != id
	})
	delete(s.locks.contenders, id)
	n.endLease(Left)
	n.core.Unwant()
	n.relink()
	s.Node(id).Receive(mail)
	n.core.Leave()
	s.nodes[id], s.visited[id] = nil, false
}

func (s still) Panic(id ID) {
	n := s.nodes[id]
	s.Node(id).Reset()
	n.endLease(Crashed)
	n.inbox, n.waiters = nil, nil
	n.contend()
	// For an actor, what is crossing a link with no delay is in the mailbox already.
	for i := range s.soon {
		s.soon[i] = slices.DeleteFunc(s.soon[i], func(f flight) bool { return f.to == id })
	}
	s.wake(n)
}

func (s still) Pause(id ID, d time.Duration) {
	n := s.nodes[id]
	s.Node(id)
	if n.lease.token != nil && !n.paused() {
		n.lease.expiry = s.now + instant(n.core.Safe())*perTick
	}
	n.pausedUntil = max(n.pausedUntil, s.now+s.instants(d))
	n.ticked = int64(n.pausedUntil / perTick) // the ticks of the pause are dropped
	s.wake(n)
}

func (s still) Churn(interval time.Duration) {
	s.churn = s.instants(interval)
	s.nextChurn = s.now + s.churn
}
