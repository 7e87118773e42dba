package actors

import (
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// holding is the part of a node that decides who uses the token, and for how long.
type holding struct {
	waiters    []*Lease // oldest first
	lease      *Lease
	leased     *messages.Token // what the lease is on
	staying    bool
	counted    time.Duration // how much of the stay the token knows of
	restUntil  time.Duration
	doubtUntil time.Duration
	retired    bool
}

// act does the node's duties until the token has gone or must stay for a while.
func (n *Node) act() {
	for {
		if n.lease != nil {
			n.reviewLease()
		}
		if len(n.waiters) > 0 || n.core.Wanting() {
			n.announceWaiter()
		}
		if n.lease != nil {
			return
		}
		switch n.core.Duty() {
		case protocol.Idle:
			n.restUntil = 0
			return
		case protocol.Visit:
			if !n.visit() {
				return
			}
		case protocol.Serve:
			if !n.serve() {
				return
			}
		case protocol.Hurry:
			n.core.Pass()
		case protocol.Rest:
			if !n.rested() {
				return
			}
			n.core.Pass()
		}
	}
}

// beginStay notes the time if the token is still here after a turn. One that passes straight through
// costs no look at the clock.
func (n *Node) beginStay() {
	held := n.core.Token != nil
	if held && !n.staying {
		n.counted = n.group.clock.Now()
	}
	n.staying = held
}

// countStay goes by the clock and not by beats, so that missed beats do not put the next wave off.
func (n *Node) countStay() {
	if n.staying {
		ticks := n.group.ticks(n.group.clock.Now() - n.counted)
		n.counted += n.group.duration(ticks)
		n.core.Stay(ticks)
	}
}

// reviewLease takes the token back once the holder has let go, or has been told and the grace has passed.
func (n *Node) reviewLease() {
	if n.lease.free.Load() {
		n.endLease(ErrReleased)
	}
}

func (n *Node) announceWaiter() {
	for len(n.waiters) > 0 {
		l := n.waiters[0]
		if l.try && n.core.NoMajority() {
			l.end(ErrNoMajority)
		}
		if l.over() {
			n.popWaiter()
		} else if n.core.Want(l.ticket, l.try); !l.over() {
			return
		}
	}
	n.core.Unwant()
}

// refuseTry fails the waiter that the state machine knows of. Any before it has given up.
func (n *Node) refuseTry() {
	if len(n.waiters) > 0 && n.waiters[0].try {
		n.waiters[0].end(ErrBusy)
	}
}

// addWaiter goes by the ticket, since a waiter whose grant went stale asks again with its first one.
func (n *Node) addWaiter(l *Lease) {
	if l.try {
		if n.waiters = slices.DeleteFunc(n.waiters, (*Lease).over); len(n.waiters) > 0 {
			l.end(ErrBusy)
			return
		}
	}
	at := len(n.waiters)
	for at > 0 && n.waiters[at-1].ticket > l.ticket {
		at--
	}
	if at == 0 {
		n.refuseTry()
	}
	n.waiters = slices.Insert(n.waiters, at, l)
}

func (n *Node) popWaiter() *Lease {
	l := n.waiters[0]
	if n.waiters[0] = nil; len(n.waiters) == 1 {
		n.waiters = n.waiters[:0] // keeps the room for the next one
	} else {
		n.waiters = n.waiters[1:]
	}
	return l
}

// visit runs the visitor, if there is one. It reports false if that must wait.
func (n *Node) visit() bool {
	g := n.group
	if g.visitor == nil || n.retired {
		n.core.SkipVisit()
	} else {
		now := g.clock.Now()
		if n.doubtful(now) || !n.core.Ready() {
			return false
		}
		l := &Lease{node: n, values: g.values}
		n.grant(l, n.core.BeginVisit(), now)
		g.dispatch(l)
	}
	n.visits++
	if g.hub.wants(EventVisited) {
		g.Publish(Event{Kind: EventVisited, Node: n.name})
	}
	return true
}

// serve grants a lease to the oldest waiter. It reports false if that must wait.
func (n *Node) serve() bool {
	now := n.group.clock.Now()
	if n.doubtful(now) || !n.core.Ready() {
		return false
	}
	n.grant(n.popWaiter(), n.core.Grant(), now)
	return true
}

func (n *Node) grant(l *Lease, stamp messages.Stamp, now time.Duration) {
	n.lease, n.leased, n.restUntil = l, n.core.Token, 0
	if !n.staying { // saves beginStay a look at the clock
		n.staying, n.counted = true, now
	}
	// Counted from the last beat, since the token may have waited in the mailbox since then.
	l.begin(Fence{stamp, n.key}, now, n.validUntil(n.lastBeat))
	n.exposed.Store(l)
}

// doubtful reports whether the token here may have been replaced while this node was stalled.
// The node then keeps it, and launches waves, for as long as news of a replacement could take.
func (n *Node) doubtful(now time.Duration) bool {
	n.noticeStall(now)
	return now < n.doubtUntil && n.core.Voting == nil // a mandate leaves no doubt
}

func (n *Node) noticeStall(now time.Duration) {
	if timeout := n.group.settings.Timeout; now-n.lastBeat > timeout/2 {
		n.doubtUntil = now + timeout/3
	}
}

// validUntil returns until when no other node can be granted the lock, as things stood at a given time.
func (n *Node) validUntil(asOf time.Duration) time.Duration {
	if n.core.Voting != nil {
		return n.mandate()
	}
	return asOf + n.group.duration(n.core.Safe())
}

func (n *Node) extendLease() {
	if n.lease != nil && n.core.Token != nil {
		n.lease.extend(n.validUntil(n.group.clock.Now()))
	}
}

func (n *Node) endLease(cause error) {
	if n.lease != nil {
		n.lease.finish(cause)
		n.core.Release()
		n.lease, n.leased = nil, nil
		n.exposed.Store(nil)
	}
}

func (n *Node) failWaiters(cause error) {
	for _, l := range n.waiters {
		l.end(cause)
	}
	n.waiters = nil
}

// rested reports whether the token may go on. The rest varies, or tokens on the two sides of a
// bipartite graph might never meet. A token with nowhere to go rests even at pace 0.
func (n *Node) rested() bool {
	pace := n.group.settings.Pace
	if pace == 0 {
		if n.core.Linked() {
			return true
		}
		pace = n.group.settings.Timeout / 40
	}
	if n.restUntil == 0 {
		n.restUntil = n.group.clock.Now() + pace/2 + 1 + time.Duration(n.rand.Int64N(int64(pace)))
	}
	if n.sleepUntil(n.restUntil) {
		return false
	}
	n.restUntil = 0
	return true
}
