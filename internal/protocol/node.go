package protocol

import (
	"math/rand/v2"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

const none = messages.None

// Host is a node's way out. Its methods must not change the node.
type Host interface {
	Send(to messages.NodeID, e messages.Envelope)
	Note(Note)
	// Name returns the name of the node.
	Name() string
	// Now reads a clock that never stops or steps, and that is above 0. Only voting uses it.
	Now() Micros
}

// Note is something that a node did or found out. No rule depends on one.
type Note uint8

// The notes.
const (
	Arrived       Note = iota // a token came in
	Minted                    // R2 created a token
	Merged                    // a token was merged into another, or absorbed by a trail
	Superseded                // the token that was held here met a stronger one, or its trail
	Launched                  // R1.c launched a wave
	Claimed                   // this node flooded a claim
	Answered                  // the wave just launched answers a claim, or announces the token
	Orphaned                  // the link to the father is gone
	Adopted                   // a greeting brought a wave that this node had missed
	Recovered                 // the token that this node sent was lost on the link, and is here again
	Voided                    // a token came with a ticket that is not good, and was dropped
	Busy                      // the waiter that only tried has been refused
	Backed                    // votes have come, so the mandate may last longer
	HealthChanged             // Sick or SteppedBack has a new answer
)

// Node is one node of the network. It is not safe for concurrent use.
type Node struct {
	id        messages.NodeID
	key       uint32
	cfg       *Config
	host      Host
	rand      *rand.Rand
	neighbors []messages.NodeID // sorted
	peers     []Peer            // in the same order

	// What the host has said. These are no variables of the protocol, so no fault corrupts them.
	waiting, trying bool  // there is a waiter; the oldest one only tries
	using           Duty  // Visit or Serve while the token is in use
	since           int64 // the age of the oldest waiter

	// Answers has what the ledger has sent to this node. The host takes them out.
	Answers []*ledger.Answer

	// Room for neighbors and peers, to save a typical hop two cache misses.
	room     [6]messages.NodeID
	peerRoom [4]Peer
	State
}

// Init makes n a node that has just started: it has a full timer and knows nothing.
// The key breaks ties, so it must be the node's alone. An id of N or more makes the node a guest.
func (n *Node) Init(cfg *Config, id messages.NodeID, key uint32, host Host, random *rand.Rand) {
	*n = Node{id: id, key: key, cfg: cfg, host: host, rand: random}
	n.neighbors, n.peers = n.room[:0], n.peerRoom[:0]
	n.Reset()
}

// Reset forgets all but the neighbours, as a restart does. It sends nothing: see Greet.
func (n *Node) Reset() {
	n.State = State{Timer: n.cfg.Tm, Father: none, WaveFrom: none, GreetIn: n.cfg.overdue(), Doubting: true}
	n.waiting, n.using, n.Serial = false, Idle, n.rand.Uint32()
	for at := range n.peers {
		n.peers[at] = n.newPeer()
	}
	n.startVoting()
	n.startNaming()
}

func (n *Node) inRange(id messages.NodeID) bool { return id >= 0 && int(id) < n.cfg.N }

func (n *Node) guarded() bool { return n.cfg.Rules == Guarded }

// Receive handles all the messages that wait at the node. The tokens among them reach R1 as one set:
// after the news, which may be of a stronger token, and before the messages that ask about one.
func (n *Node) Receive(mail []messages.Envelope) {
	tokens, requests := false, false
	for _, e := range mail {
		switch body := e.Body.(type) {
		case *messages.Token:
			tokens = true
		case *messages.Wave:
			n.r3(e, body)
		default:
			if n.guarded() && !n.hearNews(e) {
				requests = true
			}
		}
	}
	if tokens {
		n.r1(mail)
	}
	if requests {
		for _, e := range mail {
			n.hearRequest(e)
		}
	}
}

// Tick lets time pass. A host may deliver many ticks at once, but no more than Due returned, unless
// it has declared them in Config.Grain.
func (n *Node) Tick(ticks int) {
	if n.guarded() {
		n.ageGuards(ticks)
	}
	n.r4(ticks)
}

// Due returns the number of ticks, at least 1, before which the node does nothing by itself.
func (n *Node) Due() int {
	due := clamp(n.Timer, n.cfg.Tm)
	if n.Token != nil && n.cfg.Rules != NoWave {
		due = min(due, n.cfg.Threshold()-clamp(n.Token.Hop, n.cfg.Tm))
	}
	if n.guarded() {
		due = min(due, n.guardsDue())
	}
	return max(1, due)
}

func (n *Node) send(to messages.NodeID, body messages.Body, life int) {
	if life > 0 {
		n.host.Send(to, messages.Envelope{From: n.id, Life: life, Body: body})
	}
}

// sendIfLinked is for a node that a message or a variable names, and that may be no neighbour.
func (n *Node) sendIfLinked(to messages.NodeID, body messages.Body, life int) {
	if n.isNeighbor(to) {
		n.send(to, body, life)
	}
}

// Now reads the host's clock.
func (n *Node) Now() Micros { return n.host.Now() }
