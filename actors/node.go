package actors

import (
	"cmp"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// Node is the actor of one node. It runs a holder.Holder on its own goroutine, in real time.
//
// On a large network a hop mostly waits for memory. So all that it touches is in this one block, the
// busiest first, with room for the slices of a typical node.
type Node struct {
	box      mailbox
	mailRoom [2][1]messages.Envelope
	pool     *Pool

	halted, pinned   bool
	doomed           bool // the next turn panics
	pausedUntil      time.Duration
	arrivals, visits int
	pcg              rand.PCG
	rand             rand.Rand
	out              messages.Envelope
	peers            []peer // sorted by id
	peerRoom         [4]peer
	drained          chan struct{} // of a node that has retired, and has yet to tell the ledger all
	holder           holder.Holder

	visit *Lease // between NewVisit and Visited
	timer *time.Timer
	ctx   actor.Context
	id    messages.NodeID
	name  string
	done  chan struct{}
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
func (p *Pool) spawn(parent actor.SpawnerContext, id messages.NodeID, key uint32, name string) *Node {
	n := &Node{pool: p, id: id, name: name, done: make(chan struct{})}
	n.pcg.Seed(p.settings.Seed, uint64(key)<<32|uint64(p.spawned.Add(1)))
	n.rand, n.peers = *rand.New(&n.pcg), n.peerRoom[:0]
	n.holder.Init(&p.env, id, key, (*host)(n), &n.rand)
	n.box.node, n.box.wake, n.box.turns = n, make(chan struct{}, 1), n.rand.Uint32()
	n.box.waiting.mail, n.box.current.mail = n.mailRoom[0][:0], n.mailRoom[1][:0]
	props := p.props
	if props == nil {
		props = p.nodeProps()
	}
	p.spawning.Lock()
	defer p.spawning.Unlock()
	p.newborn = n
	parent.Spawn(props)
	p.newborn = nil
	p.setNode(id, n)
	return n
}

// nodeProps returns Props for nodes. Where they can, all share one, which then stays in the processor's
// cache. In a program's own actor system they cannot, since a middleware may add to it at each spawn.
func (p *Pool) nodeProps() *actor.Props {
	return actor.PropsFromFunc(receive,
		actor.WithMailbox(func() actor.Mailbox { return &p.newborn.box }),
		actor.WithOnInit(func(ctx actor.Context) { p.newborn.ctx = ctx }),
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
	case actor.SystemMessage, actor.AutoReceiveMessage, actor.AutoRespond, actor.MessageBatch:
	default:
		ctx.ActorSystem().DeadLetter.SendUserMessage(ctx.Self(), &actor.MessageEnvelope{Message: message, Sender: ctx.Sender()})
	}
}

func (n *Node) takeTurn() {
	n.holder.Review()
	n.handle(&n.box.current)
	n.holder.Act()
	if n.drained != nil && n.holder.Drained() {
		close(n.drained)
		n.drained = nil
	}
}

// handle gives a batch to the node, and empties it.
func (n *Node) handle(b *batch) {
	var changes []protocol.Link
	if b.rare && len(b.links) > 0 {
		changes = n.relink(b.links)
		b.links = nil
	}
	n.holder.Relink(changes)
	if b.rare && len(b.freed) > 0 { // before the asks, which may try for the same name
		for _, l := range b.freed {
			n.holder.Freed(l)
		}
		clear(b.freed)
		b.freed = b.freed[:0]
	}
	if b.rare && len(b.asks) > 0 {
		for _, l := range b.asks {
			n.holder.Ask(l)
		}
		clear(b.asks)
		b.asks = b.asks[:0]
	}
	if len(b.mail) > 0 {
		n.holder.Core.Receive(b.mail)
		for i := range b.mail { // mostly one, for which clear is slower
			b.mail[i].Body = nil
		}
		b.mail = b.mail[:0]
	}
	if b.beat {
		n.holder.Beat()
	}
}

func (p peer) compare(id messages.NodeID) int { return cmp.Compare(p.id, id) }

// relink updates the peers, and returns the same changes for the state machine.
func (n *Node) relink(links []messages.Link) []protocol.Link {
	changes := make([]protocol.Link, len(links))
	for i, l := range links {
		changes[i] = protocol.Link{Peer: l.Peer, Up: l.PID != nil}
		switch at, found := slices.BinarySearchFunc(n.peers, l.Peer, peer.compare); {
		case !n.holder.Core.CanLink(l.Peer):
		case found && l.PID == nil:
			n.peers = slices.Delete(n.peers, at, at+1)
		case found:
			n.peers[at] = n.resolve(l.Peer, l.PID)
		case l.PID != nil:
			n.peers = slices.Insert(n.peers, at, n.resolve(l.Peer, l.PID))
		}
	}
	return changes
}

// beat runs on the clock's goroutine.
func (n *Node) beat() {
	n.holder.Watch()
	n.box.postBeat()
}

// awake reports whether the node may take its mail.
func (n *Node) awake() bool {
	if n.pausedUntil != 0 && n.sleepUntil(n.pausedUntil) {
		return false
	}
	n.pausedUntil = 0
	return !n.halted && !n.pinned && !n.doomed && !n.pool.clock.Stopped()
}

// sleepUntil reports whether a time is still to come and, if so, has the node woken then.
func (n *Node) sleepUntil(t time.Duration) bool {
	left := t - n.pool.clock.Now()
	switch {
	case left <= 0:
		return false
	case n.timer == nil:
		n.timer = time.AfterFunc(n.pool.clock.Real(left), n.box.poke)
	default:
		n.timer.Reset(n.pool.clock.Real(left))
	}
	return true
}

// failed runs after a panic. The node loses all but its neighbours, and its supervisor restarts it.
func (n *Node) failed(reason any) {
	n.forget()
	for _, l := range n.box.current.asks { // the holder may not have heard of them
		l.Fail(ErrCrashed)
	}
	n.box.current = batch{}
	n.pool.Panicked(n.name, reason, debug.Stack())
}
