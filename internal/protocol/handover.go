package protocol

import (
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

// G4, the confirmed hand-over. A node remembers the token that it has sent. Until it hears of that token
// again, it asks the receiver at each beat, and takes the token back if the receiver says it is missing.
// So a hop costs no further message, until one has been lost.
//
// That answer must be binding under any delay and any restart, or there would be two tokens. So each
// sending has a ticket, from a series that the receiver begins at random for the link and tells in its
// greetings. It accepts tickets only in rising order, and reports one missing only by passing over it.
// A receiver that has restarted has a new series: it neither accepts an old ticket nor reports it missing.

// series is how far ahead of the expected ticket another may be, since those between may have been lost.
const series = 1 << 12

func (p *Peer) accepts(ticket uint64) bool { return ticket-p.Expect < series }

// InStep reports whether the other end of a link would accept the next ticket from this one.
func (p *Peer) InStep(other *Peer) bool { return other.accepts(p.Next) }

// learnSeries takes up the series that a neighbour's greeting tells. A ticket that is only a little ahead of
// it stays as it is, since the greeting may have crossed some tokens on the link.
func (p *Peer) learnSeries(expected uint64) {
	if p.Next-expected >= series/2 {
		p.Next = expected
	}
}

// waryWaves is for how many waves after a loss the senders do not wait for a beat before they ask.
const waryWaves = 6

// handOver sends the token with a ticket, and remembers the sending.
func (n *Node) handOver(at int, t *messages.Token) {
	p, to, wary := &n.peers[at], n.neighbors[at], t.Wary > 0
	e := messages.Envelope{From: n.id, Life: 1, Body: t}
	if p.Trusted && n.guarded() {
		e.Ticket = p.Next
		p.Next++
	}
	n.host.Send(to, e)
	if e.Ticket == 0 {
		return
	}
	n.Sent, n.SentTo, n.SentTicket = t, to, e.Ticket
	n.QueryIn, n.Queried = n.cfg.beat(), n.Losses > 0
	switch {
	case wary && n.cfg.Grain > 0: // real links keep their order, so the query may follow at once
		n.query()
	case wary:
		n.QueryIn = min(2, n.QueryIn)
	}
}

func (n *Node) query() { n.sendIfLinked(n.SentTo, &messages.Query{Ticket: n.SentTicket}, 1) }

// Admits reports whether the node would accept the token in an envelope.
func (n *Node) Admits(e messages.Envelope) bool {
	p := n.peerOrFormer(e.From)
	return e.Ticket == 0 || p != nil && p.accepts(e.Ticket)
}

// punch uses up the ticket of an envelope, and reports whether it was good. If not, the token may be in
// another node's hands by now, and must not be looked at.
func (n *Node) punch(e messages.Envelope) bool {
	if e.Ticket == 0 {
		return true
	}
	p := n.peerOrFormer(e.From)
	if p == nil || !p.accepts(e.Ticket) {
		return false
	}
	p.Expect = e.Ticket + 1
	p.Barred = 0 // a fault may have set it to this ticket, which would then be reported missing
	return true
}

func (n *Node) hearQuery(from messages.NodeID, q *messages.Query) {
	p := n.Peer(from)
	if p == nil || q.Ticket == 0 {
		return
	}
	if p.accepts(q.Ticket) {
		// The token has not come. It may still be on its way, so it must never be accepted from now on.
		p.Barred, p.Expect = q.Ticket, q.Ticket+1
	}
	n.send(from, &messages.Receipt{Ticket: q.Ticket, Missing: q.Ticket == p.Barred}, 1)
}

func (n *Node) hearReceipt(from messages.NodeID, r *messages.Receipt) {
	t := n.Sent
	if t == nil || from != n.SentTo || r.Ticket != n.SentTicket {
		return
	}
	n.Sent = nil
	if !r.Missing || n.Token != nil || !n.countLoss(from, t) {
		return
	}
	n.mend(t)
	t.Stamp.Hops++
	n.Token, t.Visit, t.Degree, t.Wary = t, false, 0, waryWaves
	n.host.Note(Recovered)
	if n.keep(nil, none) {
		n.r1c()
		n.r1e()
	}
}

func (n *Node) ageHandOver(ticks int) {
	if len(n.Former) > 0 {
		for i := range n.Former {
			countDown(&n.Former[i].Life, n.cfg.Tm, ticks)
		}
		n.Former = slices.DeleteFunc(n.Former, func(f Former) bool { return f.Life == 0 })
	}
	// After a timeout the token that was sent may have been replaced. Beside one that is here, it is garbage.
	if n.TrailLife == 0 || n.Token != nil {
		n.Sent = nil
	}
	if n.Sent != nil && countDown(&n.QueryIn, n.cfg.beat(), ticks) {
		n.QueryIn = n.cfg.beat()
		n.query()
		if n.Queried { // the link may be losing messages, and every waiter waits for this answer
			n.query()
			n.query()
		}
		n.Queried = true
	}
}

// bury remembers the tickets of a link that has gone. The other end may not know yet, and send a token.
func (n *Node) bury(id messages.NodeID, p Peer) {
	if n.guarded() {
		n.Former = append(n.Former, Former{ID: id, Life: n.cfg.Tm, Peer: p})
	}
}

// revive returns the variables for a link that has come up. One that was there lately keeps its series.
func (n *Node) revive(id messages.NodeID) Peer {
	p := n.newPeer()
	if i := n.findFormer(id); i >= 0 {
		old := n.Former[i]
		p.Expect, p.Barred, p.Next = old.Expect, old.Barred, old.Next
		n.Former = slices.Delete(n.Former, i, i+1)
	}
	return p
}

func (n *Node) findFormer(id messages.NodeID) int {
	return slices.IndexFunc(n.Former, func(f Former) bool { return f.ID == id })
}

func (n *Node) peerOrFormer(id messages.NodeID) *Peer {
	if p := n.Peer(id); p != nil {
		return p
	}
	if i := n.findFormer(id); i >= 0 {
		return &n.Former[i].Peer
	}
	return nil
}
