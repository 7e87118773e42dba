package protocol

import (
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

// admit comes before R1.a. It reports whether the token counts as received and, if so, makes it sound.
func (n *Node) admit(e messages.Envelope, t *messages.Token) bool {
	if !n.punch(e) {
		n.host.Note(Voided)
		return false
	}
	n.Losses = 0
	n.mend(t)
	if n.Token != nil {
		n.mend(n.Token)
		n.overrules(t.Lineage, t.Stamp)
	} else if n.guarded() && !n.Guest() && !n.cfg.IsGuest(e.From) {
		n.noticeTwin(t)
	}
	return true
}

// keep comes after R1.b. It reports whether a token is left.
func (n *Node) keep(held *messages.Token, from messages.NodeID) bool {
	switch {
	case n.Token == held: // whatever came has merged into it
		return held != nil && n.cfg.Sound(held)
	case held != nil:
		n.using = Idle
		n.host.Note(Superseded)
	}
	if n.guarded() && n.absorbed(true) {
		return false
	}
	n.settle(from)
	return true
}

// settle begins the stay of a token that has arrived, or been created or taken back.
func (n *Node) settle(from messages.NodeID) {
	n.Father, n.Sent = n.id, nil
	n.arrive(from)
	n.passKnown()
	if !n.guarded() {
		return
	}
	n.leaveTrail()
	n.Unsteady = false
	if n.Token.Ledger != nil {
		n.ServedAt = n.host.Now()
	}
	n.correctCounter()
	n.showVisitor()
	if n.cfg.IsGuest(from) {
		n.takeBack(from)
	}
	n.tidyErrands()
	if n.ClaimPending() || n.Wave == nil || n.Wave.Lineage != n.Token.Lineage {
		n.answer()
	}
}

// hearNews handles a message that may tell of a token. It reports false for any other.
func (n *Node) hearNews(e messages.Envelope) bool {
	switch body := e.Body.(type) {
	case *messages.Claim:
		n.hearClaim(e, body)
	case *messages.Greeting:
		n.hearGreeting(e, body)
	case *messages.Adoption:
		n.hearAdoption(e.From, body)
	default:
		return false
	}
	return true
}

// hearRequest handles a message that is better read once the tokens that came with it are in.
func (n *Node) hearRequest(e messages.Envelope) {
	switch body := e.Body.(type) {
	case *messages.Summons:
		n.hearSummons(e.From, body, clamp(e.Life, n.cfg.chase())-1)
	case *messages.Refusal:
		n.hearRefusal(body)
	case *messages.Query:
		n.hearQuery(e.From, body)
	case *messages.Receipt:
		n.hearReceipt(e.From, body)
	case *messages.Vote:
		n.hearVote(body, clamp(e.Life, n.cfg.N)-1)
	case *ledger.Report:
		n.hearReport(e.From, body, clamp(e.Life, n.cfg.chase())-1)
	case *ledger.Answer:
		n.hearAnswer(e.From, body)
	}
}

// ageGuards comes before R4.
func (n *Node) ageGuards(ticks int) {
	countDown(&n.TrailLife, n.cfg.Tm, ticks)
	n.ageHandOver(ticks)
	n.ageDoubt(ticks)
	n.ageTree(ticks)
	n.ageGuests(ticks)
	n.ageSummons(ticks)
	n.ageHealth(ticks)
	n.ageVoting(ticks)
	n.beatLedger(ticks)
	n.ageClaim(ticks)
}

// guardsDue returns the ticks before which ageGuards sends nothing.
func (n *Node) guardsDue() int {
	c := n.cfg
	due := clamp(n.GreetIn, c.overdue())
	sooner := func(running bool, timer, limit int) {
		if running {
			due = min(due, clamp(timer, limit))
		}
	}
	sooner(n.Sent != nil, n.QueryIn, c.beat())
	sooner(n.Doubting, n.DoubtIn, c.beat())
	sooner(n.summoning(), n.SummonIn, c.beat()+1)
	sooner(n.Claiming, n.ClaimLife, c.Window())
	sooner(n.Book() != nil, n.RepeatIn, c.beat())
	if len(n.Guests) > 0 {
		sooner(true, n.Guests[0].Life, c.guestWaiterLife())
	}
	if n.SteppedBack() {
		sooner(true, n.Voting.BackLife, c.longestStepBack())
	}
	if n.yielding() {
		sooner(true, n.Voting.YieldLife, c.Tm)
	}
	if n.canvassing() {
		sooner(true, n.Voting.PollIn, c.pollGap())
	}
	return due
}
