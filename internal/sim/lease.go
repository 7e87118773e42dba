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
	Name  string         // of the lock, or "" for the token's own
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
	contender   *contender // if it is one that asks again
}

// contender takes a lock at a node again and again.
type contender struct {
	name    string
	hold    instant
	current *caller // nil once it has been stopped
}

func (c *caller) acquirer() bool { return c.hold == forever }
func (c *caller) holds() bool    { return c.lease.Granted() && !c.lease.Over() }
func (c *caller) waits() bool    { return !c.lease.Granted() && !c.lease.Over() }

// locks is the part of the demand that outlasts a node's crash.
type locks struct {
	lastAge    int64
	holders    map[string]int // by lock
	contenders map[ID][]*contender
	awaited    *caller // the one that the step being injected waits for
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

func (n *node) contend(c *contender) {
	c.current = n.ask(c.hold, holder.Request{Name: c.name})
	c.current.contender = c
}

func (c *caller) Began(time.Duration) {
	s, name := c.node.sim, c.lease.Name
	st, wait := &s.stats, (s.now - c.asked).ticks()
	if s.addHolders(name, 1) > 1 {
		st.Overlaps++
	}
	c.tell(nil)
	if name == "" {
		st.Grants++
		st.MeanWait += (wait - st.MeanWait) / float64(st.Grants)
		st.WorstWait = max(st.WorstWait, wait)
		c.node.turn(c.lease.Fence().Stamp, true)
	} else {
		st.NameGrants++
	}
	if !c.acquirer() {
		s.at(s.now+c.hold, c.lease.Release)
	}
}

func (s *Sim) addHolders(name string, change int) int {
	holders := s.locks.holders[name] + change
	s.locks.holders[name] = holders
	if holders == 0 {
		delete(s.locks.holders, name)
	}
	if name == "" {
		s.stats.Holders = holders
	}
	return holders
}

func (c *caller) Ended(cause error) {
	s, windDown := c.node.sim, instant(0)
	if c.lease.Granted() {
		s.addHolders(c.lease.Name, -1)
		c.tell(cause)
	}
	if c.lease.Granted() && cause != holder.ErrReleased { //nolint:errorlint // a cause is never wrapped
		windDown = s.instants(s.opts.WindDown)
	}
	s.at(s.now+windDown, c.letGo)
}

func (c *caller) Released() {
	if c.lease.UsesLedger() {
		c.node.freed = append(c.node.freed, &c.lease)
	}
	c.node.sim.wake(c.node)
}

func (c *caller) letGo() {
	n := c.node
	c.lease.Release()
	n.callers = slices.DeleteFunc(n.callers, func(other *caller) bool { return other == c })
	if c.contender != nil && c.contender.current == c && n.sim.nodes[n.id] == n {
		n.contend(c.contender)
	}
}

func (c *caller) tell(ended error) {
	if s := c.node.sim; s.opts.OnLease != nil {
		s.opts.OnLease(Lease{Tick: s.Now(), Node: c.node.name, Name: c.lease.Name, Stamp: c.lease.Fence().Stamp, Asked: c.asked.ticks(), Ended: ended})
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

// callersOf returns the callers of a lock at a node.
func (s still) callersOf(u world.Use) []*caller {
	return slices.DeleteFunc(slices.Clone(s.nodes[u.Node].callers), func(c *caller) bool { return c.lease.Name != u.Name })
}

func (s still) Demand(u world.Use) bool {
	return slices.ContainsFunc(s.callersOf(u), func(c *caller) bool { return !c.lease.Over() })
}

func (s still) Acquire(u world.Use, await bool) {
	c := s.nodes[u.Node].ask(forever, holder.Request{Name: u.Name})
	if await {
		s.locks.awaited = c
	}
}

func (s still) Acquired(u world.Use) (holds, waits bool) {
	for _, c := range s.callersOf(u) {
		if c.acquirer() {
			holds, waits = holds || c.holds(), waits || c.waits()
		}
	}
	return holds, waits
}

func (s still) Release(u world.Use, waiters bool) {
	for _, c := range s.callersOf(u) {
		if c.acquirer() && (waiters || c.holds()) {
			c.lease.Release()
		}
	}
}

func (s still) Contend(u world.Use, hold time.Duration) {
	all := slices.DeleteFunc(s.locks.contenders[u.Node], func(c *contender) bool {
		if c.name == u.Name && c.current != nil {
			c.current.lease.Release()
			c.current = nil
		}
		return c.name == u.Name
	})
	if hold > 0 {
		c := &contender{name: u.Name, hold: s.instants(hold)}
		all = append(all, c)
		if n := s.nodes[u.Node]; n != nil {
			n.contend(c)
		}
	}
	s.locks.contenders[u.Node] = all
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
