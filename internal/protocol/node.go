package protocol

import (
	"math/rand/v2"
	"slices"

	"github.com/wanderlock/wanderlock/messages"
)

const none = messages.None

// Host is a node's way out. Its methods must not call back into the node.
type Host interface {
	Send(to messages.NodeID, e messages.Envelope)
	Note(Note)
}

// Note is something that a node did or found out. Notes are for observers: no rule depends on one.
type Note uint8

// The notes.
const (
	Arrived    Note = iota // a token came in
	Minted                 // R2 created a token
	Merged                 // a token was merged into another, or absorbed by a trail
	Superseded             // the token that was held here met a stronger one, or its trail
	Launched               // R1.c launched a wave
	Claimed                // this node flooded a claim
	Answered               // this node flooded an answer
	Orphaned               // the link to the father is gone
)

// Link is a change to a node's neighbours.
type Link struct {
	Peer messages.NodeID
	Up   bool
}

// State is every variable of a node. A fault may set each of them to any value.
type State struct {
	Token  *messages.Token // the token held, or nil
	Timer  int
	Father messages.NodeID // where the token went from here, as in section 5 of the paper

	VisitDue bool // the walk has come here, and the host has not yet been told
	Refused  bool // the token's Metropolis step was refused, and it must go back to Sender
	Sender   messages.NodeID
	Granted  bool // a waiter has been served in this visit
	Resummon int  // ticks until the summons is repeated

	Known     uint64 // the highest generation seen, which outlives the trail
	Trail     messages.Stamp
	TrailLife int
	RoundAge  int // ticks since the trail's round was first heard of

	Claim      messages.Claim // the best claim heard
	ClaimLife  int
	Unanswered bool
	Claiming   bool // the claim is this node's own
	Answer     messages.Stamp
	AnswerLife int
}

// Node is one node of the network. It is not safe for concurrent use.
type Node struct {
	id        messages.NodeID
	key       uint32
	cfg       *Config
	host      Host
	rand      *rand.Rand
	neighbors []messages.NodeID // sorted
	waiting   bool
	since     int64
	room      [6]messages.NodeID // for neighbors, to save a typical hop a cache miss
	State
}

// Init makes n a node that has just started: it has a full timer and knows nothing.
// The key breaks ties, so it must be the node's alone.
func (n *Node) Init(cfg *Config, id messages.NodeID, key uint32, host Host, random *rand.Rand) {
	*n = Node{id: id, key: key, cfg: cfg, host: host, rand: random}
	n.Reset()
}

// Wire gives a new node the neighbours that it starts with.
func (n *Node) Wire(neighbors []messages.NodeID) {
	n.neighbors = append(n.room[:0], neighbors...)
	slices.Sort(n.neighbors)
}

// Reset forgets all but the neighbours, as a restart does.
func (n *Node) Reset() {
	n.State = State{Timer: n.cfg.Tm, Father: none}
	n.waiting = false
}

// Neighbors returns the node's neighbours in rising order. The slice is the node's own.
func (n *Node) Neighbors() []messages.NodeID { return n.neighbors }

func (n *Node) isNeighbor(id messages.NodeID) bool {
	_, found := n.Find(id)
	return found
}

// Find returns the place that id has, or would have, among the neighbours. A short list is counted
// through with no branch, since the way of a random walk defeats the processor's guesses.
func (n *Node) Find(id messages.NodeID) (at int, found bool) {
	if len(n.neighbors) > 8 {
		return slices.BinarySearch(n.neighbors, id)
	}
	for _, j := range n.neighbors {
		at += int(uint64(int64(j)-int64(id)) >> 63)
	}
	return at, at < len(n.neighbors) && n.neighbors[at] == id
}

func (n *Node) inRange(id messages.NodeID) bool { return id >= 0 && int(id) < n.cfg.N }

func (n *Node) guarded() bool { return n.cfg.Rules == Guarded }

// Orphan reports whether the node's father is not among its neighbours, which is the paper's local
// test for a wave that may fail.
func (n *Node) Orphan() bool {
	return n.Token == nil && n.Father != none && n.Father != n.id && !n.isNeighbor(n.Father)
}

