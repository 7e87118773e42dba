package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// Voters. A node uses the token only under a mandate from a majority of them, so there is one holder
// under any delay, loss, partition, pause or restart.
//
// A voter that takes a wave with a poll promises, for a timeout by its own clock, to back no other
// lineage. The node that launched the wave counts on that for nine tenths of a timeout from the launch,
// by its own. Any two majorities share a voter, so mandates for two lineages never overlap, and G4 sees
// to it that a lineage has one token. No time crosses a link.
//
// Each vote also has a floor: the highest generation of another lineage that the voter has backed. A
// grant needs a majority that has seen the token's generation and has floors below it, so fences rise.

// Voting is the variables that voters add to a node. Times are by Host.Now.
type Voting struct {
	// Of a voter.
	AbstainUntil  Micros // after a restart, it may have made a promise that it has forgotten
	Promised      uint64 // a lineage
	PromisedUntil Micros
	Backed        uint64 // the highest generation of that lineage
	Floor         uint64

	// Of a node that polls.
	Lineage  uint64
	Polls    []Poll    // those that can still give a mandate
	Backing  []Backing // by voter
	PollIn   int
	Polling  bool // the token here waits for a mandate, or for a longer one
	Unbacked int  // ticks for which it has
	Stranded bool // this node, or that of the last wave, has found no majority

	// Of a node whose polls have failed.
	Failed   bool // and no other node is known to have done better since
	Strikes  int  // how often another has, since this node last had its votes
	BackLife int  // the node has stepped back for this long

	// Of a node whose polls are slow.
	Lag       int // the ticks that its last poll took to find a majority
	YieldLife int

	// Of a claimant.
	Lot     uint64
	Backers []bool // by voter
}

// Poll is a wave that asked for votes, and the end of the mandate that they give.
type Poll struct {
	Stamp messages.Stamp
	Until Micros
}

// Backing is a voter's latest vote.
type Backing struct {
	Until             Micros
	Generation, Floor uint64
}

// Majority returns how many voters make one.
func (c *Config) Majority() int { return len(c.Voters)/2 + 1 }

// term is the length of a mandate. The tenth that it lacks of a promise lets each clock be 5% off.
func (c *Config) term() Micros { return c.Timeout * 9 / 10 }

// pollGap is the least time between two polls that ask for the same.
func (c *Config) pollGap() int { return c.Tm / 8 }

// startVoting takes its floor from the time of day, since the generations that were backed are forgotten.
// The floor is a term ahead, which covers a generation from a clock that is fast by as much.
func (n *Node) startVoting() {
	if len(n.cfg.Voters) > 0 {
		n.Voting = &Voting{AbstainUntil: n.host.Now() + n.cfg.Timeout, Floor: n.cfg.epoch() + uint64(n.cfg.term())}
	}
}

func (n *Node) voter() (place int, votes bool) {
	place, votes = slices.BinarySearch(n.cfg.Voters, n.host.Name())
	return place, votes && !n.Guest()
}

// Abstaining reports whether the node is a voter that has started too lately to vote.
func (n *Node) Abstaining() bool {
	_, votes := n.voter()
	return votes && n.host.Now() < n.Voting.AbstainUntil
}

// WouldBack reports whether the node is a voter that would vote for a lineage now.
func (n *Node) WouldBack(lineage uint64) bool {
	_, votes := n.voter()
	return votes && !n.Abstaining() && (n.Voting.Promised == lineage || n.host.Now() >= n.Voting.PromisedUntil)
}

// NoMajority reports whether the node's side of the network is known to lack a majority of the voters.
func (n *Node) NoMajority() bool {
	return n.Voting != nil && (n.Voting.Stranded || n.SteppedBack() || n.Silence > 3*n.cfg.Tm/2)
}

// vote is for a wave that the node has just taken.
func (n *Node) vote(w *messages.Wave) {
	v := n.Voting
	if v == nil {
		return
	}
	v.Stranded = w.Stranded
	if !w.Stranded {
		n.blame()
	}
	if !w.Poll || !n.WouldBack(w.Lineage) {
		return
	}
	if !n.cfg.Credible(max(v.Floor, v.Backed)) {
		v.Floor, v.Backed = n.cfg.epoch(), 0
	}
	if v.Promised != w.Lineage {
		v.Promised, v.Floor, v.Backed = w.Lineage, max(v.Floor, v.Backed), 0
	}
	v.PromisedUntil, v.Backed = n.host.Now()+n.cfg.Timeout, max(v.Backed, w.Stamp.Generation)
	voter, _ := n.voter()
	n.route(&messages.Vote{Voter: voter, Lineage: w.Lineage, Stamp: w.Stamp, Floor: v.Floor}, n.cfg.N)
}

// backClaim promises nothing. It only keeps a side that has no majority from creating a token.
func (n *Node) backClaim() {
	if voter, votes := n.voter(); votes && n.ClaimPending() {
		n.route(&messages.Vote{Voter: voter, Lineage: n.Claim.Lot, ForClaim: true}, n.cfg.N)
	}
}

