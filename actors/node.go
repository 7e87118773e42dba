package actors

import (
	"cmp"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
)

// Node is the actor of one node. It hosts the protocol's state machine, and adds real time to it.
//
// On a large network a hop mostly waits for memory. So all that it touches is in this one block, the
// busiest first, with room for the slices of a typical node.
type Node struct {
	box      mailbox
	mailRoom [2][1]messages.Envelope
	group    *Group
	holding
	halted, pinned   bool
	doomed           bool // the next turn panics
	forgetful        bool // it has lost its memory, and has yet to greet its neighbours
	suspicious       bool // it is to claim in its next turn
	pausedUntil      time.Duration
	arrivals, visits int
	pcg              rand.PCG
	rand             rand.Rand
	out              messages.Envelope
	peers            []peer // sorted by id
	peerRoom         [4]peer
	core             protocol.Node

	beats    int
	lastBeat time.Duration
	timer    *time.Timer
	// exposed is the lease, for the clock to check while this actor may be stalled.
	exposed atomic.Pointer[Lease]

	ctx  actor.Context
	id   messages.NodeID
	key  uint32
	name string
	done chan struct{}
}

// peer is a neighbour. Its PID is resolved once, and not at each send.
type peer struct {
	id      messages.NodeID
	pid     *actor.PID
	process actor.Process
}

func (n *Node) resolve(id messages.NodeID, pid *actor.PID) peer {
	process, _ := n.ctx.ActorSystem().ProcessRegistry.Get(pid) // or else the dead letter process
	return peer{id, pid, process}
}

// spawn makes a node's actor, whose goroutine is still to be launched.
func (g *Group) spawn(parent actor.SpawnerContext, id messages.NodeID, key uint32, name string) *Node {
	n := &Node{group: g, id: id, key: key, name: name, done: make(chan struct{})}
	n.pcg.Seed(g.settings.Seed, uint64(key)<<32|uint64(g.spawned.Add(1)))
	n.rand, n.peers = *rand.New(&n.pcg), n.peerRoom[:0]
	n.core.Init(&g.shared.Config, id, key, (*host)(n), &n.rand)
	n.box.node, n.box.wake, n.box.turns = n, make(chan struct{}, 1), n.rand.Uint32()
	n.box.waiting.mail, n.box.current.mail = n.mailRoom[0][:0], n.mailRoom[1][:0]
	props := g.props
	if props == nil {
		props = g.nodeProps()
	}
	g.spawning.Lock()
	defer g.spawning.Unlock()
	g.newborn = n
	parent.Spawn(props)
	g.newborn = nil
	g.setNode(id, n)
	return n
}

// nodeProps returns Props for nodes. Where they can, all share one, which then stays in the processor's
// cache. In a program's own actor system they cannot, since a middleware may add to it at each spawn.
func (g *Group) nodeProps() *actor.Props {
	return actor.PropsFromFunc(receive,
		actor.WithMailbox(func() actor.Mailbox { return &g.newborn.box }),
		actor.WithOnInit(func(ctx actor.Context) { g.newborn.ctx = ctx }),
	)
}

// PID returns the node's address.
//
// A node uses its envelope again as soon as it has been sent. So a neighbour's PID must be another
// node of this process, or a process that reads the envelope before it returns.
func (n *Node) PID() *actor.PID { return n.ctx.Self() }

// Done is closed when the node's actor has stopped.
func (n *Node) Done() <-chan struct{} { return n.done }

// Backlog returns the number of messages that wait for the node.
func (n *Node) Backlog() int { return n.box.UserMessageCount() }

// doom makes the actor panic.
type doom struct{}

// receive is the behaviour of every node. Its mailbox passes the node itself, with a batch to handle.
func receive(ctx actor.Context) {
	switch message := ctx.Message().(type) {
	case *Node:
		message.takeTurn()
	case doom:
		panic(control.ErrInjected)
	case actor.SystemMessage, actor.AutoReceiveMessage, actor.AutoRespond:
	default:
		ctx.ActorSystem().DeadLetter.SendUserMessage(ctx.Self(), &actor.MessageEnvelope{Message: message, Sender: ctx.Sender()})
	}
}

