package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// G5, doubt. A stalled node or a silent link may have swallowed the last token, and must not get the
// next. So a node that hears of a new token asks each neighbour to greet back, as it does over a new link,
// and sends no token that way until it has. It asks again at each beat. A link that stays silent for a
// third of a timeout is mute: it is as good as gone, until the neighbour greets back.

// muteAfter is how many greetings in a row, one at each beat, go unanswered before a link is mute.
const muteAfter = 5

func (p *Peer) mute() bool { return p.Asked >= muteAfter }

// Linked reports whether the token has any way to go from here.
func (n *Node) Linked() bool {
	for at := range n.members() {
		if n.trusts(&n.peers[at]) {
			return true
		}
	}
	return false
}

func (n *Node) trusts(p *Peer) bool { return p.Trusted || !n.guarded() }

// trusted returns the place of a member that the token may go to.
func (n *Node) trusted(id messages.NodeID) (at int, ok bool) {
	at, ok = n.Find(id)
	return at, ok && n.inRange(id) && n.mayTake(at)
}

// mayTake reports whether the token may take a link on an errand. One that is not in demand may take a sick
// link, since that holds nobody else up.
func (n *Node) mayTake(at int) bool {
	p := &n.peers[at]
	return n.trusts(p) && (!n.avoids(p) || n.Token != nil && n.Token.Demand <= 0)
}

// randomNeighbor draws the place of one of the members that the token may go to.
func (n *Node) randomNeighbor() (at int, ok bool) {
	members := n.members()
	for draws := 0; members > 0; draws++ {
		at = n.rand.IntN(members)
		if p := &n.peers[at]; n.trusts(p) && !n.avoids(p) {
			return at, true
		}
		if draws == 0 && !n.Linked() { // the first draw mostly succeeds, and saves this look at the links
			break
		}
	}
	return 0, false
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

// doubtMore is doubtAll for a node that may be the sick one. It lets no link begin its way to mute again.
func (n *Node) doubtMore() {
	for at := range n.peers {
		n.peers[at].Trusted = false
		n.test(at)
	}
}

func (n *Node) ask(at int) {
	p := &n.peers[at]
	wasSick := p.sick()
	p.Asked = min(p.Asked, muteAfter-1) + 1
	p.Probe++
	if p.mute() {
		p.Trusted, p.Tree = false, false
		if n.Voting != nil {
			p.Owed = cure
		}
		if !wasSick {
			n.host.Note(HealthChanged)
		}
	}
	if !n.Doubting {
		n.Doubting, n.DoubtIn = true, n.cfg.beat()
	}
	n.greet(at, &messages.Greeting{Ask: true})
}

// test asks a neighbour to greet back, and reports false if it is being asked at each beat already.
func (n *Node) test(at int) bool {
	p := &n.peers[at]
	if p.Asked > 0 || p.Owed > 0 {
		return false
	}
	n.ask(at)
	return true
}

// greet completes a greeting, and sends it.
func (n *Node) greet(at int, g *messages.Greeting) {
	g.Lot, g.Ticket, g.Probe = n.Claim.Lot, n.peers[at].Expect, n.peers[at].Probe
	var life int
	g.Wave, life = n.lastWave()
	if n.Voting != nil && n.peers[at].mute() {
		// The token cannot go this way. The neighbour may find the link good, and the wave would then keep
		// it from replacing a token that it can never have.
		g.Wave, g.Mute = nil, true
	}
	n.send(n.neighbors[at], g, life)
}

func (n *Node) hearGreeting(e messages.Envelope, g *messages.Greeting) {
	at, found := n.Find(e.From)
	if !found {
		return
	}
	p := &n.peers[at]
	p.learnSeries(g.Ticket)
	proof, wasTrusted := g.Reply && n.timely(p, g), p.Trusted
	if proof {
		n.credit(p, g)
	}
	if g.Mute && n.Voting != nil { // a token that went this way would not come back
		n.sicken(p)
	}
	if !p.mute() {
		n.adopt(e.From, g.Wave, clamp(e.Life, n.cfg.Tm)-1)
	}
	if proof {
		p.Trusted, p.Asked = true, 0 // the wave may be a new token's, which puts every other link in doubt
	}
	mine, _ := n.lastWave()
	behind := mine != nil && (g.Wave == nil || mine.Stamp.Compare(g.Wave.Stamp) > 0) // the neighbour has missed a wave
	if g.Ask || behind && !g.Reply {
		// On a new link the reply asks in turn. This end's first greeting is lost if it was sent before the
		// neighbour knew of the link, and the next would not go for a beat.
		n.greet(at, &messages.Greeting{Ask: p.Unheard && !p.Trusted, Reply: true, Echo: g.Probe})
	}
	p.Unheard = false
	if proof && !wasTrusted && n.summoning() && (e.From == n.Father || n.Guest()) {
		n.summon()
	}
	n.shareClaim(e.From, g.Lot)
}

func (p *Peer) doubted() bool { return p.Asked > 0 || p.Owed > 0 || !p.Trusted }

// reviewDoubt tests the link that summonses have gone over, since a wave proves only its other direction.
// With voters it always tests the father, whose waves would otherwise keep a deaf holder from being replaced.
func (n *Node) reviewDoubt() {
	if at, found := n.Find(n.Father); found && (n.Relied || n.Voting != nil) {
		n.test(at)
	}
	n.Relied = false
	if n.Guest() && n.Token != nil { // it must know where it can give the token back
		for at := range n.peers {
			n.test(at)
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
