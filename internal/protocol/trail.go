package protocol

import (
	"math"

	"github.com/wanderlock/wanderlock/messages"
)

// G2, the stronger trail wins. Visits, waves and answers leave the token's stamp on a node for Tm
// ticks, and a token that meets a trail at least as strong as itself is absorbed. A token's stamp
// only rises, so the strongest token survives, and a forged trail expires.
//
// The published rules carry stamps too, for the fence, but never act on them.

// lastGeneration can only come from a fault. None is above it, so the count starts again.
const lastGeneration = math.MaxUint64

// absorbed removes the token if the trail here beats it. A token that has just arrived also loses a
// tie: its twin has been here.
func (n *Node) absorbed(arrived bool) bool {
	if n.TrailLife <= 0 || n.retracing() {
		return false
	}
	if c := n.Trail.Compare(n.Token.Stamp); c < 0 || c == 0 && !arrived {
		return false
	}
	n.Token = nil
	n.host.Note(Superseded)
	n.host.Note(Merged)
	return true
}

// noticeTwin brings the next wave forward if a copy of the arriving token has been here: the token
// has left this node in this round, but not by the link that its table says. Two copies grow stronger
// at the same rate, so without a new round neither trail would beat the other for long.
func (n *Node) noticeTwin(t *messages.Token) {
	if way := t.Table[n.id]; way != n.Father && way != none && n.guarded() && n.Token == nil &&
		n.TrailLife > 0 && n.Trail.Hops > 0 && sameRound(&n.Trail, &t.Stamp) && !surveying(t) {
		t.Hop = max(t.Hop, n.cfg.Threshold())
	}
}

// leaveTrail records the stamp of the token that is here.
func (n *Node) leaveTrail() {
	t := n.Token
	if n.Known > t.Stamp.Generation && n.Known != lastGeneration {
		// A later generation has died out here. It may have granted fences, which ours must pass.
		t.Stamp = n.nextGeneration()
	}
	if n.guarded() && n.TrailLife > 0 && sameRound(&n.Trail, &t.Stamp) {
		// This node's clock says how long ago the last wave was, which corrects the count of one tick
		// for a hop. On slow links that is too little. In real time it is mostly far too much.
		if n.cfg.Grain > 0 {
			t.Hop--
		}
		t.Hop = max(t.Hop, clamp(n.RoundAge, n.cfg.Tm))
	}
	if n.retracing() && n.Known == t.Stamp.Generation && n.Known != lastGeneration {
		n.Trail.Hops, n.TrailLife = t.Stamp.Hops, n.cfg.Tm // all that mark would change
		return
	}
	n.mark(t.Stamp, n.cfg.Tm)
}

// retracing reports whether the token that is here is ahead of the trail in the same round. Nearly
// every hop is, and this is quicker than comparing and copying whole stamps.
func (n *Node) retracing() bool {
	return n.Token.Stamp.Hops > n.Trail.Hops && sameRound(&n.Trail, &n.Token.Stamp)
}

// mark makes s the trail unless a live one is at least as strong, and reports whether it did.
func (n *Node) mark(s messages.Stamp, life int) bool {
	if n.Known = max(n.Known, s.Generation); n.Known == lastGeneration {
		n.Known = 0
	}
	if n.TrailLife > 0 && s.Compare(n.Trail) <= 0 {
		return false
	}
	if !sameRound(&n.Trail, &s) {
		n.RoundAge = 0
	}
	n.Trail, n.TrailLife = s, life
	return true
}

// hearStamp marks the stamp of a token that is elsewhere, which may be the end of the one held here.
func (n *Node) hearStamp(s messages.Stamp, life int) bool {
	news := n.mark(s, life)
	if n.Token != nil && n.guarded() {
		n.absorbed(false)
	}
	return news
}

// hearWave is the guards' part of R3. A wave that is news shows the way to the token.
func (n *Node) hearWave(from messages.NodeID, w *messages.Wave) {
	if n.hearStamp(w.Stamp, n.cfg.Tm) && n.guarded() && n.Token == nil {
		n.Father, n.Claiming = from, false
	}
}

// shareTrail lets two components that a new link has joined compare their tokens.
func (n *Node) shareTrail(peer messages.NodeID) {
	n.send(peer, &messages.Trail{Stamp: n.Trail}, clamp(n.TrailLife, n.cfg.Tm))
}

// hearTrail floods a later generation on, with only the life that it has left.
func (n *Node) hearTrail(e messages.Envelope, t *messages.Trail) {
	life := clamp(e.Life, n.cfg.Tm)
	known := n.TrailLife > 0 && sameGeneration(&n.Trail, &t.Stamp)
	if life > 0 && !known && n.hearStamp(t.Stamp, life) {
		n.flood(t, life-1, e.From)
	}
}

func (n *Node) ageTrail(ticks int) {
	countDown(&n.TrailLife, n.cfg.Tm, ticks)
	n.RoundAge = clamp(n.RoundAge, n.cfg.Tm) + ticks
}

// beginRound moves the token to a new round, and returns the stamp for the wave that announces it.
func (n *Node) beginRound() messages.Stamp {
	s := &n.Token.Stamp
	s.Round, s.Origin, s.Hops = s.Round+1, n.key, 0
	wave := *s
	n.restamp()
	return wave
}

// restamp raises the stamp of the token that is here, and returns it.
func (n *Node) restamp() messages.Stamp {
	n.Token.Stamp.Hops++
	n.mark(n.Token.Stamp, n.cfg.Tm)
	return n.Token.Stamp
}

func (n *Node) nextGeneration() messages.Stamp {
	generation := n.Known + 1
	if n.cfg.Epoch != nil {
		generation = max(generation, n.cfg.Epoch())
	}
	return messages.Stamp{Generation: generation, Creator: n.key, Hops: 1}
}

func sameGeneration(a, b *messages.Stamp) bool {
	return a.Generation == b.Generation && a.Creator == b.Creator
}

func sameRound(a, b *messages.Stamp) bool {
	return a.Round == b.Round && a.Origin == b.Origin && sameGeneration(a, b)
}
