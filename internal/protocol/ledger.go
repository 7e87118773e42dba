package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/internal/fence"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

// Named locks. While any name is in use the token carries a ledger, and whichever node has the token rules
// on it. Package ledger has those rules. This file has what they need of the token: a way for reports and
// answers, the time between waves, the right to answer, and the right to grant.
//
// A new token knows nothing of the leases that an earlier one has granted. So it grants no name until it is
// settled, which is when each of those leases has either been reported to it or run out. With voters, a
// majority must say in their votes that their last promise to another lineage ended a lifetime ago. That
// majority shares a voter with every mandate under which another lineage has answered. Without voters, one
// node that has heard no wave of another lineage for a timeout and a lifetime settles the token for good.

// Naming is the variables that named locks add to a node. Times are by Host.Now.
type Naming struct {
	WaveAt    Micros // when the node took its last wave, or else started
	QuietAt   Micros // from when the node calls the lineage of that wave settled
	LineageAt Micros // when it first heard of that lineage
	ServedAt  Micros // when the ledger came here, or last heard that another node has its answers in time
	DetourAt  Micros // when this node's own answers were last late, or 0
	RepeatIn  int
	Desk      messages.NodeID // the neighbour that has brought an answer since the last wave, or none
	Bypass    messages.NodeID // the one that last brought an answer by a detour
}

func (c *Config) lifetime() Micros { return ledger.Lifetime(c.Timeout) }

func (n *Node) startNaming() {
	now := n.host.Now()
	n.Naming = Naming{WaveAt: now, QuietAt: now + n.cfg.Timeout + n.cfg.lifetime(), LineageAt: now, Desk: none, Bypass: none}
	n.Answers = nil
}

// timeWave is for a wave that the node is about to take.
func (n *Node) timeWave(foreign bool) {
	now, wait := n.host.Now(), n.cfg.Timeout+n.cfg.lifetime()
	if foreign {
		n.QuietAt, n.LineageAt = max(n.QuietAt, min(n.WaveAt, now)+wait), now
	}
	n.QuietAt, n.LineageAt = min(n.QuietAt, now+wait), min(n.LineageAt, now) // anything later is garbage
	n.WaveAt, n.Desk = now, none
}

func (n *Node) quiet() bool { return n.host.Now() >= n.QuietAt }

// NamesOpen reports whether names can be granted, as far as this node can tell with no message of its own.
func (n *Node) NamesOpen() bool {
	return n.guarded() && n.Wave != nil && n.quiet() && n.host.Now() >= n.LineageAt+n.cfg.lifetime()
}

// settled reports whether the token that is here may grant names.
func (n *Node) settled() bool {
	t := n.Token
	if n.Voting != nil {
		now := n.host.Now()
		return count(n.backing(), func(b Backing) bool { return b.Settled && b.Until > now }) >= n.cfg.Majority()
	}
	t.Settled = t.Settled || n.Wave != nil && n.Wave.Lineage == t.Lineage && n.quiet()
	return t.Settled
}

// aboutToSettle reports whether a grant waits for votes that the voters are likely to give by now.
func (n *Node) aboutToSettle() bool {
	book := n.Book()
	return book != nil && book.Pending(true) && n.quiet() && !n.settled()
}

// Book returns the ledger of the token that is here, or nil.
func (n *Node) Book() *ledger.Book {
	if n.Token == nil || !n.guarded() {
		return nil
	}
	book, _ := n.Token.Ledger.(*ledger.Book)
	return book
}

// ageLedger is for a wave that is being launched. If this node took the wave before, then the time since
// it did is no more than the time between the two.
func (n *Node) ageLedger(w *messages.Wave) {
	t, book := n.Token, n.Book()
	if n.Voting == nil {
		n.settled() // so that the token stays settled when it comes to a node that has just started
	}
	if book == nil {
		return
	}
	var elapsed Micros
	if n.Wave != nil && n.Wave.Lineage == t.Lineage && n.Wave.Stamp == book.LastWave {
		elapsed = n.host.Now() - n.WaveAt
	}
	if elapsed > n.cfg.Timeout*2/3 || n.Voting != nil && n.Voting.Stranded {
		n.failLedger()
	}
	book.LastWave = w.Stamp
	book.Age(elapsed, n.cfg.Timeout)
	t.Demand = demandWaves
	if book.Empty() {
		t.Ledger = nil
	}
}

func (n *Node) beatLedger(ticks int) {
	if book := n.Book(); book != nil && countDown(&n.RepeatIn, n.cfg.beat(), ticks) {
		n.RepeatIn = n.cfg.beat()
		book.Beat()
	}
}

// Rule sends the answers that the ledger here owes, if the node has the right. The host calls it before
// each Duty and during a lease, and says who holds the token's own lock. A token that is only passing
// through does not stop to ask for votes.
func (n *Node) Rule(own ledger.Holding) {
	book := n.Book()
	if book == nil {
		return
	}
	book.SetOwn(own)
	if !book.Pending(true) {
		return
	}
	n.mend(n.Token)
	passing := n.using == Idle && (len(n.Token.Errands) > 0 || n.Guest())
	mayAnswer := n.Ready
	if passing && n.Voting != nil {
		mayAnswer = n.cleared
	}
	if mayAnswer() && n.Book() == book {
		book.Answer((*desk)(n), n.settled())
	}
}

// awaitsVotesForLedger reports whether the token must stay, since its ledger owes answers.
func (n *Node) awaitsVotesForLedger() bool {
	book := n.Book()
	return book != nil && n.Voting != nil && n.Voting.Polling && book.Pending(false)
}

