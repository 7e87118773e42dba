package protocol

import "github.com/wanderlock/wanderlock/messages"

// G3, adoption, after Leitão, Pereira and Rodrigues, "Epidemic broadcast trees". The paper's wave runs
// down the token's table, which only the token can mend. Here each node knows which of its own links
// are in the tree, and mends them where the damage is, even while a lease holds the token still.
//
// A node takes each wave once, and passes it over its other links of the tree. The link that brings it
// first is in the tree, and one that brings it again is not. Once a wave has had time to reach
// everybody, each node greets one neighbour with it. A node whose wave is overdue greets at each beat.
// Whoever learns of a wave from a greeting takes it, and that link joins the tree.

func (n *Node) waveNow() {
	n.Token.Hop = n.cfg.Threshold()
	n.r1c()
}

// launch is the guards' part of R1.c.
func (n *Node) launch(w *messages.Wave) {
	t := n.Token
	w.Lineage, w.FromGuest = t.Lineage, n.Guest()
	t.Rerouted, t.Wary = false, max(0, clamp(t.Wary, waryWaves)-1)
	if n.using == Serve {
		w.Holder = n.host.Name()
	}
	n.ageLedger(w)
	n.ageDemand(w)
	n.poll(w)
	n.takeWave(none, w, n.cfg.Tm)
}

// inTree reports whether a wave that came from a node crosses the link at a place. A guest gets waves
// from all its members, and sends only its own, to all of them. So neither side depends on one link.
func (n *Node) inTree(at int, from messages.NodeID) bool {
	switch p := &n.peers[at]; {
	case n.Guest():
		return from == none && !p.mute()
	case n.cfg.IsGuest(n.neighbors[at]):
		return !p.mute() && n.GuestsLife <= 0
	default:
		return p.Tree
	}
}

// hearWave is R3 under the guards.
func (n *Node) hearWave(e messages.Envelope, w *messages.Wave) {
	p := n.Peer(e.From)
	switch life := clamp(e.Life, n.cfg.Tm) - 1; {
	case p != nil && p.mute():
	case n.Takes(w, life):
		n.takeWave(e.From, w, life)
	case p == nil || !n.Repeats(e.From, w):
	case n.Guest():
		n.hearCopy(e.From, life)
	case w.FromGuest: // the cycle goes through a guest, so the members' tree needs this link
	case p.Tree:
		p.Tree = false // the neighbour does the same, when it gets this node's copy
	default:
		n.send(e.From, &messages.Adoption{}, 1)
	}
}

// Takes reports whether a wave with the given life is news, which a stronger one than the last always is.
// A weaker one is news only if it is fresh and the last has expired: the stronger token is then gone.
func (n *Node) Takes(w *messages.Wave, life int) bool {
	if n.Wave == nil {
		return life > 0
	}
	c := w.Stamp.Compare(n.Wave.Stamp)
	return life > 0 && c > 0 || c < 0 && n.WaveLife <= 0 && life > n.cfg.Tm/2
}

// Repeats reports whether the node has had a wave already by another link, so that this one closes a cycle.
func (n *Node) Repeats(from messages.NodeID, w *messages.Wave) bool {
	return n.Wave != nil && w.Stamp == n.Wave.Stamp && from != n.WaveFrom
}

func (n *Node) takeWave(from messages.NodeID, w *messages.Wave, life int) {
	c := n.cfg
	if n.overrules(w.Lineage, w.Stamp) {
		return
	}
	foreign := n.Wave == nil || n.Wave.Lineage != w.Lineage
	n.timeWave(foreign)
	if foreign && n.Wave != nil {
		n.atone()
	}
	if foreign || w.Urgent || n.ClaimPending() {
		n.openTree()
	} else if p := n.Peer(from); p != nil {
		p.Tree = true
	}
	if foreign || n.ClaimPending() || w.Stranded != n.Wave.Stranded {
		n.GuestsLife = 0
	}
	n.Wave, n.WaveLife, n.WaveFrom, n.Unanswered, n.Claiming = w, life, from, false, false
	// Each hop costs a wave one tick of its life, and so does each tick that it waits for a greeting. What
	// it has lost beyond a sweep of hops is how late it is.
	n.Silence = max(0, c.Tm-life-c.sweep())
	if !n.Untold {
		n.Untold, n.GreetIn = true, max(c.beat(), min(c.sweep(), c.overdue()-n.Silence))
	}
	n.r3a(w, life)
	if n.Silence > 0 { // the wave is late, so the links may be losing messages: send it twice
		n.r3a(w, life)
	}
	if n.GuestsLife <= 0 {
		n.GuestsLife = c.beat()
	}
	n.r1e()
	strongest := n.mark(w.Stamp, life)
	if strongest && (n.Token == nil || n.absorbed(false)) {
		n.Father, n.Sent = from, nil
	}
	if foreign {
		n.doubtAll()
	}
	n.vote(w)
	n.askForVisits(w)
}