func (n *Node) claimBacked() bool {
	v := n.Voting
	return v == nil || v.Lot == n.Claim.Lot && count(v.Backers, func(b bool) bool { return b }) >= n.cfg.Majority()
}

func (n *Node) hearVote(vote *messages.Vote, life int) {
	if n.Voting == nil {
		return
	}
	before := n.Mandate()
	if !n.route(vote, life) || n.Token == nil {
		return
	}
	n.mend(n.Token)
	if c, end := n.cfg, n.Mandate(); end > before {
		launched := end - c.term()
		n.Voting.Lag = int((n.host.Now() - launched) * Micros(c.Tm) / c.Timeout)
	}
	if n.backedFor(n.cfg.Timeout / 2) {
		n.endPolling()
	}
}

// endPolling is for a node whose mandate has enough time left.
func (n *Node) endPolling() {
	v := n.Voting
	wasStranded := v.Stranded
	v.Polling, v.Unbacked, v.Stranded = false, 0, false
	v.Failed, v.Strikes = false, 0
	n.stepForward()
	if wasStranded {
		n.waveNow() // to tell the others
	}
}

// route sends a vote one hop back, or counts it if it is for this node. It reports a vote for a poll here.
func (n *Node) route(vote *messages.Vote, life int) bool {
	v, voters := n.Voting, len(n.cfg.Voters)
	switch poll := slices.IndexFunc(v.Polls, func(p Poll) bool { return p.Stamp == vote.Stamp }); {
	case vote.Voter < 0 || vote.Voter >= voters || vote.ForClaim && vote.Lineage != n.Claim.Lot:
	case vote.ForClaim && n.Claiming:
		if v.Lot != n.Claim.Lot || len(v.Backers) != voters {
			v.Lot, v.Backers = n.Claim.Lot, make([]bool, voters)
		}
		v.Backers[vote.Voter] = true
	case vote.ForClaim:
		n.sendIfLinked(n.ClaimFrom, vote, life)
	case poll < 0 || vote.Lineage != v.Lineage || len(v.Backing) != voters:
		n.sendIfLinked(n.WaveFrom, vote, life)
	case v.Polls[poll].Until >= v.Backing[vote.Voter].Until:
		v.Backing[vote.Voter] = Backing{v.Polls[poll].Until, vote.Stamp.Generation, vote.Floor}
		n.host.Note(Backed)
		return true
	}
	return false
}

// canvassing reports whether the token that is here needs votes. An idle one costs none.
func (n *Node) canvassing() bool {
	return n.Voting != nil && n.Token != nil && (n.using != Idle || n.Voting.Polling || n.Voting.Stranded)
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
	if slices.Sort(ends); len(ends) == 0 {
		return 0
	}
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
		if n.waveNow(); !n.cleared() { // the node's own vote may be enough
			return false
		}
	}
	v.Polling, v.Unbacked = false, 0
	return true
}

// cleared reports whether the mandate leaves time to renew it, and covers the token's generation. Only a
// token with a mandate takes a new generation, so one that has been cut off is never the stronger.
func (n *Node) cleared() bool {
	c := n.cfg
	soon, backing := n.host.Now()+c.Timeout*2/5, n.backing()
	backers, floor := 0, uint64(0)
	for _, b := range backing {
		if b.Until < soon {
			continue
		}
		if backers++; b.Floor > floor && c.Credible(b.Floor) {
			floor = b.Floor
		}
	}
	if backers < c.Majority() {
		return false
	}
	n.renew(floor)
	generation := n.Token.Stamp.Generation
	return count(backing, func(b Backing) bool { return b.Until >= soon && b.Generation == generation && b.Floor < generation }) >= c.Majority()
}

// polled reports whether a poll is under way. Once there has been a later wave, its votes may not find their way.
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
	// Times too far ahead are garbage.
	now := n.host.Now()
	v.AbstainUntil, v.PromisedUntil = min(v.AbstainUntil, now+c.Timeout), min(v.PromisedUntil, now+c.Timeout)
	v.Polls = slices.DeleteFunc(v.Polls, func(p Poll) bool { return p.Until <= now || p.Until > now+c.term() })
	for i, b := range v.Backing {
		if b.Until > now+c.term() {
			v.Backing[i] = Backing{}
		}
	}
	due := countDown(&v.PollIn, c.pollGap(), ticks)
	if !n.canvassing() {
		v.Polling, v.Unbacked = false, 0
		return
	}
	if v.Polling {
		v.Unbacked = min(clamp(v.Unbacked, c.Tm)+ticks, c.Tm)
	}
	if !due {
		return
	}
	v.PollIn = c.beat()
	n.mend(n.Token)
	if n.backedFor(c.Timeout / 2) {
		n.endPolling()
		return
	}
	v.Polling = true
	if v.Unbacked >= c.Tm/3 && !v.Stranded {
		v.Stranded = true
		n.doubtAll() // the token is about to move on, and must not take the link that has failed
	}
	n.waveNow()
}

func count[T any](all []T, match func(T) bool) (n int) {
	for _, v := range all {
		if match(v) {
			n++
		}
	}
	return n
}
