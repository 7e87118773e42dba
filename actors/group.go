package actors

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
)

// moment is how long Close waits for a visitor to return, and for the logger to catch up.
const moment = 250 * time.Millisecond

// Group is the nodes of one process, with their settings, counters and events.
type Group struct {
	settings   setup.Settings
	shared     control.Shared
	clock      *timing.Clock
	visitor    func(context.Context, Visit)
	values     context.Context // what a visitor's context inherits
	hub        hub
	log        logQueue
	counters   counters
	ticket     atomic.Int64
	spawned    atomic.Uint32
	workers    workers
	lastClient atomic.Pointer[client] // to have been granted the lock

	props    *actor.Props // nil if each node needs its own
	spawning sync.Mutex
	newborn  *Node // what the Props make an actor of

	mu      sync.Mutex
	nodes   []*Node // by id
	running sync.WaitGroup
	retimed chan struct{}
	ticking sync.Once
	closing sync.Once
	done    chan struct{}
}

// NewGroup returns a group with no nodes, for settings that have been resolved. The visitor may be nil.
func NewGroup(ctx context.Context, settings setup.Settings, visitor func(context.Context, Visit)) *Group {
	g := &Group{
		settings: settings, visitor: visitor, values: context.WithoutCancel(ctx),
		retimed: make(chan struct{}, 1), done: make(chan struct{}),
	}
	g.clock = &g.shared.Clock
	g.clock.Start = time.Now()
	c := &g.shared.Config
	*c = timing.Real(settings.Rules, settings.MaxNodes)
	c.Metropolis, c.Voters, c.Timeout = settings.Metropolis, settings.Voters, settings.Timeout.Microseconds()
	if settings.Clustered {
		// Another machine's clock may be ahead by any amount that a clock can show.
		c.Epoch, c.Horizon = func() uint64 { return uint64(max(0, time.Now().UnixMicro())) }, math.MaxInt64/1000
	} else {
		began := uint64(max(0, g.clock.Start.UnixMicro())) // read once, so that the time of day never steps
		c.Epoch = func() uint64 { return began + uint64(time.Since(g.clock.Start)/time.Microsecond) }
		c.Horizon = timing.Horizon(settings.Timeout)
	}
	if !settings.Hosted {
		g.props = g.nodeProps()
	}
	g.workers.jobs = make(chan *Lease)
	return g
}

// Shared returns what the nodes have in common with whoever runs them.
func (g *Group) Shared() *control.Shared { return &g.shared }

// Spawn starts a node that knows nothing, as a child of the caller. Its key must be its own among all
// nodes everywhere.
func (g *Group) Spawn(parent actor.SpawnerContext, id messages.NodeID, key uint32, name string) *Node {
	n := g.spawn(parent, id, key, name)
	g.launch([]*Node{n})
	return n
}

// SpawnAll starts the nodes of a network in a legitimate configuration, and returns them by id.
func (g *Group) SpawnAll(parent actor.SpawnerContext, net *network.Network, random *rand.Rand) []*Node {
	nodes := make([]*Node, 0, net.Slots())
	defer func() { g.launch(nodes) }() // after a panic too, or they could not be stopped
	for id := range messages.NodeID(net.Slots()) {
		nodes = append(nodes, g.spawn(parent, id, uint32(id), net.Name(id)))
	}
	for _, n := range nodes {
		n.core.Wire(net.Neighbors(n.id))
		for _, id := range n.core.Neighbors() {
			n.peers = append(n.peers, n.resolve(id, nodes[id].PID()))
		}
	}
	for _, part := range net.Components() {
		root := nodes[part[random.IntN(len(part))]]
		protocol.Begin(&root.core, func(id messages.NodeID) *protocol.Node { return &nodes[id].core })
		root.arrivals++
		g.shared.Tokens.Add(1)
	}
	return nodes
}

