package actors

import (
	"cmp"
	"log/slog"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"github.com/asynkron/protoactor-go/actor"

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
	halted           bool
	doomed           bool // the next turn panics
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

// Spawn starts a node that knows nothing, as a child of the caller. Its key must be its own among all
// nodes everywhere. The node is frozen until the caller thaws it.
func (g *Group) Spawn(parent actor.SpawnerContext, id messages.NodeID, key uint32, name string) *Node {
	n := &Node{group: g, id: id, key: key, name: name, lastBeat: g.clock.now(), done: make(chan struct{})}
	n.pcg.Seed(g.settings.Seed, uint64(key)<<32|uint64(g.spawned.Add(1)))
	n.rand, n.peers = *rand.New(&n.pcg), n.peerRoom[:0]
	n.core.Init(&g.config, id, key, (*host)(n), &n.rand)
	n.box.node, n.box.wake, n.box.turns = n, make(chan struct{}, 1), n.rand.Uint()
	n.box.waiting.mail, n.box.current.mail = n.mailRoom[0][:0], n.mailRoom[1][:0]
	n.Freeze()
	g.spawning.Lock()
	g.newborn = n
	parent.Spawn(g.props)
	g.newborn = nil
	g.spawning.Unlock()
	g.setNode(id, n)
	return n
}

// nodeProps returns the Props that all nodes share, so that they stay in the processor's cache.
func (g *Group) nodeProps() *actor.Props {
	return actor.PropsFromFunc(receive,
		actor.WithMailbox(func() actor.Mailbox { return &g.newborn.box }),
		actor.WithOnInit(func(ctx actor.Context) { g.newborn.ctx = ctx }),
	)
}

// PID returns the node's address. It takes *messages.Envelope and messages.Link.
//
// A node uses its envelope again as soon as it has been sent. So a neighbour's PID must be another
// node of this process, or a process that reads the envelope before it returns.
func (n *Node) PID() *actor.PID { return n.ctx.Self() }

// doom makes the actor panic.
type doom struct{}

// host is the face that a node shows to its state machine.
type host Node

// receive is the behaviour of every node. Its mailbox passes the node itself, with a batch to handle.
func receive(ctx actor.Context) {
	switch n := ctx.Message().(type) {
	case *Node:
		n.handle(&n.box.current)
		n.countStay()
		n.act()
		n.beginStay()
	case doom:
		panic("injected fault")
	}
}

// handle gives a batch to the state machine, and empties it.
func (n *Node) handle(b *batch) {
	if len(b.links) > 0 {
		n.relink(b.links)
		b.links = nil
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

func (p peer) compare(id messages.NodeID) int { return cmp.Compare(p.id, id) }

func (n *Node) relink(links []messages.Link) {
	changes := make([]protocol.Link, len(links))
	for i, l := range links {
		changes[i] = protocol.Link{Peer: l.Peer, Up: l.PID != nil}
		switch at, found := slices.BinarySearchFunc(n.peers, l.Peer, peer.compare); {
		case l.Peer == n.id || l.Peer < 0 || int(l.Peer) >= n.group.config.N: // as the state machine has it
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
		l.check()
	}
	n.box.postBeat()
}

func (n *Node) tick() {
	g := n.group
	now, tm := g.clock.now(), g.config.Tm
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
	return !n.halted && !n.group.clock.stopped()
}

// sleepUntil reports whether a time is still to come and, if so, has the node woken then.
func (n *Node) sleepUntil(t time.Duration) bool {
	left := t - n.group.clock.now()
	switch {
	case left <= 0:
		return false
	case n.timer == nil:
		n.timer = time.AfterFunc(n.group.clock.real(left), n.box.poke)
	default:
		n.timer.Reset(n.group.clock.real(left))
	}
	return true
}

// failed runs after a panic. The node loses all but its neighbours, and its supervisor restarts it.
func (n *Node) failed(reason any) {
	n.box.current = batch{}
	n.forget()
	n.group.Panicked(n.name, reason, debug.Stack())
}

func (n *Node) forget() {
	n.core.Reset()
	n.endLease(ErrCrashed)
	n.failWaiters(ErrCrashed)
}

// Send implements protocol.Host.
func (h *host) Send(to messages.NodeID, e messages.Envelope) {
	n := (*Node)(h)
	g := n.group
	if g.hub.wants(EventSent) {
		g.Publish(Event{Kind: EventSent, Node: n.name, Peer: g.settings.Name(to), Detail: e.Body.Kind()})
	}
	if g.intercept != nil && g.intercept(to, e) {
		return
	}
	at, _ := n.core.Find(to) // the state machine sends only to neighbours, and lists them as peers does
	n.out.From, n.out.Life, n.out.Body = e.From, e.Life, e.Body
	n.peers[at].process.SendUserMessage(n.peers[at].pid, &n.out)
	n.out.Body = nil
}

// Note implements protocol.Host.
func (h *host) Note(note protocol.Note) {
	if note == protocol.Arrived {
		h.arrivals++
		h.group.counters.hops.Add(1)
		return
	}
	(*Node)(h).note(note)
}

func (n *Node) note(note protocol.Note) {
	c := &n.group.counters
	var kind EventKind
	switch note {
	case protocol.Minted:
		kind = EventMinted
		n.arrivals++
		c.minted.Add(1)
		n.group.AddTokens(1)
		n.group.Log(slog.LevelInfo, "created a token", slog.String("node", n.name))
	case protocol.Merged:
		kind = EventMerged
		c.merged.Add(1)
		n.group.AddTokens(-1)
	case protocol.Launched:
		kind = EventWave
		c.waves.Add(1)
		n.extendLease()
	case protocol.Claimed:
		kind = EventClaimed
		c.claims.Add(1)
	case protocol.Answered:
		kind = EventAnswered
	case protocol.Orphaned:
		kind = EventOrphaned
	default:
		n.endLease(ErrSuperseded)
		return
	}
	n.group.Publish(Event{Kind: kind, Node: n.name})
}
