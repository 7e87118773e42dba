package protocol

import "github.com/wanderlock/wanderlock/messages"

// G2, the stronger trail wins. The token and its waves leave its stamp on a node for Tm ticks, and a
// token that meets a trail at least as strong as itself is absorbed. A token's stamp only rises, so
// the strongest token survives, and a forged trail expires.
//
// The published rules carry stamps too, for the fence, but never act on them.

// absorbed removes the token if the trail here beats it. A token that has just arrived also loses a
// tie, since only a copy of it can have left the same stamp.
func (n *Node) absorbed(arrived bool) bool {
	if n.TrailLife <= 0 || n.retracing() {
		return false
	}
	if c := n.Trail.Compare(n.Token.Stamp); c < 0 || c == 0 && !arrived {
		return false
	}
	n.Token, n.using = nil, Idle
	n.host.Note(Superseded)
	n.host.Note(Merged)
	return true
}

// noticeTwin brings the next wave forward if a copy of the arriving token has been here: the token
// has left this node in this round, but not by the link that its table says. Two copies grow stronger
// at the same rate, so without a new round neither trail would beat the other for long.
func (n *Node) noticeTwin(t *messages.Token) {
	if way := t.Table[n.id]; way != n.Father && way != none && !t.Rerouted &&
		n.TrailLife > 0 && n.Trail.Hops > 0 && sameRound(&n.Trail, &t.Stamp) {
		t.Hop = max(t.Hop, n.cfg.Threshold())
	}
}

// leaveTrail records the stamp of the token that is here.
func (n *Node) leaveTrail() {
	if n.retracing() {
		n.Trail.Hops, n.TrailLife = n.Token.Stamp.Hops, n.cfg.Tm // all that mark would change
		return
	}
	n.mark(n.Token.Stamp, n.cfg.Tm)
}

// retracing reports whether the token that is here is ahead of the trail in the same round. Nearly
// every hop is, and this is quicker than comparing and copying whole stamps.
func (n *Node) retracing() bool {
	return n.Token.Stamp.Hops > n.Trail.Hops && sameRound(&n.Trail, &n.Token.Stamp)
}

// mark makes s the trail unless a live one is at least as strong, and reports whether it did.
func (n *Node) mark(s messages.Stamp, life int) bool {
	n.know(s.Generation)
	if n.TrailLife > 0 && s.Compare(n.Trail) <= 0 {
		return false
	}
	n.Trail, n.TrailLife = s, life
	return true
}

// beginRound moves the token to a new round, and returns the stamp for the wave that announces it.
func (n *Node) beginRound() messages.Stamp {
	n.checkGeneration()
	s := &n.Token.Stamp
	s.Round, s.Origin, s.Hops = s.Round+1, n.key, 0
	wave := *s
	n.restamp()
	return wave
}

// restamp raises the stamp of the token that is here, and returns it.
func (n *Node) restamp() messages.Stamp {
	n.Token.Stamp.Hops++
	n.leaveTrail()
	return n.Token.Stamp
}

func sameRound(a, b *messages.Stamp) bool {
	return a.Round == b.Round && a.Origin == b.Origin && a.Generation == b.Generation && a.Creator == b.Creator
}