// launch starts the nodes' goroutines. That is mostly the cost of touching a new stack, which the
// processors can share.
func (g *Group) launch(nodes []*Node) {
	var launching sync.WaitGroup
	for part := range slices.Chunk(nodes, len(nodes)/runtime.GOMAXPROCS(0)+1) {
		launching.Go(func() {
			for _, n := range part {
				n.lastBeat = g.clock.Now()
				n.box.launch()
			}
		})
	}
	launching.Wait()
	g.ticking.Do(func() { g.running.Go(g.keepTime) }) // not sooner, or beats would slow a large start
}

// Freeze runs f while no node takes a turn. Mail still arrives. It is the only way to see a
// configuration, or to change one at a single instant.
func (g *Group) Freeze(f func(node func(*Node) control.Frozen)) {
	nodes := g.listNodes(nil)
	for _, n := range nodes {
		n.box.turn.Lock()
	}
	defer func() {
		for _, n := range nodes {
			n.box.turn.Unlock()
		}
	}()
	f(func(n *Node) control.Frozen { return (*frozen)(n) })
}

// Halt ends all that the nodes do, at one instant. Their actors must still be stopped.
func (g *Group) Halt() {
	nodes := g.listNodes(nil)
	g.Freeze(func(func(*Node) control.Frozen) {
		for _, n := range nodes {
			n.halt(ErrClosed)
		}
	})
}

// Close waits for the goroutines of nodes that have been stopped, and briefly for visitors that are
// still running and for the logger. It ends the subscriptions.
func (g *Group) Close() {
	g.closing.Do(func() { close(g.done) })
	g.running.Wait()
	g.workers.wait()
	g.log.flush()
	g.hub.close()
}

// keepTime sends each node its beats. A node that is behind gets one beat for all that it has missed,
// so a process that was stopped does not wake up to expired timers.
func (g *Group) keepTime() {
	beat := g.beat()
	ticker := time.NewTicker(beat)
	defer ticker.Stop()
	var nodes []*Node
	for next := beat; ; {
		select {
		case <-g.done:
			return
		case <-g.retimed:
			ticker.Reset(g.clock.Real(max(1, next-g.clock.Now())))
			continue
		case <-ticker.C:
		}
		if g.clock.Stopped() {
			continue
		}
		if next = g.clock.Now() + beat; g.clock.Scaled() {
			ticker.Reset(g.clock.Real(beat))
		}
		nodes = g.listNodes(nodes)
		for _, n := range nodes {
			n.beat()
		}
	}
}

func (g *Group) listNodes(buffer []*Node) []*Node {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.DeleteFunc(append(buffer[:0], g.nodes...), func(n *Node) bool { return n == nil })
}

func (g *Group) setNode(id messages.NodeID, n *Node) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for len(g.nodes) <= int(id) {
		g.nodes = append(g.nodes, nil)
	}
	g.nodes[id] = n
}

// SetSpeed makes the group's time pass at a multiple of real time. At 0 every node stands still.
func (g *Group) SetSpeed(speed float64) {
	g.clock.SetSpeed(speed)
	signal(g.retimed)
	for _, n := range g.listNodes(nil) {
		n.box.poke()
	}
}

// nextTicket returns the time as a number that never repeats, so that waiters have a strict order.
// It is near the wall clock, to be fair to the waiters of other processes.
func (g *Group) nextTicket(now time.Duration) int64 {
	for {
		last := g.ticket.Load()
		if next := max(last+1, g.clock.Start.UnixNano()+int64(now)); g.ticket.CompareAndSwap(last, next) {
			return next
		}
	}
}

func (g *Group) beat() time.Duration { return g.settings.Timeout / timing.Beats }

func (g *Group) duration(ticks int) time.Duration {
	return time.Duration(float64(g.settings.Timeout) * float64(ticks) / float64(g.shared.Config.Tm))
}

func (g *Group) ticks(d time.Duration) int {
	return int(float64(g.shared.Config.Tm) * float64(d) / float64(g.settings.Timeout))
}
