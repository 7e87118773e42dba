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
	"github.com/wanderlock/wanderlock/internal/holder"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
)

// moment is how long Close waits for a visitor to return, and for the logger to catch up.
const moment = 250 * time.Millisecond

// Pool is the nodes of one process, with their settings, counters and events.
type Pool struct {
	settings setup.Settings
	shared   control.Shared
	clock    *timing.Clock
	env      holder.Env
	visitor  func(context.Context, Visit)
	values   context.Context // what a visitor's context inherits
	hub      hub
	log      logQueue
	counters counters
	lastAge  atomic.Int64
	spawned  atomic.Uint32
	workers  workers
	clients  clients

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

// NewPool returns a pool with no nodes, for settings that have been resolved. The visitor may be nil.
func NewPool(ctx context.Context, settings setup.Settings, visitor func(context.Context, Visit)) *Pool {
	p := &Pool{
		settings: settings, visitor: visitor, values: context.WithoutCancel(ctx),
		retimed: make(chan struct{}, 1), done: make(chan struct{}),
	}
	p.clock = &p.shared.Clock
	p.clock.Start = time.Now()
	c := &p.shared.Config
	*c = timing.Real(settings.Rules, settings.MaxNodes)
	c.Visitor = visitor != nil
	c.Metropolis, c.Voters, c.Timeout = settings.Metropolis, settings.Voters, settings.Timeout.Microseconds()
	if settings.Clustered {
		p.clock.CountSleep()
		// Another machine's clock may be ahead by any amount that a clock can show.
		c.Epoch, c.Horizon = func() uint64 { return uint64(max(0, time.Now().UnixMicro())) }, math.MaxInt64/1000
	} else {
		began := uint64(max(0, p.clock.Start.UnixMicro())) // read once, so that the time of day never steps
		c.Epoch = func() uint64 { return began + uint64(time.Since(p.clock.Start)/time.Microsecond) }
		c.Horizon = timing.Horizon(settings.Timeout)
	}
	p.env = holder.Env{Settings: &p.settings, Config: c, Clock: p.clock, Visitor: visitor != nil}
	if !settings.Hosted {
		p.props = p.nodeProps()
	}
	p.workers.jobs = make(chan *Lease)
	return p
}

// Shared returns what the nodes have in common with whoever runs them.
func (p *Pool) Shared() *control.Shared { return &p.shared }

// Spawn starts a node that knows nothing, as a child of the caller. Its key must be its own among all
// nodes everywhere.
func (p *Pool) Spawn(parent actor.SpawnerContext, id messages.NodeID, key uint32, name string) *Node {
	n := p.spawn(parent, id, key, name)
	p.launch([]*Node{n})
	return n
}

// SpawnAll starts the nodes of a network in a legitimate configuration, and returns them by id.
func (p *Pool) SpawnAll(parent actor.SpawnerContext, net *network.Network, random *rand.Rand) []*Node {
	nodes := make([]*Node, 0, net.Slots())
	defer func() { p.launch(nodes) }() // after a panic too, or they could not be stopped
	for id := range messages.NodeID(net.Slots()) {
		nodes = append(nodes, p.spawn(parent, id, uint32(id), net.Name(id)))
	}
	for _, n := range nodes {
		n.holder.Core.Wire(net.Neighbors(n.id))
		for _, id := range n.holder.Core.Neighbors() {
			n.peers = append(n.peers, n.resolve(id, nodes[id].PID()))
		}
	}
	for _, part := range net.Components() {
		root := nodes[part[random.IntN(len(part))]]
		protocol.Begin(&root.holder.Core, func(id messages.NodeID) *protocol.Node { return &nodes[id].holder.Core })
		root.arrivals++
		p.shared.Tokens.Add(1)
	}
	return nodes
}

// launch starts the nodes' goroutines. That is mostly the cost of touching a new stack, which the
// processors can share.
func (p *Pool) launch(nodes []*Node) {
	var launching sync.WaitGroup
	for part := range slices.Chunk(nodes, len(nodes)/runtime.GOMAXPROCS(0)+1) {
		launching.Go(func() {
			for _, n := range part {
				n.holder.StartClock()
				n.box.launch()
			}
		})
	}
	launching.Wait()
	p.ticking.Do(func() { p.running.Go(p.keepTime) }) // not sooner, or beats would slow a large start
}

// Freeze runs f while no node takes a turn. Mail still arrives. It is the only way to see a
// configuration, or to change one at a single instant.
func (p *Pool) Freeze(f func(node func(*Node) control.Frozen)) {
	nodes := p.listNodes(nil)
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
func (p *Pool) Halt() {
	nodes := p.listNodes(nil)
	p.Freeze(func(func(*Node) control.Frozen) {
		for _, n := range nodes {
			n.halt(ErrClosed)
		}
	})
}

// Close waits for the goroutines of nodes that have been stopped, and briefly for visitors that are
// still running and for the logger. It ends the subscriptions.
func (p *Pool) Close() {
	p.closing.Do(func() { close(p.done) })
	p.running.Wait()
	p.workers.wait()
	p.log.flush()
	p.hub.close()
}

// keepTime sends each node its beats. A node that is behind gets one beat for all that it has missed,
// so a process that was stopped does not wake up to expired timers.
func (p *Pool) keepTime() {
	beat := p.env.Beat()
	ticker := time.NewTicker(beat)
	defer ticker.Stop()
	var nodes []*Node
	for next := beat; ; {
		select {
		case <-p.done:
			return
		case <-p.retimed:
			ticker.Reset(p.clock.Real(max(1, next-p.clock.Now())))
			continue
		case <-ticker.C:
		}
		if p.clock.Stopped() {
			continue
		}
		next = p.clock.Now() + beat
		if p.clock.Scaled() {
			ticker.Reset(p.clock.Real(beat))
		}
		nodes = p.listNodes(nodes)
		for _, n := range nodes {
			n.beat()
		}
	}
}

func (p *Pool) listNodes(buffer []*Node) []*Node {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.DeleteFunc(append(buffer[:0], p.nodes...), func(n *Node) bool { return n == nil })
}

func (p *Pool) setNode(id messages.NodeID, n *Node) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.nodes) <= int(id) {
		p.nodes = append(p.nodes, nil)
	}
	p.nodes[id] = n
}

// SetSpeed makes the pool's time pass at a multiple of real time. At 0 every node stands still.
func (p *Pool) SetSpeed(speed float64) {
	p.clock.SetSpeed(speed)
	signal(p.retimed)
	for _, n := range p.listNodes(nil) {
		n.box.poke()
	}
}

// nextAge returns the time as a number that never repeats, so that waiters have a strict order.
// It is near the wall clock, to be fair to the waiters of other processes.
func (p *Pool) nextAge(now time.Duration) int64 {
	for {
		last := p.lastAge.Load()
		next := max(last+1, p.clock.Start.UnixNano()+int64(now))
		if p.lastAge.CompareAndSwap(last, next) {
			return next
		}
	}
}
