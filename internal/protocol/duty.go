package protocol

import "github.com/wanderlock/wanderlock/messages"

// Duty is what the host should do next with the token, once nobody is using it.
type Duty uint8

// The duties.
const (
	Idle  Duty = iota // nothing: the token is not here, or stays until it is summoned or has its votes
	Visit             // the walk has come here: call SkipVisit or, once Ready, BeginVisit
	Serve             // once Ready, call Grant, and let the oldest waiter act
	Hurry             // the token has somewhere to be: call Pass
	Rest              // call Pass, after a rest if the host keeps a pace
)

// Duty returns what the host should do next. Each call that a duty asks for leads to the next duty.
func (n *Node) Duty() Duty {
	t := n.Token
	n.using = Idle
	if t == nil {
		return Idle
	}
	n.mend(t)
	switch {
	case !n.guarded():
		return n.paperDuty()
	case n.givesUp():
		return Hurry
	case n.Guest():
		return n.guestDuty()
	}
	return n.memberDuty()
}

// paperDuty serves one waiter each time that the walk comes by, since the published rules have no summons.
func (n *Node) paperDuty() Duty {
	switch {
	case n.Refused:
		return Hurry
	case n.VisitDue:
		return Visit
	case n.waiting && (!n.Granted || n.trying || len(n.neighbors) == 0):
		return Serve
	}
	return Rest
}

func (n *Node) memberDuty() Duty {
	t := n.Token
	if len(t.Errands) > 0 {
		n.tidyErrands()
	}
	stranded := n.Voting != nil && n.Voting.Stranded
	switch {
	case stranded && len(t.Errands) > 0 && !n.oldestIsHere(): // that waiter may be nearer to the voters
		return Hurry
	case n.bounced() && !n.oldestIsHere():
		return Hurry
	case stranded:
		return Idle
	case n.Refused:
		return Hurry
	case n.VisitDue:
		return Visit
	case n.oldestIsHere() && !n.guestIsFirst():
		return Serve
	case len(t.Errands) > 0:
		return Hurry
	case n.awaitsVotesForLedger(), stays(t) && !n.poorDesk():
		return Idle
	}
	return Rest
}

// Ready prepares the token for a visit or a grant, and reports whether that may begin. If not, it waits
// for votes, and the host should ask again after the next message or tick.
func (n *Node) Ready() bool {
	if n.Voting != nil {
		return n.elected()
	}
	n.renew(0)
	return true
}

// BeginVisit does the duty Visit. It returns a stamp that no other visit or grant here shares.
func (n *Node) BeginVisit() messages.Stamp {
	n.VisitDue, n.using = false, Visit
	return n.restamp()
}

// SkipVisit does the duty Visit for a host that has no visitor.
func (n *Node) SkipVisit() { n.VisitDue = false }

// Grant does the duty Serve, and returns a stamp as BeginVisit does.
// If there is another waiter, the host then calls Want again.
func (n *Node) Grant() messages.Stamp {
	if n.guarded() && !n.Guest() {
		n.endErrand()
		n.countGrant()
	}
	n.waiting, n.Granted, n.using = false, true, Serve
	n.yield()
	if n.guarded() && (len(n.Guests) > 0 || n.Guest()) {
		n.summon()
	}
	return n.restamp()
}

// Release tells the node that the visit or the lease is over. A call of Duty says so too.
func (n *Node) Release() { n.using = Idle }

// Pass does the duty Hurry or Rest. The token may stay, if its business ends here or the node is not Linked.
func (n *Node) Pass() {
	t := n.Token
	if n.poorDesk() {
		t.Shelter = shelterWaves
	}
	if n.givesUp() {
		n.stepBack()
	}
	switch {
	case n.Guest():
		n.giveBack()
	case n.Refused:
		n.Refused = false
		if at, ok := n.trusted(n.Sender); ok {
			t.Visit, t.Degree = true, 0
			n.sendToken(at)
		}
	case n.guarded() && n.guestIsFirst() && n.oldestIsHere():
		n.lend()
	case n.guarded() && len(t.Errands) > 0:
		n.runErrand()
	default:
		n.r1d()
	}
}

// Leave hands the token on, if it is here, before the node goes for good. A neighbour in doubt is
// better than none.
func (n *Node) Leave() {
	if n.Token != nil && n.members() > 0 {
		at, _ := n.randomNeighbor()
		n.hurry(at)
	}
}

// Safe returns the number of ticks for which no other token can be created, if the token that is
// here launches no more waves and its last one reached every node.
func (n *Node) Safe() int {
	safe := n.cfg.Tm - clamp(n.Token.Hop, n.cfg.Tm)
	if !n.guarded() {
		safe -= n.cfg.Grain // under the guards, a claim's window covers a timer that ends early
	}
	return safe
}

// hurry sends the token on a hop that is no step of the walk.
func (n *Node) hurry(at int) {
	n.Token.Visit, n.Token.Degree = false, 0
	n.sendToken(at)
}

// arrive decides what an arrival counts as. The Metropolis walk moves from i to j with
// probability min(1, deg i / deg j). It is j that draws, since it alone knows its degree.
func (n *Node) arrive(from messages.NodeID) {
	t := n.Token
	degree := n.members()
	n.Refused = t.Degree > 0 && t.Degree < degree && n.rand.IntN(degree) >= t.Degree
	n.VisitDue, n.Granted, n.Sender = t.Visit && !n.Refused, false, from
}
