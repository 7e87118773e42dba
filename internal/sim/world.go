package sim

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// still is the simulation between two instants. It implements world.World and world.Live.
type still struct{ *Sim }

// World returns the system as it stands, to inspect or to tamper with.
func (s *Sim) World() world.World { return still{s} }

func (s still) Config() *protocol.Config  { return &s.cfg }
func (s still) Network() *network.Network { return s.net }
func (s still) Start(id ID)               { s.start(id) }

func (s still) SetWeather(change func(*network.Weather)) { change(&s.weather) }

func (s still) Crash(id ID) error {
	s.Mail(func(to ID, e messages.Envelope) bool { return to != id && e.From != id })
	s.nodes[id].dismiss(holder.ErrCrashed)
	s.nodes[id] = nil
	_, err := s.Edit(network.Crash(id), world.Lost)
	return err
}

func (s still) Expire(id ID) {
	s.Node(id).Timer = 0
	s.wake(s.nodes[id])
}

func (s still) Touched(id ID) {
	s.nodes[id].holder.Touched()
	s.wake(s.nodes[id])
}

func (s still) Client(id ID) *ledger.Client { return s.nodes[id].holder.Client() }

func (s still) Behind(id ID) bool { return s.nodes[id].paused() || len(s.nodes[id].news) > 0 }

func (s still) Post(to ID, e messages.Envelope) { s.deliver(flight{to, e}) }

// Node brings the node's lazy clock up to date. Nothing falls due by that, or it would have run.
func (s still) Node(id ID) *protocol.Node {
	n := s.nodes[id]
	n.catchUp()
	return &n.holder.Core
}

// inFlight visits the messages that have not reached a mailbox, and destroys those that keep refuses.
func (s still) inFlight(keep func(flight) bool) {
	for i := range s.soon {
		s.soon[i] = slices.DeleteFunc(s.soon[i], func(f flight) bool { return !keep(f) })
	}
	before := len(s.later)
	s.later = slices.DeleteFunc(s.later, func(a alarm) bool { return a.Body != nil && !keep(a.flight) })
	for i := len(s.later) / 2; i >= 0 && len(s.later) < before; i-- {
		s.later.sink(i)
	}
}

func (s still) Mail(keep func(ID, messages.Envelope) bool) {
	s.inFlight(func(f flight) bool { return keep(f.to, f.Envelope) })
	for _, n := range s.nodes {
		if n != nil && len(n.inbox) > 0 {
			n.inbox = slices.DeleteFunc(n.inbox, func(e messages.Envelope) bool { return !keep(n.id, e) })
		}
	}
}

// Edit lets each end of a link learn of its change within a tick.
func (s still) Edit(edit network.Edit, fate world.Fate) ([]network.Change, error) {
	changes, err := s.tell(edit, fate, func() instant {
		if s.opts.LockStep {
			return perTick * instant(s.rand.IntN(2))
		}
		return instant(s.rand.IntN(perTick + 1))
	})
	if broken := network.Broken(changes); fate == world.Lost && len(broken) > 0 {
		s.inFlight(func(f flight) bool {
			if broken[[2]ID{f.From, f.to}] {
				s.nodes[f.From].lose(f.Envelope)
			}
			return !broken[[2]ID{f.From, f.to}]
		})
	}
	return changes, err
}

func (s still) tell(edit network.Edit, fate world.Fate, lag func() instant) ([]network.Change, error) {
	changes, err := edit(s.net)
	s.net.Tell(changes, func(id, peer ID, up bool) {
		n := s.nodes[id]
		n.news = append(n.news, news{protocol.Link{Peer: peer, Up: up}, s.now + lag(), fate})
		s.Node(id) // the change comes after the ticks that have passed
		s.wake(n)
	})
	return changes, err
}

// Leave waits, as a real node does, until the neighbours know that it is going.
func (s still) Leave(id ID) error {
	n := s.nodes[id]
	s.Node(id)
	for _, j := range s.net.Links(id) {
		if other := s.nodes[j]; other != nil {
			for i := range other.news {
				other.news[i].at = s.now
			}
		}
	}
	_, err := s.tell(network.Remove(id), world.Delivered, func() instant { return 0 })
	var mail []messages.Envelope
	s.Mail(func(to ID, e messages.Envelope) bool {
		if to == id {
			mail = append(mail, e)
		}
		return to != id
	})
	delete(s.locks.contenders, id)
	n.dismiss(holder.ErrLeft)
	n.relink(forever)
	n.holder.Core.Receive(mail)
	n.holder.Leave()
	s.nodes[id], s.visited[id] = nil, false
	return err
}

func (s still) Panic(id ID) {
	n := s.nodes[id]
	n.catchUp()
	n.holder.Forget()
	n.failAsks(holder.ErrCrashed)
	n.inbox = nil
	// For an actor, what is crossing a link with no delay is in the mailbox already.
	for i := range s.soon {
		s.soon[i] = slices.DeleteFunc(s.soon[i], func(f flight) bool { return f.to == id })
	}
	s.wake(n)
}

func (s still) Pause(id ID, d time.Duration) {
	n := s.nodes[id]
	s.Node(id)
	n.pausedUntil = max(n.pausedUntil, s.now+s.instants(d))
	n.ticked = int64(n.pausedUntil / perTick) // the ticks of the pause are dropped
	s.wake(n)
}

func (s still) Churn(interval time.Duration) {
	s.churn = s.instants(interval)
	s.nextChurn = s.now + s.churn
}
