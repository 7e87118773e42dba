package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// Summonses. A waiter's summons follows the fathers to the token, and records its way. The holder
// writes that way into the token's table, as if the token had walked it. A summons is repeated at each
// beat, so one that is lost, or whose way breaks, costs only time.
//
// Only a node's latest summons counts. So a late repeat sends the token back for nobody, and a node
// whose callers have all given up withdraws.

// recent is how far behind a node's latest serial a summons can be, and be dropped as outdated. One that
// is further off counts as new, so that neither a restart nor garbage silences a node for long.
const recent = 32

// Want tells the node when its oldest waiter began to wait, and whether that one only tries.
func (n *Node) Want(since int64, try bool) {
	if n.waiting && n.since == since {
		return
	}
	n.waiting, n.since, n.trying = true, since, try
	for i := range n.Guests {
		n.Guests[i].Ahead = true
	}
	switch {
	case n.guarded() && try && len(n.Guests) > 0:
		n.refuseOwn()
	case n.guarded():
		n.summon()
	case try && (n.Token == nil || n.using != Idle): // the published rules have no way to ask
		n.refuseOwn()
	}
}

// Wanting reports whether the node knows of a waiter.
func (n *Node) Wanting() bool { return n.waiting }

// Unwant tells the node that it has no waiter.
func (n *Node) Unwant() {
	withdraw := n.waiting && n.guarded()
	n.waiting = false
	if withdraw {
		n.summon()
	}
}

// wanted reports whether the node has a waiter of its own, or a guest's.
func (n *Node) wanted() bool { return n.waiting || len(n.Guests) > 0 }

// summoning reports whether the node asks for the token now.
func (n *Node) summoning() bool { return n.wanted() && !n.SteppedBack() && !n.yielding() }

// ownSummons returns what this node has to say now.
func (n *Node) ownSummons() messages.Summons {
	s := messages.Summons{Node: n.id, Since: n.since, Try: n.trying, Withdrawn: !n.summoning(), Serial: n.Serial}
	if n.guestIsFirst() {
		s.Since, s.Try = n.Guests[0].Since, n.Guests[0].Try
	}
	return s
}

func (n *Node) summon() {
	// The interval varies. On a bipartite graph in lock-step the token changes sides at each tick, so
	// summonses that are an even number of ticks apart could all miss it.
	n.SummonIn = n.cfg.beat() - n.rand.IntN(2)
	n.Serial++
	if n.Guest() {
		n.summonAsGuest()
		return
	}
	if n.Token != nil {
		n.mend(n.Token)
		n.tidyErrands()
		return
	}
	all := &struct { // one allocation, for a short way
		messages.Summons
		way  messages.Way
		room [10]messages.NodeID
	}{Summons: n.ownSummons()}
	all.way, all.Way = all.room[:0], &all.way
	n.forward(&all.Summons, n.cfg.chase())
}

func (n *Node) ageSummons(ticks int) {
	if n.summoning() && countDown(&n.SummonIn, n.cfg.beat()+1, ticks) {
		n.summon()
		n.explore()
	}
}

// explore now and then sends a copy of a repeated summons by another way, in case the fathers lead through
// a node that passes the waves on but loses summonses. Only groups with voters pay for that.
func (n *Node) explore() {
	if n.Voting == nil || n.Token != nil || n.Guest() || n.rand.IntN(8) > 0 {
		return
	}
	if at, ok := n.randomNeighbor(); ok && n.neighbors[at] != n.Father {
		s := n.ownSummons()
		s.Astray, s.Way = true, &messages.Way{n.id}
		n.send(n.neighbors[at], &s, longestSearch)
	}
}

// longestSearch bounds the hops of a summons that has gone astray.
const longestSearch = 256

// forward sends a summons to the father. One that meets an orphan does not wait for a wave to bring a new
// father: it searches depth first, and follows a father only to where it has not been.
func (n *Node) forward(s *messages.Summons, life int) {
	if at, life, found := n.towardToken(s, life); found {
		n.send(n.neighbors[at], s, life)
	}
}

