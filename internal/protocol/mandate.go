package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// The side of voting that has the token: it polls, and works out its mandate from the votes. voters.go has
// the side that votes, and the argument for why two mandates never overlap.

// canvassing reports whether the token that is here needs votes. An idle one costs none.
func (n *Node) canvassing() bool {
	return n.Voting != nil && n.Token != nil && (n.using != Idle || n.Token.Ledger != nil || n.Voting.Polling || n.Voting.Stranded)
}

// poll asks for votes with a wave that is being launched.
func (n *Node) poll(w *messages.Wave) {
	if !n.canvassing() {
		return
	}
	v := n.Voting
	if v.Lineage != w.Lineage || len(v.Backing) != len(n.cfg.Voters) {
		v.Lineage, v.Polls, v.Backing = w.Lineage, nil, make([]Backing, len(n.cfg.Voters))
	}
	w.Poll, w.Stranded = true, v.Stranded
	w.Urgent = v.Unbacked >= n.cfg.pollGap() // the tree may lead through a sick node
	v.PollIn = n.cfg.pollGap()
	v.Polls = append(v.Polls, Poll{w.Stamp, n.host.Now() + n.cfg.term()})
}

// backing returns the votes for the token that is here.
func (n *Node) backing() []Backing {
	if v := n.Voting; n.Token != nil && v.Lineage == n.Token.Lineage && len(v.Backing) == len(n.cfg.Voters) {
		return v.Backing
	}
	return nil
}

// backedFor reports whether the mandate lasts for at least this much longer.
func (n *Node) backedFor(d Micros) bool {
	until := n.host.Now() + d
	return count(n.backing(), func(b Backing) bool { return b.Until >= until }) >= n.cfg.Majority()
}

// Mandate returns when, by Host.Now, a visit or a lease must end unless more votes come.
func (n *Node) Mandate() Micros {
	ends := make([]Micros, 0, 8)
	for _, b := range n.backing() {
		ends = append(ends, b.Until)
	}
	if len(ends) == 0 {
		return 0
	}
	slices.Sort(ends)
	return min(ends[len(ends)-n.cfg.Majority()], n.host.Now()+n.cfg.term())
}

// elected reports whether a use of the token may begin, and polls if not.
func (n *Node) elected() bool {
	v := n.Voting
	v.Polling = true
	if !n.cleared() {
		if n.polled() {
			return false
		}
		n.waveNow()
		if !n.cleared() { // the node's own vote may have been enough
			return false
		}
	}
	v.Polling, v.Unbacked = false, 0
	return true
}

// cleared reports whether a grant may be made now. The mandate must have enough time left to be renewed,
// and a majority must have voted for the token's generation, with floors below it. Only a token with a
// mandate takes a new generation, so one that has been cut off does not grow stronger.
func (n *Node) cleared() bool {
	c := n.cfg
	soon, backing := n.host.Now()+c.Timeout*2/5, n.backing()
	backers, floor := 0, uint64(0)
	for _, b := range backing {
		if b.Until < soon {
			continue
		}
		backers++
		if b.Floor > floor && c.Credible(b.Floor) {
			floor = b.Floor
		}
	}
	if backers < c.Majority() {
		return false
	}
	n.renew(floor)
	generation := n.Token.Stamp.Generation
	covers := func(b Backing) bool { return b.Until >= soon && b.Generation == generation && b.Floor < generation }
	return count(backing, covers) >= c.Majority()
}

// polled reports whether this node's poll is under way. A later wave ends it, since votes follow the latest.
func (n *Node) polled() bool {
	v := n.Voting
	last := len(v.Polls) - 1
	return v.PollIn > 0 && last >= 0 && v.Lineage == n.Token.Lineage && sameRound(&v.Polls[last].Stamp, &n.Token.Stamp)
}

func (n *Node) ageVoting(ticks int) {
	v, c := n.Voting, n.cfg
	if v == nil {
		return
	}
	n.dropGarbageTimes()
	due := countDown(&v.PollIn, c.pollGap(), ticks)
	if !n.canvassing() {
		v.Polling, v.Unbacked = false, 0
		return
	}
	if v.Polling {
		if v.Unbacked > 0 {
			n.failLedger()
		}
		v.Unbacked = min(clamp(v.Unbacked, c.Tm)+ticks, c.Tm)
	}
	if !due {
		return
	}
	v.PollIn = c.beat()
	n.mend(n.Token)
	if n.backedFor(c.Timeout / 2) {
		n.endPolling()
		if n.aboutToSettle() {
			n.waveNow()
		}
		return
	}
	v.Polling = true
	if v.Unbacked >= c.Tm/3 && !v.Stranded {
		v.Stranded = true
		n.doubtMore() // the token is about to move on, and must not take the link that has failed
	}
	n.waveNow()
}

// dropGarbageTimes cuts back the times that are further ahead than any rule sets them, and ends old polls.
func (n *Node) dropGarbageTimes() {
	v, c := n.Voting, n.cfg
	now := n.host.Now()
	v.AbstainUntil, v.PromisedUntil = min(v.AbstainUntil, now+c.Timeout), min(v.PromisedUntil, now+c.Timeout)
	v.SettledAt = min(v.SettledAt, now+c.Timeout+c.lifetime())
	v.Polls = slices.DeleteFunc(v.Polls, func(p Poll) bool { return p.Until <= now || p.Until > now+c.term() })
	for i, b := range v.Backing {
		if b.Until > now+c.term() {
			v.Backing[i] = Backing{}
		}
	}
}

func count[T any](all []T, match func(T) bool) (n int) {
	for _, v := range all {
		if match(v) {
			n++
		}
	}
	return n
}