// Receive handles all the messages that wait at the node. The tokens among them reach R1 as one set:
// after the news, which may be of a stronger token, and before the messages that are looking for one.
func (n *Node) Receive(mail []messages.Envelope) {
	tokens, requests := false, false
	for _, e := range mail {
		switch body := e.Body.(type) {
		case *messages.Token:
			tokens = true
		case *messages.Wave:
			n.r3(e, body)
		case *messages.Summons, *messages.Report:
			requests = true
		default:
			if n.guarded() {
				n.hearFlood(e)
			}
		}
	}
	if tokens {
		n.r1(mail)
	}
	if requests && n.guarded() {
		n.hearRequests(mail)
	}
}

func (n *Node) hearFlood(e messages.Envelope) {
	switch body := e.Body.(type) {
	case *messages.Claim:
		n.hearClaim(e, body)
	case *messages.Answer:
		n.hearAnswer(e, body)
	case *messages.Trail:
		n.hearTrail(e, body)
	}
}

func (n *Node) hearRequests(mail []messages.Envelope) {
	for _, e := range mail {
		switch e.Body.(type) {
		case *messages.Summons, *messages.Report:
			n.towardToken(e.Body, clamp(e.Life, n.cfg.chase())-1)
		}
	}
}

// Tick lets time pass. A host may deliver many ticks at once, but no more than Due returned, unless
// it has declared them in Config.Grain.
func (n *Node) Tick(ticks int) {
	if n.guarded() {
		n.ageTrail(ticks)
		n.ageClaim(ticks)
		n.ageSummons(ticks)
	}
	n.r4(ticks)
}

// Due returns the number of ticks, at least 1, before which the node does nothing by itself.
func (n *Node) Due() int {
	due := clamp(n.Timer, n.cfg.Tm)
	if n.Token != nil && n.cfg.Rules != NoWave {
		due = min(due, n.cfg.Threshold()-clamp(n.Token.Hop, n.cfg.Tm))
	}
	if n.Claiming {
		due = min(due, clamp(n.ClaimLife, n.cfg.Window()))
	}
	if n.waiting && n.guarded() {
		due = min(due, clamp(n.Resummon, n.cfg.N))
	}
	return max(1, due)
}

// Relink tells the node of links that have come up or gone, in the order that they did.
// It applies them all before it says anything, so that no message goes over a link that is gone.
func (n *Node) Relink(links ...Link) {
	wasOrphan := n.Orphan()
	for _, l := range links {
		switch at, found := slices.BinarySearch(n.neighbors, l.Peer); {
		case found == l.Up || l.Peer == n.id || !n.inRange(l.Peer):
		case l.Up:
			n.neighbors = slices.Insert(n.neighbors, at, l.Peer)
		default:
			n.neighbors = slices.Delete(n.neighbors, at, at+1)
		}
	}
	if !wasOrphan && n.Orphan() {
		n.host.Note(Orphaned)
	}
	if !n.guarded() {
		return
	}
	for _, l := range links {
		if l.Up && n.isNeighbor(l.Peer) {
			n.shareTrail(l.Peer)
			n.shareClaim(l.Peer)
		}
		n.towardToken(&messages.Report{A: n.id, B: l.Peer, Up: l.Up}, n.cfg.chase())
	}
}

func (n *Node) send(to messages.NodeID, body messages.Body, life int) {
	if life > 0 {
		n.host.Send(to, messages.Envelope{From: n.id, Life: life, Body: body})
	}
}

func (n *Node) flood(body messages.Body, life int, except messages.NodeID) {
	for _, j := range n.neighbors {
		if j != except {
			n.send(j, body, life)
		}
	}
}

// towardToken hands a summons or a report to the token if it is here, and otherwise to the father.
func (n *Node) towardToken(body messages.Body, life int) {
	if n.Token == nil {
		if n.isNeighbor(n.Father) {
			n.send(n.Father, body, life)
		}
		return
	}
	n.mend(n.Token)
	switch body := body.(type) {
	case *messages.Summons:
		n.addErrand(*body)
		n.tidyErrands()
	case *messages.Report:
		n.hearReport(body)
	}
}