// openTree is for a tree that is in question. The next wave then crosses every link, and leaves a new tree.
func (n *Node) openTree() {
	for at := range n.peers {
		n.peers[at].Tree = !n.peers[at].mute()
	}
}

// adopt takes a wave from a greeting, unless the wave is so young that it may yet come down the tree. A
// poll is taken at once: polls can follow each other so closely that the latest one is always young.
func (n *Node) adopt(from messages.NodeID, w *messages.Wave, life int) {
	c := n.cfg
	if w == nil || !n.Takes(w, life) {
		return
	}
	young := life > c.Tm-c.sweep() && !w.Poll
	inTouch := n.Silence < c.overdue() && n.Wave != nil && n.Wave.Lineage == w.Lineage
	if young && inTouch {
		return
	}
	n.send(from, &messages.Adoption{Keep: true}, 1)
	n.takeWave(from, w, life)
	n.host.Note(Adopted)
}

func (n *Node) hearAdoption(from messages.NodeID, a *messages.Adoption) {
	if p := n.Peer(from); p != nil && !p.mute() {
		p.Tree = a.Keep
	}
}

// lastWave returns the wave to greet with, if there is one, and the life of that greeting. A guest
// tells only of a token that it has, or a member would adopt the guest as its way to the token.
func (n *Node) lastWave() (*messages.Wave, int) {
	if life := clamp(n.WaveLife, n.cfg.Tm); life > 1 && (n.Token != nil || !n.Guest()) {
		return n.Wave, life
	}
	return nil, 1
}

func (n *Node) ageTree(ticks int) {
	c := n.cfg
	countDown(&n.WaveLife, c.Tm, ticks)
	n.Silence = min(clamp(n.Silence, 2*c.Tm)+ticks, 2*c.Tm)
	if !countDown(&n.GreetIn, c.overdue(), ticks) {
		return
	}
	overdue := n.Silence >= c.overdue()
	if at, found := n.Find(n.Father); found && overdue {
		n.greet(at, new(messages.Greeting))
	}
	if overdue || n.Untold && !n.bystander() {
		n.greetInTurn()
		n.reviewDoubt()
		n.backClaim()
	}
	n.Untold = false
	n.GreetIn = max(c.beat(), c.overdue()-n.Silence)
	if overdue {
		n.GreetIn = c.nag()
	}
}

// greetInTurn passes over the father, who is the least likely to have missed a wave. With
// voters the greeting also tests the link.
func (n *Node) greetInTurn() {
	members := n.members()
	for range min(2, members) {
		n.Turn++
		at := int(n.Turn % uint32(members))
		if n.neighbors[at] == n.Father {
			continue
		}
		if n.Voting == nil || !n.test(at) {
			n.greet(at, new(messages.Greeting))
		}
		return
	}
}

// correctCounter sets the token's count of ticks since its last wave by this node's own clock. The paper
// counts one tick for a hop. On slow links that is too little, and in real time it is mostly far too much.
func (n *Node) correctCounter() {
	if t := n.Token; n.Wave != nil && sameRound(&n.Wave.Stamp, &t.Stamp) && t.Hop < n.cfg.Threshold() {
		if n.cfg.Grain > 0 {
			t.Hop--
		}
		t.Hop = max(t.Hop, clamp(n.Silence, n.cfg.Tm))
	}
}

// Holder returns the name of the node that has granted a lease, as this one heard at most half a
// timeout ago, or "".
func (n *Node) Holder() string {
	switch {
	case n.Token != nil && n.using == Serve:
		return n.host.Name()
	case n.Token != nil || n.Wave == nil || n.Silence >= n.cfg.Tm/2 || n.Trail != n.Wave.Stamp:
		return ""
	}
	return n.Wave.Holder
}
