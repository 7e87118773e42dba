package actors

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
)

// grace is how long a node that is going away waits for a holder to notice and finish.
const grace = 250 * time.Millisecond

// Group is what the nodes of one process share: settings, a clock, counters and events.
// None of it tells a node anything about another.
type Group struct {
	settings setup.Settings
	config   protocol.Config
	visitor  func(context.Context, Visit)
	values   context.Context // what a visitor's context inherits
	clock    clock
	hub      hub
	log      logQueue
	// intercept sees each message first, and may keep it from being sent.
	intercept func(to messages.NodeID, e messages.Envelope) bool
	counters  counters
	ticket    atomic.Int64
	spawned   atomic.Uint32
	workers   workers

	props    *actor.Props
	spawning sync.Mutex
	newborn  *Node // what props makes an actor of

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
		config:  timing.Real(settings.Rules, settings.MaxNodes),
		retimed: make(chan struct{}, 1), done: make(chan struct{}),
	}
	g.config.Metropolis = settings.Metropolis
	// Fences then go on rising when every node has lost its memory.
	g.config.Epoch = func() uint64 { return uint64(max(0, time.Now().UnixMicro())) }
	g.props = g.nodeProps()
	g.clock.start = time.Now()
	g.workers.jobs = make(chan *Lease)
	return g
}

// Config returns the protocol's configuration.
func (g *Group) Config() *protocol.Config { return &g.config }

// Close waits for the goroutines of nodes that have been halted and stopped, and briefly for visitors
// that are still running and for the logger. It ends the subscriptions.
func (g *Group) Close() {
	g.closing.Do(func() { close(g.done) })
	g.running.Wait()
	g.workers.wait()
	g.log.flush()
	g.hub.close()
}

// Intercept sets a function that sees each message, on the sender's goroutine, and reports whether
// it has taken the message over. Every node must be frozen.
func (g *Group) Intercept(f func(to messages.NodeID, e messages.Envelope) bool) {
	g.intercept = f
}

// keepTime sends each node its beats. A node that is behind gets one beat for all that it has missed,
// so a process that was stopped does not wake up to expired timers.
func (g *Group) keepTime() {
	beat := g.settings.Timeout / timing.Beats
	ticker := time.NewTicker(beat)
	defer ticker.Stop()
	var nodes []*Node
	for next := beat; ; {
		select {
		case <-g.done:
			return
		case <-g.retimed:
			ticker.Reset(g.clock.real(max(1, next-g.clock.now())))
			continue
		case <-ticker.C:
		}
		if g.clock.stopped() {
			continue
		}
		if next = g.clock.now() + beat; g.clock.rate.Load() != nil {
			ticker.Reset(g.clock.real(beat))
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

// Now returns the group's time, counted from its start.
func (g *Group) Now() time.Duration { return g.clock.now() }

// Real returns how long to wait for d of the group's time to pass, before looking at Now again.
func (g *Group) Real(d time.Duration) time.Duration { return g.clock.real(d) }

// SetSpeed makes the group's time pass at a multiple of real time. At 0 every node stands still.
func (g *Group) SetSpeed(speed float64) {
	g.clock.setSpeed(speed)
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
		if next := max(last+1, g.clock.start.UnixNano()+int64(now)); g.ticket.CompareAndSwap(last, next) {
			return next
		}
	}
}

func (g *Group) duration(ticks int) time.Duration {
	return time.Duration(float64(g.settings.Timeout) * float64(ticks) / float64(g.config.Tm))
}

func (g *Group) ticks(d time.Duration) int {
	return int(float64(g.config.Tm) * float64(d) / float64(g.settings.Timeout))
}
