package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// The published rules. A line marked "guard" is where one attaches; under the paper's rules it lets all pass.

// r1 is the reception of a set of tokens. A token that is held already belongs to the set.
// R1.d is not here: it runs when the host has finished with the token, through Pass.
func (n *Node) r1(mail []messages.Envelope) {
	held, from := n.Token, none
	for _, e := range mail {
		if t, ok := e.Body.(*messages.Token); ok && n.admit(e, t) { // guard
			n.r1a(t, e.From)
			if n.r1b(t) {
				from = e.From
			}
		}
	}
	if n.keep(held, from) { // guard
		n.r1c()
		n.r1e()
	}
}

// r1a updates a token: this node becomes the root of its tree, and the emitter's father.
func (n *Node) r1a(t *messages.Token, emitter messages.NodeID) {
	if !n.Guest() { // guard
		t.Table[n.id] = n.id
		if n.inRange(emitter) {
			t.Table[emitter] = n.id
		}
	}
	t.Hop++
	t.Stamp.Hops++
	n.host.Note(Arrived)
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
	if w := (&messages.Wave{Stamp: n.beginRound()}); n.guarded() {
		n.launch(w) // guard
	} else {
		w.Table = slices.Clone(t.Table)
		n.r3a(w, n.cfg.N)
	}
	n.host.Note(Launched)
}

// r1d sends the token to a neighbour chosen at random. A node with no neighbour keeps it.
func (n *Node) r1d() {
	at, ok := n.randomNeighbor() // guard
	if !ok {
		n.VisitDue, n.Granted = true, false
		return
	}
	n.Token.Visit, n.Token.Degree = true, 0
	if n.cfg.Metropolis {
		n.Token.Degree = n.members()
	}
	n.sendToken(at)
}

// sendToken is the sending statement of section 5, which records the father.
func (n *Node) sendToken(at int) {
	t := n.Token
	n.Token, n.Father = nil, n.neighbors[at]
	n.handOver(at, t) // guard
}

// r1e reloads the timer. R2.c and R3.b are the same statement.
func (n *Node) r1e() { n.Timer = n.cfg.Tm }

// r2 creates a token. It then circulates as any other does, which is R2.b.
func (n *Node) r2() {
	n.Token = n.newToken()
	n.host.Note(Minted)
	n.settle(none) // guard
	n.r1e()
}

// r3 is the reception of a wave.
func (n *Node) r3(e messages.Envelope, w *messages.Wave) {
	if n.guarded() {
		n.hearWave(e, w) // guard
		return
	}
	// The paper ends a wave by erasing entries from its table. Here all receivers share one
	// snapshot, so a hop limit ends it instead.
	n.r3a(w, clamp(e.Life, n.cfg.N)-1)
	n.know(w.Stamp.Generation)
	n.r1e()
}

// r3a passes a wave on to the neighbours that are this node's children in its tree.
func (n *Node) r3a(w *messages.Wave, life int) {
	for at, j := range n.neighbors {
		if n.IsChild(w, at, n.WaveFrom) {
			n.send(j, w, life)
		}
	}
}

// IsChild reports whether a wave that came from a node goes on to the neighbour at a place.
func (n *Node) IsChild(w *messages.Wave, at int, from messages.NodeID) bool {
	j := n.neighbors[at]
	if n.guarded() {
		return j != from && n.inTree(at, from)
	}
	return int(j) < len(w.Table) && w.Table[j] == n.id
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
	switch {
	case n.Token != nil:
		n.r1e()
	case !countDown(&n.Timer, n.cfg.Tm, ticks):
	case n.guarded():
		n.claim() // guard
	default:
		n.r2()
	}
}

// newToken returns a token whose table is empty but for this node.
func (n *Node) newToken() *messages.Token {
	t := &messages.Token{Table: emptyTable(n.cfg.N), Lineage: n.rand.Uint64(), Scout: none}
	t.Table[n.id] = n.id
	t.Stamp, t.Above = n.firstStamp(), n.known()
	return t
}

func emptyTable(size int) []messages.NodeID {
	return slices.Repeat([]messages.NodeID{none}, size)
}
