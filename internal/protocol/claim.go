package protocol

import (
	"cmp"

	"github.com/wanderlock/wanderlock/messages"
)

// G1, ask before creating. A node whose timer runs out floods a claim, and runs R2 only if the claim
// is still the best and unanswered when its window ends. Claims and answers carry the life that they
// have left, so repeating one over new links cannot keep it going for ever.

func compareClaims(a, b messages.Claim) int {
	return cmp.Or(cmp.Compare(a.Generation, b.Generation), cmp.Compare(a.Lot, b.Lot), cmp.Compare(a.Claimant, b.Claimant))
}

func (n *Node) claim() {
	c := &messages.Claim{Generation: n.Known, Lot: n.rand.Uint64(), Claimant: n.key}
	n.keepClaim(c, n.cfg.Window())
	n.Claiming = true
	n.flood(c, n.ClaimLife, none)
	n.host.Note(Claimed)
}

func (n *Node) keepClaim(c *messages.Claim, life int) {
	n.Claim, n.ClaimLife, n.Unanswered, n.Claiming = *c, life, true, false
	n.r1e()
}

func (n *Node) hearClaim(e messages.Envelope, c *messages.Claim) {
	life := clamp(e.Life, n.cfg.Window())
	switch {
	case life == 0 || n.ClaimLife > 0 && compareClaims(*c, n.Claim) <= 0:
	case n.Token != nil:
		n.keepClaim(c, life)
		n.mend(n.Token)
		n.answerClaim()
	case c.Generation < n.Known:
		// The claimant's token would be weaker than one that has been here.
		n.claim()
	default:
		n.keepClaim(c, life)
		n.flood(c, life-1, e.From)
	}
}

// answerClaim has the token that is here answer a pending claim.
func (n *Node) answerClaim() {
	if n.ClaimLife > 0 && n.Unanswered || n.Claiming {
		n.Token.Stale = true // some node has been missing the waves
		n.answer()
	}
}

func (n *Node) answer() {
	a := &messages.Answer{Stamp: n.restamp()}
	n.keepAnswer(a, n.cfg.Tm)
	n.flood(a, n.AnswerLife, none)
	n.host.Note(Answered)
}

func (n *Node) keepAnswer(a *messages.Answer, life int) {
	n.Answer, n.AnswerLife, n.Unanswered, n.Claiming = a.Stamp, life, false, false
	n.r1e()
}

// fresh reports whether an answer is recent enough to prove a token. It is remembered for twice as
// long, so that no node takes the same one for news again.
func (n *Node) fresh(answerLife int) bool { return answerLife > n.cfg.Tm/2 }

func (n *Node) hearAnswer(e messages.Envelope, a *messages.Answer) {
	life := clamp(e.Life, n.cfg.Tm)
	if !n.fresh(life) || n.AnswerLife > 0 && a.Stamp.Compare(n.Answer) <= 0 {
		return
	}
	n.keepAnswer(a, life)
	n.hearStamp(a.Stamp, life)
	n.flood(a, life-1, e.From)
}

// shareClaim repeats a flood over a link that has just come up, since it may be the only way left.
func (n *Node) shareClaim(peer messages.NodeID) {
	if life := clamp(n.AnswerLife, n.cfg.Tm); n.fresh(life) {
		n.send(peer, &messages.Answer{Stamp: n.Answer}, life-1)
	}
	if n.Unanswered {
		c := n.Claim
		n.send(peer, &c, clamp(n.ClaimLife, n.cfg.Window())-1)
	}
}

func (n *Node) ageClaim(ticks int) {
	countDown(&n.AnswerLife, n.cfg.Tm, ticks)
	countDown(&n.ClaimLife, n.cfg.Window(), ticks)
	if !n.Claiming || n.ClaimLife > 0 {
		return
	}
	if n.Token == nil {
		n.r2()
		n.tidyErrands()
	}
	n.mend(n.Token)
	n.answer()
}
