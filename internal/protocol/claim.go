package protocol

import (
	"cmp"

	"github.com/wanderlock/wanderlock/messages"
)

// G1, ask before creating. A node whose timer runs out floods a claim, and runs R2 only if the claim
// is still the best when its window ends, and no wave has come. A token that meets a claim answers
// with a wave at once, which each node that has the claim passes to all its neighbours.

func compareClaims(a, b messages.Claim) int {
	return cmp.Or(cmp.Compare(a.Generation, b.Generation), cmp.Compare(a.Lot, b.Lot), cmp.Compare(a.Claimant, b.Claimant))
}

// Suspect makes the node claim now, unless it has the token or a claim is under way. It is for a host
// that knows a neighbour to have died, with all that it held.
func (n *Node) Suspect() {
	if n.guarded() && n.Token == nil && !n.ClaimPending() {
		n.claim()
	}
}

func (n *Node) claim() {
	gaveUp := n.Losses >= lossesToGiveUp // it could send the last token nowhere, so the others go first
	n.Losses = 0
	if n.Guest() || gaveUp {
		n.r1e()
		return
	}
	n.keepClaim(&messages.Claim{Generation: n.known(), Lot: n.rand.Uint64(), Claimant: n.key}, none, n.cfg.Window())
	n.host.Note(Claimed)
}

// ClaimPending reports whether the node knows of a claim that no wave has answered.
func (n *Node) ClaimPending() bool { return n.Unanswered && n.ClaimLife > 0 || n.Claiming }

// keepClaim records the best claim so far, and floods it on unless the token is here to answer.
func (n *Node) keepClaim(c *messages.Claim, from messages.NodeID, life int) {
	if n.Voting != nil && n.Unanswered && from != none {
		// A claim can fail for lack of votes, again and again. If each reloaded the timer, a sick claimant
		// would keep the healthy ones from ever having their turn.
		n.Timer = max(n.Timer, life+n.cfg.sweep())
	} else {
		n.r1e()
	}
	n.Claim, n.ClaimLife, n.ClaimFrom = *c, life, from
	n.Unanswered, n.Claiming = true, from == none
	if n.Token != nil {
		n.mend(n.Token)
		n.answer()
		return
	}
	// A new token is weaker than one that has been used, and the lost token's trail would absorb it. So
	// that trail is made to expire before the claim's window ends.
	n.TrailLife, n.WaveLife = min(n.TrailLife, n.cfg.sweep()), min(n.WaveLife, n.cfg.sweep())
	for _, j := range n.neighbors {
		if j != from {
			n.send(j, c, life-1)
		}
	}
	n.backClaim()
}

func (n *Node) hearClaim(e messages.Envelope, c *messages.Claim) {
	life := clamp(e.Life, n.cfg.Window())
	p := n.Peer(e.From)
	beaten := *c == n.Claim || n.ClaimLife > 0 && compareClaims(*c, n.Claim) <= 0
	switch {
	case life == 0 || e.From == none || beaten:
	case p != nil && p.mute(): // no answer would get back
	case p != nil && n.Token == nil && n.avoids(p) && n.Silence < 2*n.cfg.Tm:
		// A token that is created behind a sick link is slow to come out. Healthy nodes claim first.
	case n.Token == nil && n.Guest():
	case n.Token == nil && c.Generation < n.known():
		// The claimant has missed a generation, so its token might grant fences that are too low.
		n.claim()
	default:
		n.keepClaim(c, e.From, life)
	}
}

// answer launches a wave from the token that is here.
func (n *Node) answer() {
	n.waveNow()
	n.host.Note(Answered)
}

// shareClaim repeats a claim to a neighbour whose greeting shows that it has another, or none. It has
// only the life that is left, so repeating cannot keep it going for ever.
func (n *Node) shareClaim(to messages.NodeID, theirs uint64) {
	if n.ClaimPending() && theirs != n.Claim.Lot {
		n.send(to, new(n.Claim), clamp(n.ClaimLife, n.cfg.Window())-1)
	}
}

func (n *Node) ageClaim(ticks int) {
	if !countDown(&n.ClaimLife, n.cfg.Window(), ticks) || !n.Claiming {
		return
	}
	switch {
	case n.Token != nil || n.Guest():
		n.Claiming = false
	case n.claimBacked():
		n.TrailLife, n.WaveLife = 0, 0
		n.r2()
		if n.Voting != nil {
			n.Token.Demand = demandWaves // so that it takes no sick link before it has heard the healthy waiters
		}
	default:
		// It tries again, but after those who waited for this claim. R4 is about to take the ticks off.
		n.Claiming, n.Timer = false, 2*n.cfg.sweep()+ticks
	}
}
