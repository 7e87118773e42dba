package sim

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

// Lease is the grant of a lease, or its end.
type Lease struct {
	Tick  float64
	Node  string
	Stamp messages.Stamp // of the grant
	Asked float64        // when the wait began
	Ended error          // one of package holder's; nil for a grant
}

// forever is the hold of a caller of "acquire".
const forever instant = math.MaxInt64 / 2

// caller stands for a program that uses the lock. It implements holder.Owner.
type caller struct {
	lease       holder.Lease
	node        *node
	asked, hold instant
}

func (c *caller) acquirer() bool { return c.hold == forever }
func (c *caller) holds() bool    { return c.lease.Granted() && !c.lease.Over() }
func (c *caller) waits() bool    { return !c.lease.Granted() && !c.lease.Over() }

// locks is the part of the demand that outlasts a node's crash.
type locks struct {
	lastAge    int64
	contenders map[ID]instant // their holds
	awaited    *caller        // the one that the step being injected waits for
}

// Request adds a caller at a running node. If it is granted the lock, it holds that for the given time.
func (s *Sim) Request(name string, hold time.Duration, r holder.Request) error {
	id, ok := s.net.Lookup(name)
	if !ok || !s.net.Running(id) {
		return fmt.Errorf("no running node %q", name)
	}
	s.nodes[id].ask(s.instants(hold), r)
	return nil
}

func (n *node) ask(hold instant, r holder.Request) *caller {
	s := n.sim
	s.locks.lastAge = max(s.locks.lastAge+1, int64(s.nanos(s.now)))
	r.Age = s.locks.lastAge + int64(n.clock.skew)
	c := &caller{node: n, asked: s.now, hold: hold}
	c.lease.Init(&n.env, c, r)
	n.callers, n.asks = append(n.callers, c), append(n.asks, &c.lease)
	s.wake(n)
	return c
}

// contend queues the node's contender, if it has one.
func (n *node) contend() {
	if hold, ok := n.sim.locks.contenders[n.id]; ok {
		n.contender = n.ask(hold, holder.Request{})
	}
}

func (c *caller) Began(time.Duration) {
	s := c.node.sim
	st, wait := &s.stats, (s.now - c.asked).ticks()
	st.Holders++
	if st.Holders > 1 {
		st.Overlaps++
	}
	st.Grants++
	st.MeanWait += (wait - st.MeanWait) / float64(st.Grants)
	st.WorstWait = max(st.WorstWait, wait)
	c.tell(nil)
	c.node.turn(c.lease.Fence().Stamp, true)
	if !c.acquirer() {
		s.at(s.now+c.hold, c.lease.Release)
	}
}

func (c *caller) Ended(cause error) {
	s, windDown := c.node.sim, instant(0)
	if c.lease.Granted() {
		s.stats.Holders--
		c.tell(cause)
	}
	if c.lease.Granted() && cause != holder.ErrReleased { //nolint:errorlint // a cause is never wrapped
		windDown = s.instants(s.opts.WindDown)
	}
	s.at(s.now+windDown, c.letGo)
}

func (c *caller) Released() { c.node.sim.wake(c.node) }

func (c *caller) letGo() {
	n := c.node
	c.lease.Release()
	n.callers = slices.DeleteFunc(n.callers, func(other *caller) bool { return other == c })
	if n.contender == c && n.sim.nodes[n.id] == n {
		n.contend()
	}
}

func (c *caller) tell(ended error) {
	if s := c.node.sim; s.opts.OnLease != nil {
		s.opts.OnLease(Lease{Tick: s.Now(), Node: c.node.name, Stamp: c.lease.Fence().Stamp, Asked: c.asked.ticks(), Ended: ended})
	}
}

// dismiss ends the node's waits and leases, those too that have yet to reach it.
func (n *node) dismiss(cause error) {
	n.failAsks(cause)
	n.holder.Dismiss(cause)
}

func (n *node) failAsks(cause error) {
	for _, l := range n.asks {
		l.Fail(cause)
	}
	n.asks = nil
}

func (s still) Demand(id ID) bool {
	return slices.ContainsFunc(s.nodes[id].callers, func(c *caller) bool { return !c.lease.Over() })
}

func (s still) Acquire(id ID, await bool) {
	c := s.nodes[id].ask(forever, holder.Request{})
	if await {
		s.locks.awaited = c
	}
}

func (s still) Acquired(id ID) (holds, waits bool) {
	for _, c := range s.nodes[id].callers {
		if c.acquirer() {
			holds, waits = holds || c.holds(), waits || c.waits()
		}
	}
	return holds, waits
}

func (s still) Release(id ID, waiters bool) {
	for _, c := range s.nodes[id].callers {
		if c.acquirer() && (waiters || c.holds()) {
			c.lease.Release()
		}
	}
}

func (s still) Contend(id ID, hold time.Duration) {
	n := s.nodes[id]
	delete(s.locks.contenders, id)
	if n != nil && n.contender != nil {
		n.contender.lease.Release()
		n.contender = nil
	}
	if hold == 0 {
		return
	}
	if s.locks.contenders == nil {
		s.locks.contenders = map[ID]instant{}
	}
	s.locks.contenders[id] = s.instants(hold)
	if n != nil {
		n.contend()
	}
}

func (s *Sim) awaitGrant(ctx context.Context) error {
	c := s.locks.awaited
	if c == nil {
		return nil
	}
	s.locks.awaited = nil
	until := s.now + instant(world.GrantPatience*s.cfg.Tm*perTick)
	for s.runTouched(); c.waits() && s.now < until && ctx.Err() == nil; {
		s.advance(s.now + perTick)
	}
	return ctx.Err()
}