// towardToken returns the place of the next hop of a summons, and its life, and enters this node in its way.
func (n *Node) towardToken(s *messages.Summons, life int) (at, lifeLeft int, found bool) {
	if s.Way == nil || len(*s.Way) >= n.cfg.chase() {
		return 0, 0, false
	}
	at, found = n.Find(n.Father)
	found = found && n.carries(at, s)
	if n.Guest() { // the summons has just missed the token, and follows it back
		return at, life, found
	}
	if !found {
		s.Astray, life = true, min(life, longestSearch)
	}
	if s.Astray && (!found || slices.Contains(*s.Way, n.Father)) {
		at, found = n.detour(s)
	}
	if found {
		*s.Way, n.Relied = append(*s.Way, n.id), true
	}
	return at, life, found
}

// carries reports whether a summons may take a link. The token comes back the same way, so every second
// summons looks for a way round a sick link. The others take it, in case there is none.
func (n *Node) carries(at int, s *messages.Summons) bool {
	p := &n.peers[at]
	return !p.mute() && (s.Serial%2 == 0 || !n.avoids(p))
}

// detour returns the place of a neighbour that is not on the way, or else of the one that first led here.
func (n *Node) detour(s *messages.Summons) (at int, found bool) {
	way, members := *s.Way, n.members()
	start := n.rand.IntN(max(1, members))
	for k := range members {
		at = (start + k) % members
		if n.carries(at, s) && !slices.Contains(way, n.neighbors[at]) {
			return at, true
		}
	}
	if first := slices.Index(way, n.id); first >= 0 {
		way = way[:first]
	}
	if len(way) == 0 {
		return 0, false
	}
	return n.Find(way[len(way)-1])
}

func (n *Node) hearSummons(from messages.NodeID, s *messages.Summons, life int) {
	if s.Unserved && (n.Token != nil || n.cfg.IsGuest(from)) {
		n.complain()
		return
	}
	if s.Node == none && n.cfg.IsGuest(from) && n.isNeighbor(from) {
		n.hearGuest(from, s)
		return
	}
	t := n.Token
	if t == nil {
		n.forward(s, life)
		return
	}
	n.mend(t)
	switch {
	case s.Way == nil || s.Node == n.id || !n.inRange(s.Node):
	case s.Visitor:
		n.writeWay(*s.Way)
		t.Visitors = visitorWaves
	case len(t.Heard) > 0 && t.Heard[s.Node]-s.Serial < recent: // a later one has overtaken it
	default:
		n.writeWay(*s.Way)
		if !n.enlist(*s) {
			n.hearRefusal(&messages.Refusal{Since: s.Since, Way: *s.Way})
		}
	}
}

// writeWay enters the way of a summons in the token's table, as if the token had walked it. Where the way
// has a loop, the later exit from a node counts, so the table stays a tree.
func (n *Node) writeWay(way messages.Way) {
	t, root := n.Token, n.id
	if n.Guest() {
		root = n.Sender
	}
	for i, k := range way {
		next := root
		if i+1 < len(way) {
			next = way[i+1]
		}
		if n.inRange(k) && k != root && t.Table[k] != next {
			t.Table[k], t.Rerouted = next, true
		}
	}
}

func (n *Node) hearRefusal(r *messages.Refusal) {
	way := r.Way
	if i := slices.Index(way, n.id); i >= 0 { // a loop need not be walked back
		way = way[:i]
	}
	if last := len(way) - 1; last >= 0 {
		n.sendIfLinked(way[last], &messages.Refusal{Since: r.Since, Way: way[:last]}, 1)
	} else if s := n.ownSummons(); !s.Withdrawn && s.Try && s.Since == r.Since {
		n.refused()
	}
}

// refused fails the try that the node has summoned for.
func (n *Node) refused() {
	if n.guestIsFirst() {
		w := n.Guests[0]
		n.Guests = slices.Delete(n.Guests, 0, 1)
		n.sendIfLinked(w.Guest, &messages.Refusal{Since: w.Since}, 1)
	} else {
		n.refuseOwn()
	}
	if n.summoning() {
		n.summon()
	}
}

func (n *Node) refuseOwn() {
	n.waiting = false
	n.host.Note(Busy)
}
