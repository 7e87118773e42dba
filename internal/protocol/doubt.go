package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// G5, doubt. A stalled node or a silent link may have swallowed the last token, and must not get the
// next. So a node that hears of a new token asks each neighbour to greet back, as it does over a new link,
// and sends no token that way until it has. It asks again at each beat. A link that stays silent for a
// third of a timeout is mute: it is as good as gone, until the neighbour greets back.

const muteAfter = 5 // greetings

func (p *Peer) mute() bool { return p.Asked >= muteAfter }

// Linked reports whether the token has any way to go from here.
func (n *Node) Linked() bool {
	return slices.ContainsFunc(n.peers[:n.members()], n.trusts)
}

func (n *Node) trusts(p Peer) bool { return p.Trusted || !n.guarded() }

// trusted returns the place of a member that the token may go to.
func (n *Node) trusted(id messages.NodeID) (at int, ok bool) {
	at, ok = n.Find(id)
	return at, ok && n.inRange(id) && n.trusts(n.peers[at])
}

// randomNeighbor draws the place of one of the members that the token may go to.
func (n *Node) randomNeighbor() (at int, ok bool) {
	if !n.Linked() {
		return 0, false
	}
	for members := n.members(); ; {
		if at = n.rand.IntN(members); n.trusts(n.peers[at]) {
			return at, true
		}
	}
}

// Greet tells the neighbours of a node that has been Reset which tickets it accepts now.
func (n *Node) Greet() {
	if n.guarded() {
		n.doubtAll()
	}
}

func (n *Node) doubtAll() {
	for at := range n.peers {
		if p := &n.peers[at]; !p.mute() {
			p.Trusted, p.Asked = false, 0
			n.ask(at)
		}
	}
}

func (n *Node) ask(at int) {
	p := &n.peers[at]
	if p.Asked = min(p.Asked, muteAfter-1) + 1; p.mute() {
		p.Trusted, p.Tree = false, false
	}
	if !n.Doubting {
		n.Doubting, n.DoubtIn = true, n.cfg.beat()
	}
	n.greet(at, true, false)
}

func (n *Node) greet(at int, ask, reply bool) {
	g := &messages.Greeting{Lot: n.Claim.Lot, Ticket: n.peers[at].Expect, Ask: ask, Reply: reply}
	var life int
	g.Wave, life = n.lastWave()
	n.send(n.neighbors[at], g, life)
}

func (n *Node) hearGreeting(e messages.Envelope, g *messages.Greeting) {
	at, found := n.Find(e.From)
	if !found {
		return
	}
	p := &n.peers[at]
	p.learnSeries(g.Ticket)
	if g.Reply || !p.mute() {
		if g.Reply {
			p.Asked = 0
		}
		n.adopt(e.From, g.Wave, clamp(e.Life, n.cfg.Tm)-1)
	}
	regained := g.Reply && !p.Trusted
	if g.Reply {
		p.Trusted, p.Asked = true, 0
	}
	mine, _ := n.lastWave()
	if g.Ask || !g.Reply && mine != nil && (g.Wave == nil || mine.Stamp.Compare(g.Wave.Stamp) > 0) {
		// If this end learnt of the link first, the other did not yet listen when it asked.
		n.greet(at, p.Unheard && !p.Trusted, true)
	}
	p.Unheard = false
	if regained && n.summoning() && (e.From == n.Father || n.Guest()) {
		n.summon()
	}
	n.shareClaim(e.From, g.Lot)
}

func (p *Peer) doubted() bool { return p.Asked > 0 || !p.Trusted }

// reviewDoubt tests the link that summonses have gone over, since a wave proves only its other direction.
func (n *Node) reviewDoubt() {
	if at, found := n.Find(n.Father); n.Relied && found && n.peers[at].Asked == 0 {
		n.ask(at)
	}
	n.Relied = false
	if n.Guest() && n.Token != nil { // it must know where it can give the token back
		for at := range n.peers {
			if n.peers[at].Asked == 0 {
				n.ask(at)
			}
		}
	}
	n.Doubting = n.Doubting || slices.ContainsFunc(n.peers, func(p Peer) bool { return p.doubted() })
}

func (n *Node) ageDoubt(ticks int) {
	if !n.Doubting || !countDown(&n.DoubtIn, n.cfg.beat(), ticks) {
		return
	}
	n.Doubting = false
	for at := range n.peers {
		if n.peers[at].doubted() {
			n.ask(at)
		}
	}
}
