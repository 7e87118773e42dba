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
	AbstainUntil  Micros // after a restart, until any promise that it has forgotten has run out
	Promised      uint64 // the lineage that it has last voted for
	PromisedUntil Micros
	SettledAt     Micros // when each lease on a name that rests on an earlier promise, to another lineage, has run out
	Backed        uint64 // the highest generation of that lineage
	Floor         uint64 // the highest generation of any other

	// Of a node that polls.
	Lineage  uint64
	Polls    []Poll    // those that can still give a mandate
	Backing  []Backing // by voter
	PollIn   int
	Polling  bool // the token here waits for a mandate, or for a longer one
	Unbacked int  // for how many ticks it has waited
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
	Settled           bool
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
		n.Voting.SettledAt = n.Voting.AbstainUntil + n.cfg.lifetime()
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
		if v.PromisedUntil > 0 {
			v.SettledAt = max(v.SettledAt, v.PromisedUntil+n.cfg.lifetime())
		}
		v.Floor = max(v.Floor, v.Backed)
		v.Promised, v.Backed = w.Lineage, 0
	}
	v.PromisedUntil = n.host.Now() + n.cfg.Timeout
	v.Backed = max(v.Backed, w.Stamp.Generation)
	voter, _ := n.voter()
	settled := n.host.Now() >= v.SettledAt
	n.route(&messages.Vote{Voter: voter, Lineage: w.Lineage, Stamp: w.Stamp, Floor: v.Floor, Settled: settled}, n.cfg.N)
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
		if n.Voting.Lag >= c.beat() {
			n.failLedger()
		}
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

// route sends a vote one hop back, or counts it if it is for this node. It reports whether it has counted
// the vote toward a mandate.
func (n *Node) route(vote *messages.Vote, life int) bool {
	v, voters := n.Voting, len(n.cfg.Voters)
	poll := slices.IndexFunc(v.Polls, func(p Poll) bool { return p.Stamp == vote.Stamp })
	switch {
	case vote.Voter < 0 || vote.Voter >= voters:
	case vote.ForClaim && vote.Lineage != n.Claim.Lot: // a better claim has come since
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
		v.Backing[vote.Voter] = Backing{v.Polls[poll].Until, vote.Stamp.Generation, vote.Floor, vote.Settled}
		n.host.Note(Backed)
		return true
	}
	return false
}
