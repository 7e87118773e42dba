package protocol

import "github.com/wanderlock/wanderlock/messages"

// A node that is slow, lossy or deaf is worse than a dead one, since the token goes to it and stays there.
// Four rules keep it from holding up the others:
//
//   - A token that is in demand goes only where it is wanted. That is in demand.go.
//   - With voters, nodes keep testing their links. A link that has been mute is sick until it has answered
//     several greetings in a row, each in time, and the token avoids it.
//   - A node that cannot get its votes hands the token on, and steps back: for a while it does not summon.
//   - A node that gets them only slowly yields after each grant, so that the others have most of the time.

// cure is how many greetings in a row a sick link must answer. That takes half a timeout on a link that
// has healed, and practically for ever on one that loses half its messages.
const cure = 6

func (p *Peer) sick() bool { return p.Owed > 0 || p.mute() }

// Sick returns the neighbours whose links are silent, slow or lossy, in rising order.
func (n *Node) Sick() (sick []messages.NodeID) {
	for at := range n.peers {
		if n.peers[at].sick() {
			sick = append(sick, n.neighbors[at])
		}
	}
	return sick
}

// avoids reports whether a link is sick, and the node has a better one.
func (n *Node) avoids(p *Peer) bool {
	if p.Owed == 0 || !n.guarded() {
		return false
	}
	for _, other := range n.peers[:n.members()] {
		if other.Trusted && other.Owed == 0 {
			return true
		}
	}
	return false
}

// timely reports whether a reply proves that its link works. With voters it must come within a third of a
// timeout, since no mandate could be had over a slower link. Without them a slow link has to stay in use,
// or the far side would create a token.
func (n *Node) timely(p *Peer, reply *messages.Greeting) bool {
	return n.Voting == nil || p.Probe-reply.Echo < muteAfter-1 // a link in doubt is probed once a beat
}

// credit counts a timely reply.
func (n *Node) credit(p *Peer, reply *messages.Greeting) {
	wasSick := p.sick()
	switch {
	case p.Owed == 0 || reply.Echo == p.Echo:
	case reply.Echo == p.Echo+1:
		p.Owed = min(p.Owed, cure) - 1
	default:
		p.Owed = cure - 1
	}
	p.Trusted, p.Asked, p.Echo = true, 0, reply.Echo
	if wasSick && !p.sick() {
		n.host.Note(HealthChanged)
	}
}

// sicken is for a link that fails although it answers greetings.
func (n *Node) sicken(p *Peer) {
	wasSick := p.sick()
	p.Owed, n.Doubting = cure, true
	if !wasSick {
		n.host.Note(HealthChanged)
	}
}

// A link can carry every small message and lose every token, as when a router drops large packets. These
// are how many sendings in a row must be lost before the link is sick, and before the node gives up.
const (
	lossesToSicken = 6
	lossesToGiveUp = 4 * lossesToSicken
)

// countLoss is for a token that a neighbour has reported missing, and reports whether to take it back. A node
// that can send it nowhere had better let it go, so that the others create a new one.
func (n *Node) countLoss(to messages.NodeID, t *messages.Token) bool {
	n.Losses = clamp(n.Losses, lossesToGiveUp) + 1
	if p := n.Peer(to); p != nil && n.Losses%lossesToSicken == 0 {
		n.sicken(p)
		t.Demand = demandWaves // an idle token would take the sick link all the same
	}
	return n.Losses < lossesToGiveUp
}

// SteppedBack reports whether the node has stopped summoning the token, because it could not get its votes.
func (n *Node) SteppedBack() bool { return n.Voting != nil && n.Voting.BackLife > 0 }

// givesUp reports whether the token has waited here too long for votes, and has somewhere else to go.
// It does not matter what the votes were wanted for.
func (n *Node) givesUp() bool {
	v := n.Voting
	return v != nil && v.Stranded && v.Unbacked >= n.cfg.Tm/3 && n.Linked()
}

// maxStrikes makes the longest step back four timeouts.
const maxStrikes = 3

// stepBack withdraws the node's summons. The first time, that is only for long enough to let another node
// try: if that one fails too the fault is not here, and nobody must be kept waiting once it has healed.
func (n *Node) stepBack() {
	v := n.Voting
	v.BackLife = n.cfg.Tm / 3
	if strikes := clamp(v.Strikes, maxStrikes); strikes > 0 && !v.Failed {
		v.BackLife = n.cfg.Tm << (strikes - 1)
	}
	v.Failed, v.Polling, v.Unbacked = true, false, 0
	n.VisitDue, n.Refused = false, false
	n.host.Note(HealthChanged)
	n.summon()
}

// blame is for a wave that is not stranded. Another node has had the votes that this one could not get.
func (n *Node) blame() {
	v := n.Voting
	if !v.Failed {
		return
	}
	v.Failed, v.Strikes = false, clamp(v.Strikes, maxStrikes-1)+1
	if v.Strikes == 1 {
		n.stepForward()
	}
}

func (n *Node) stepForward() {
	if n.SteppedBack() {
		n.Voting.BackLife, n.SummonIn = 0, 0
		n.host.Note(HealthChanged)
	}
}

func (c *Config) longestStepBack() int { return c.Tm << (maxStrikes - 1) }

// yield is for a grant. If the node's votes take a sixth of a timeout or more, then so does the token's way
// here and back, and the other waiters pay for both.
func (n *Node) yield() {
	v := n.Voting
	if v != nil && v.Lag >= n.cfg.Tm/6 && count(n.Token.Errands, isWaiter) > 0 {
		v.YieldLife = 3 * clamp(v.Lag, n.cfg.Tm/3)
	}
}

// atone is for a node that hears of a new token in the place of an old one. If it has just started, it may have
// taken the old one down with it, and may do so again. The queue is gone too, so it lets the others go first.
func (n *Node) atone() {
	if v := n.Voting; v != nil && n.host.Now() < v.AbstainUntil+n.cfg.Timeout && v.AbstainUntil > 0 {
		v.YieldLife = n.cfg.Tm / 2
	}
}

func (n *Node) yielding() bool { return n.Voting != nil && n.Voting.YieldLife > 0 }

// poorDesk reports whether the ledger had better rest somewhere else. Each lease costs a round trip to this node.
func (n *Node) poorDesk() bool { return n.Token.Ledger != nil && n.Unsteady }

// failLedger is for a node that has been away, or whose polls have been slow or have had to be repeated, or
// whose answers reach nobody. The cause may be a neighbour, so the ledger goes only to one that greets back.
func (n *Node) failLedger() {
	if !n.Unsteady && n.Token.Ledger != nil {
		n.Unsteady = true
		n.doubtMore()
	}
}

// bounced reports whether the ledger has been lost on its way from here, and can try again. If it waited
// to be found poor once more, a lossy node could keep it for several timeouts.
func (n *Node) bounced() bool { return n.Losses > 0 && n.Token.Ledger != nil && n.Linked() }

func (n *Node) ageHealth(ticks int) {
	if n.yielding() && countDown(&n.Voting.YieldLife, n.cfg.Tm, ticks) {
		n.SummonIn = 0
	}
	if n.SteppedBack() && countDown(&n.Voting.BackLife, n.cfg.longestStepBack(), ticks) {
		n.SummonIn = 0
		n.host.Note(HealthChanged)
	}
}