func (n *Node) takeTurn() {
	if n.lease != nil { // before the mail, which may ask whether it is still held
		n.reviewLease()
	}
	n.handle(&n.box.current)
	n.countStay()
	n.act()
	n.beginStay()
}

// handle gives a batch to the state machine, and empties it.
func (n *Node) handle(b *batch) {
	if len(b.links) > 0 {
		n.relink(b.links)
		b.links = nil
	}
	if n.forgetful || n.suspicious {
		n.catchUp()
	}
	if len(b.asks) > 0 {
		for _, l := range b.asks {
			n.addWaiter(l)
		}
		clear(b.asks)
		b.asks = b.asks[:0]
	}
	if len(b.mail) > 0 {
		n.core.Receive(b.mail)
		for i := range b.mail { // mostly one, for which clear is slower
			b.mail[i].Body = nil
		}
		b.mail = b.mail[:0]
	}
	if b.beat {
		n.tick()
	}
}

// catchUp does what an order left for the next turn, since it sends messages.
func (n *Node) catchUp() {
	if n.forgetful {
		n.core.Greet()
	}
	if n.suspicious {
		n.core.Suspect()
	}
	n.forgetful, n.suspicious = false, false
}

func (p peer) compare(id messages.NodeID) int { return cmp.Compare(p.id, id) }

func (n *Node) relink(links []messages.Link) {
	changes := make([]protocol.Link, len(links))
	for i, l := range links {
		changes[i] = protocol.Link{Peer: l.Peer, Up: l.PID != nil}
		switch at, found := slices.BinarySearchFunc(n.peers, l.Peer, peer.compare); {
		case !n.core.CanLink(l.Peer):
		case found && l.PID == nil:
			n.peers = slices.Delete(n.peers, at, at+1)
		case found:
			n.peers[at] = n.resolve(l.Peer, l.PID)
		case l.PID != nil:
			n.peers = slices.Insert(n.peers, at, n.resolve(l.Peer, l.PID))
		}
	}
	n.core.Relink(changes...)
}

// beat runs on the clock's goroutine.
func (n *Node) beat() {
	if l := n.exposed.Load(); l != nil {
		l.watch()
	}
	n.box.postBeat()
}

func (n *Node) tick() {
	g := n.group
	now, tm := g.clock.Now(), g.shared.Config.Tm
	n.beats = n.beats%timing.Beats + 1
	ticks := n.beats*tm/timing.Beats - (n.beats-1)*tm/timing.Beats
	n.noticeStall(now)
	n.lastBeat = now
	n.waiters = slices.DeleteFunc(n.waiters, (*Lease).over)
	n.core.Tick(ticks)
}

// awake reports whether the node may take its mail.
func (n *Node) awake() bool {
	if n.pausedUntil != 0 && n.sleepUntil(n.pausedUntil) {
		return false
	}
	n.pausedUntil = 0
	return !n.halted && !n.pinned && !n.doomed && !n.group.clock.Stopped()
}

// sleepUntil reports whether a time is still to come and, if so, has the node woken then.
func (n *Node) sleepUntil(t time.Duration) bool {
	left := t - n.group.clock.Now()
	switch {
	case left <= 0:
		return false
	case n.timer == nil:
		n.timer = time.AfterFunc(n.group.clock.Real(left), n.box.poke)
	default:
		n.timer.Reset(n.group.clock.Real(left))
	}
	return true
}

// failed runs after a panic. The node loses all but its neighbours, and its supervisor restarts it.
func (n *Node) failed(reason any) {
	n.box.current = batch{}
	n.forget()
	n.group.Panicked(n.name, reason, debug.Stack())
}