// desk is the face that a node shows to the ledger.
type desk Node

func (d *desk) NewFence() fence.Fence { return fence.Fence{Stamp: (*Node)(d).restamp(), Node: d.key} }
func (d *desk) Generation() uint64    { return d.Token.Stamp.Generation }

func (d *desk) Send(a *ledger.Answer) {
	n := (*Node)(d)
	a.Stamp = n.restamp()
	if _, _, found := n.shortCut(&a.Route); !found && len(a.Way) > 0 && !slices.Contains(a.Way, n.id) {
		a.Way = n.extendWay(a.Way)
	}
	n.passAnswer(a)
}

// extendWay leads a way on from where the token was to where it is, along the token's table.
func (n *Node) extendWay(way []messages.NodeID) []messages.NodeID {
	way = slices.Clone(way)
	for k := way[len(way)-1]; n.inRange(k) && len(way) < 2*n.cfg.chase(); way = append(way, k) {
		next := n.Token.Table[k]
		if next == k || next == n.id {
			break
		}
		k = next
	}
	return way
}

// shortCut returns the place of the first node of a way that is a sound neighbour, and the way before it.
func (n *Node) shortCut(r *ledger.Route) (at int, rest []messages.NodeID, found bool) {
	way := r.Way
	for i, k := range way {
		at, found = n.Find(k)
		if found && n.inRange(k) && (i == len(way)-1 || !r.Detour && n.peers[at].Trusted && !n.peers[at].sick()) {
			return at, way[:i:i], true
		}
	}
	return 0, nil, false
}

// passAnswer sends an answer on its way back. The way gets shorter with each hop.
func (n *Node) passAnswer(a *ledger.Answer) {
	if i := slices.Index(a.Way, n.id); i >= 0 {
		a.Way = a.Way[:i]
	}
	switch guest := messages.NodeID(a.Guest); {
	case len(a.Way) > 0:
		if at, rest, found := n.shortCut(&a.Route); found {
			a.Way = rest
			n.send(n.neighbors[at], a, 1)
		}
	case guest == 0:
		n.Answers = append(n.Answers, a)
	case n.cfg.IsGuest(guest):
		a.Guest = 0
		n.sendIfLinked(guest, a, 1)
	}
}

func (n *Node) hearAnswer(from messages.NodeID, a *ledger.Answer) {
	// A guest's answer comes back the way that its report went, which the last wave may have bettered.
	if len(a.Way) == 0 && a.Guest == 0 && (!n.Guest() || a.Sent > n.lastCopyAt()) {
		n.Desk = from
	}
	if len(a.Way) == 0 && a.Detour && (a.Guest != 0 || n.host.Now()-a.Sent < n.cfg.Timeout/3) {
		n.Bypass = from
	}
	n.passAnswer(a)
}

// Report sends this node's own report to the token. The last answer may have come by a shorter way than
// the fathers know. If answers are overdue, that way may be the cause, and so may a guest's father.
func (n *Node) Report(r *ledger.Report, overdue bool) {
	if n.markDetour(r); r.Detour && n.bypass(r, overdue) {
		return
	}
	at, found := n.trusted(n.Desk)
	switch {
	case overdue && n.Guest():
		at, found = n.randomNeighbor()
	case overdue:
		found = false
	case !found && n.Guest():
		at, found = n.nearest(n.Father)
	}
	if n.Token != nil || !found {
		n.passReport(r, n.cfg.chase())
		return
	}
	n.sendReport(at, r)
}

func (n *Node) sendReport(at int, r *ledger.Report) {
	if !n.Guest() {
		r.Way = append(r.Way, n.id)
	}
	n.send(n.neighbors[at], r, n.cfg.chase())
}

func (n *Node) hearReport(from messages.NodeID, r *ledger.Report, life int) {
	if p := n.Peer(from); p != nil && n.cfg.IsGuest(from) && len(r.Way) == 0 {
		r.Guest, p.Reports = int32(from), true
		if r.Detour && n.bypass(r, r.Late) {
			return
		}
	}
	n.passReport(r, life)
}

// passReport enters a report in the ledger if the token is here, and otherwise sends it on as it would a summons.
func (n *Node) passReport(r *ledger.Report, life int) {
	t := n.Token
	if t == nil {
		search := messages.Summons{Way: (*messages.Way)(&r.Way), Astray: r.Astray, Serial: uint32(r.Serial)}
		if at, life, found := n.towardToken(&search, life); found {
			r.Astray = search.Astray
			n.send(n.neighbors[at], r, life)
		}
		return
	}
	if fromAfar := len(r.Way) > 0 && r.Way[0] != n.id || r.Guest != 0; fromAfar && !r.Late || n.Book() == nil {
		n.ServedAt = n.host.Now()
	}
	if !n.Guest() {
		r.Way = append(r.Way, n.id)
	}
	if n.Book() == nil {
		t.Ledger, t.Demand = new(ledger.Book), demandWaves
	}
	if !n.Book().Opened && !n.NamesOpen() {
		t.Shelter = shelterWaves // a walk could take it to the node that destroyed the last one, before it has settled
	}
	n.Book().Hear(r)
}

// reportGoneGuest is for a link that has gone. If that was a guest which waited for a name, a grant to it
// would block the name for a lifetime.
func (n *Node) reportGoneGuest(id messages.NodeID) {
	if i := n.findFormer(id); i >= 0 && n.Former[i].Reports {
		n.Former[i].Reports = false
		n.passReport(&ledger.Report{Route: ledger.Route{Guest: int32(id)}}, n.cfg.chase())
	}
}
