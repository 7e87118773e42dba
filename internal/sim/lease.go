package sim

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// Lease is the grant of a lease, or its end.
type Lease struct {
	Tick  float64
	Node  string
	Stamp messages.Stamp // of the grant
	Asked float64        // when the wait began
	Ended Ending         // "" for a grant
}

// Ending says why a lease ended.
type Ending string

// The endings.
const (
	Released   Ending = "released"
	Superseded Ending = "superseded"
	Lost       Ending = "lost"    // a fault took the token away
	Expired    Ending = "expired" // the node was paused for so long that another token may exist
	NoMajority Ending = "no majority"
	Crashed    Ending = "crashed"
	Left       Ending = "left"
)

// forever is the hold of a waiter of "acquire".
const forever instant = math.MaxInt64 / 2

type waiter struct {
	ticket      int64 // rises from each waiter to the next
	asked, hold instant
	contender   bool
}

func (w waiter) acquirer() bool { return w.hold == forever }

// lease is a waiter that has been served.
type lease struct {
	waiter
	token  *messages.Token // nil if there is no lease
	stamp  messages.Stamp
	until  instant
	expiry instant // while the node is paused
	term   instant // the end of the mandate
}

// locks is the part of the demand that outlasts a node's crash.
type locks struct {
	ticket     int64
	contenders map[ID]instant // their holds
	awaited    *node          // where the step that is being injected waits for a grant
}

// Request adds a waiter at a running node. It holds the token for the given time, and OnTurn sees it.
func (s *Sim) Request(name string, hold time.Duration) error {
	id, ok := s.net.Lookup(name)
	if !ok || !s.net.Running(id) {
		return fmt.Errorf("no running node %q", name)
	}
	s.nodes[id].ask(waiter{hold: s.instants(hold)})
	s.wake(s.nodes[id])
	return nil
}

func (n *node) ask(w waiter) {
	s := n.sim
	s.locks.ticket = max(s.locks.ticket+1, int64(s.now))
	w.ticket, w.asked = s.locks.ticket, s.now
	n.waiters = append(n.waiters, w)
}

// contend queues the node's contender, if it has one.
func (n *node) contend() {
	if hold, ok := n.sim.locks.contenders[n.id]; ok {
		n.ask(waiter{hold: hold, contender: true})
	}
}

func (n *node) grant() {
	s, w := n.sim, n.waiters[0]
	n.waiters = n.waiters[1:]
	n.lease = lease{waiter: w, token: n.core.Token, stamp: n.core.Grant(), until: s.now + w.hold, term: forever}
	n.followMandate()
	st, wait := &s.stats, (s.now - w.asked).ticks()
	if st.Holders++; st.Holders > 1 {
		st.Overlaps++
	}
	st.Grants++
	st.MeanWait, st.WorstWait = st.MeanWait+(wait-st.MeanWait)/float64(st.Grants), max(st.WorstWait, wait)
	n.tellLease("")
	n.turn(n.lease.stamp, true)
}

// followMandate ends the lease at the first instant that is past the mandate, by the node's clock.
func (n *node) followMandate() {
	if s := n.sim; n.lease.token != nil && n.core.Token != nil && n.core.Voting != nil {
		n.lease.term = instant(math.Ceil(float64(n.core.Mandate()) / n.rate / s.micros(1)))
	}
}

// keepLease reports whether the node's lease goes on, and ends it if not.
func (n *node) keepLease() bool {
	switch {
	case n.lease.token != n.core.Token:
		n.endLease(Lost)
	case n.lease.until <= n.sim.now:
		n.endLease(Released)
	case n.lease.term <= n.sim.now:
		n.endLease(NoMajority)
	case min(n.lease.until, n.lease.term) < forever:
		n.wakeAt(min(n.lease.until, n.lease.term))
	}
	return n.lease.token != nil
}

// expire ends the lease of a paused node when its time has come. The holder's clock goes on meanwhile.
func (n *node) expire() {
	switch l := n.lease; {
	case l.token == nil:
	case l.until <= n.sim.now:
		n.endLease(Released)
	case l.term <= n.sim.now:
		n.endLease(NoMajority)
	case l.expiry <= n.sim.now:
		n.endLease(Expired)
	default:
		n.wakeAt(min(l.until, l.expiry, l.term))
	}
}

func (n *node) endLease(why Ending) {
	if n.lease.token == nil {
		return
	}
	n.sim.stats.Holders--
	n.core.Release()
	if n.tellLease(why); n.lease.contender {
		n.contend()
	}
	n.lease = lease{}
}

func (n *node) tellLease(why Ending) {
	if s := n.sim; s.opts.OnLease != nil {
		s.opts.OnLease(Lease{Tick: s.Now(), Node: s.net.Name(n.id), Stamp: n.lease.stamp, Asked: n.lease.asked.ticks(), Ended: why})
	}
}

func (s still) Demand(id ID) bool {
	return s.nodes[id].lease.token != nil || len(s.nodes[id].waiters) > 0
}

func (s still) Acquire(id ID, await bool) {
	n := s.nodes[id]
	n.ask(waiter{hold: forever})
	if s.wake(n); await {
		s.locks.awaited = n
	}
}

func (s still) Acquired(id ID) (holds, waits bool) {
	n := s.nodes[id]
	return n.lease.acquirer(), slices.ContainsFunc(n.waiters, waiter.acquirer)
}

func (s still) Release(id ID, waiters bool) {
	n := s.nodes[id]
	if n.lease.acquirer() {
		n.endLease(Released)
	}
	if waiters {
		n.waiters = slices.DeleteFunc(n.waiters, waiter.acquirer)
	}
	s.wake(n)
}

func (s still) Contend(id ID, hold time.Duration) {
	n := s.nodes[id]
	if delete(s.locks.contenders, id); n != nil {
		n.waiters = slices.DeleteFunc(n.waiters, func(w waiter) bool { return w.contender })
		if n.lease.contender {
			n.endLease(Released)
		}
		s.wake(n)
	}
	if hold == 0 {
		return
	}
	if s.locks.contenders == nil {
		s.locks.contenders = map[ID]instant{}
	}
	if s.locks.contenders[id] = s.instants(hold); n != nil {
		n.contend()
	}
}

func (s *Sim) awaitGrant(ctx context.Context) error {
	n := s.locks.awaited
	if n == nil {
		return nil
	}
	s.locks.awaited = nil
	until := s.now + instant(world.GrantPatience*s.cfg.Tm*perTick)
	for s.runTouched(); len(n.waiters) > 0 && s.now < until && ctx.Err() == nil; {
		s.advance(s.now + perTick)
	}
	return ctx.Err()
}
