package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// r1 is the reception of a set of tokens. A token that is held already belongs to the set.
// R1.d is not here: it runs when the host has finished with the token, through Pass.
func (n *Node) r1(mail []messages.Envelope) {
	held := n.Token
	if held != nil {
		n.mend(held)
	}
	from := none
	for _, e := range mail {
		if t, ok := e.Body.(*messages.Token); ok {
			n.r1a(t, e.From)
			if n.r1b(t) {
				from = e.From
			}
		}
	}
	if held != nil && n.Token != held {
		n.host.Note(Superseded)
	}
	if n.guarded() && n.absorbed(n.Token != held) {
		return
	}
	n.Father = n.id
	if held == nil {
		n.arrive(from)
	}
	n.leaveTrail()
	if n.guarded() {
		n.checkLastHop(from)
		n.answerClaim()
		n.tidyErrands()
	}
	n.r1c()
	n.r1e()
}

// r1a updates a token: this node becomes the root of its tree, and the emitter's father.
func (n *Node) r1a(t *messages.Token, emitter messages.NodeID) {
	n.host.Note(Arrived)
	n.mend(t)
	n.noticeTwin(t)
	n.noticeNewGround(t)
	t.Table[n.id] = n.id
	if n.inRange(emitter) {
		t.Table[emitter] = n.id
	}
	t.Hop++
	t.Stamp.Hops++
}

// r1b merges t with the token that is here, if any, and reports whether t is the one that remains.
// The paper leaves that choice free; the stronger stamp decides it.
func (n *Node) r1b(t *messages.Token) bool {
	if n.Token == nil {
		n.Token = t
		return true
	}
	t1, t2 := n.Token, t
	if t2.Stamp.Compare(t1.Stamp) > 0 {
		t1, t2 = t2, t1
	}
	mergeTokens(t1, t2)
	n.Token = t1
	n.host.Note(Merged)
	return t1 == t
}

// mergeTokens is the paper's merge_tokens.
func mergeTokens(t1, t2 *messages.Token) {
	for k, father := range t1.Table {
		if father == none {
			t1.Table[k] = t2.Table[k]
		}
	}
	t1.Hop = max(t1.Hop, t2.Hop)
}

// r1c launches the reloading wave if it is due.
func (n *Node) r1c() {
	t := n.Token
	if t.Hop < n.cfg.Threshold() || n.cfg.Rules == NoWave {
		return
	}
	t.Hop = 0
	n.r3a(&messages.Wave{Table: slices.Clone(t.Table), Stamp: n.beginRound()}, n.cfg.N)
	n.host.Note(Launched)
}

// r1d sends the token to a neighbour chosen at random. A node with no neighbour keeps it.
func (n *Node) r1d() {
	if len(n.neighbors) == 0 {
		n.VisitDue, n.Granted = true, false
		return
	}
	n.Token.Visit, n.Token.Degree = true, 0
	if n.cfg.Metropolis {
		n.Token.Degree = len(n.neighbors)
	}
	n.sendToken(n.neighbors[n.rand.IntN(len(n.neighbors))])
}

// sendToken is the sending statement of section 5, which records the father.
func (n *Node) sendToken(j messages.NodeID) {
	t := n.Token
	n.Token, n.Father = nil, j
	n.send(j, t, 1)
}

// r1e reloads the timer. R2.c and R3.b are the same statement.
func (n *Node) r1e() { n.Timer = n.cfg.Tm }

// r2 creates a token. It then circulates as any other does, which is R2.b.
func (n *Node) r2() {
	n.Token = &messages.Token{Table: emptyTable(n.cfg.N), Stamp: n.nextGeneration(), Stale: n.guarded()}
	n.Token.Table[n.id] = n.id
	n.Father = n.id
	n.arrive(none)
	n.leaveTrail()
	n.host.Note(Minted)
	n.r1e()
}

// r3 is the reception of a wave.
func (n *Node) r3(e messages.Envelope, w *messages.Wave) {
	// The paper ends a wave by erasing entries from its table. Here all receivers share one
	// snapshot, so a hop limit ends it instead.
	n.r3a(w, clamp(e.Life, n.cfg.N)-1)
	n.hearWave(e.From, w)
	n.r1e()
}

// r3a passes a wave on to the neighbours that are this node's children in its table.
func (n *Node) r3a(w *messages.Wave, life int) {
	for _, j := range n.neighbors {
		if int(j) < len(w.Table) && w.Table[j] == n.id {
			n.send(j, w, life)
		}
	}
}

// Stay tells the node that the token has spent more ticks here. They count as hops do, so that a slow
// holder goes on launching waves. This is apart from Tick because a coarse tick is not all spent here.
func (n *Node) Stay(ticks int) {
	if t := n.Token; t != nil {
		n.mend(t)
		t.Hop += clamp(ticks, n.cfg.Tm)
		n.r1c()
	}
}

// r4 is the clock. The timer of a node that holds the token does not run.
func (n *Node) r4(ticks int) {
	if n.Token != nil {
		n.r1e()
		return
	}
	countDown(&n.Timer, n.cfg.Tm, ticks)
	switch {
	case n.Timer > 0:
	case n.guarded():
		n.claim()
	default:
		n.r2()
	}
}

func emptyTable(size int) []messages.NodeID {
	return slices.Repeat([]messages.NodeID{none}, size)
}
