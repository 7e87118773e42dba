package supervisor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"runtime/debug"
	"sync"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/control"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/topology"
)

type id = messages.NodeID

// supervisor is the actor that parents the nodes and the topology actor. It gives a node a control.Order,
// and the topology actor a control.Edit (live.go). It freezes the nodes only to look at them all, or for a
// fault that must find the token (still.go).
type supervisor struct {
	opts     options
	pool     *actors.Pool
	clock    *timing.Clock
	tokens   *control.Tokens
	ctx      actor.Context
	net      *network.Network // changed by the topology actor, and only while this one waits for it
	topology *actor.PID
	rand     *rand.Rand
	slots    []slot
	links    links
	churn    repeater
	motion   repeater
	lockers  lockers
	parts    int // the number of components, or 0 if the graph has changed since they were counted
	closing  bool
	final    Status

	// For other goroutines.
	directory directory
	started   chan error
	stopped   chan struct{}
}

// slot is the place of one node, which outlasts its crashes.
type slot struct {
	node             *actors.Node // nil unless running
	arrivals, visits int          // of the node's earlier lives
}

// directory knows the nodes by name. One that has crashed stays, to tell waiters so.
type directory struct {
	sync.RWMutex
	nodes map[string]*actors.Node
	names []string // by id
}

func (d *directory) enter(i id, name string, n *actors.Node) {
	d.Lock()
	defer d.Unlock()
	if int(i) == len(d.names) {
		d.names = append(d.names, "")
	}
	d.nodes[name], d.names[i] = n, name
}

func (d *directory) remove(name string) {
	d.Lock()
	defer d.Unlock()
	delete(d.nodes, name)
}

func (d *directory) name(i id) string {
	d.RLock()
	defer d.RUnlock()
	return d.names[i]
}

func (d *directory) lookup(name string) (*actors.Node, error) {
	d.RLock()
	defer d.RUnlock()
	if n, ok := d.nodes[name]; ok {
		return n, nil
	}
	return nil, fmt.Errorf("%w %q", ErrUnknownNode, name)
}

// request is a function for the actor to run. It has a reply channel because Proto.Actor's futures
// race with their own timeouts.
type request struct {
	run   func(*supervisor) error
	reply chan error
}

// shutdown goes through the mailbox, so that the requests before it are answered.
type shutdown struct{}

func (request) IgnoreDeadLetterLogging()  {}
func (shutdown) IgnoreDeadLetterLogging() {}

func newSupervisor(ctx context.Context, g *topology.Graph, opts options) *supervisor {
	s := &supervisor{
		net: network.New(g, opts.MaxNodes), rand: rand.New(rand.NewPCG(opts.Seed, 0x6661756c74)),
		started: make(chan error, 1), stopped: make(chan struct{}),
	}
	s.directory.nodes = make(map[string]*actors.Node, g.NumNodes())
	opts.Name = s.directory.name
	s.opts, s.pool = opts, actors.NewPool(ctx, opts.Settings, opts.visitor)
	s.clock, s.tokens = &s.pool.Shared().Clock, &s.pool.Shared().Tokens
	s.links.init(s)
	return s
}

// Receive implements actor.Actor.
func (s *supervisor) Receive(ctx actor.Context) {
	switch message := ctx.Message().(type) {
	case *actor.Started:
		s.ctx = ctx
		s.started <- s.serve((*supervisor).begin)
	case request:
		message.reply <- s.serve(message.run)
	case repeatDue:
		_ = s.serve((*supervisor).repeat) // a panic has been logged and published
	case *actor.Terminated:
		_ = s.serve(func(s *supervisor) error { return s.mourn(message.Who) })
	case shutdown:
		ctx.Stop(ctx.Self())
	case *actor.Stopping:
		_ = s.serve((*supervisor).halt)
	case *actor.Stopped:
		close(s.stopped)
	}
}

// serve turns a panic into an error, since a restart of this actor would end every node.
func (s *supervisor) serve(run func(*supervisor) error) (err error) {
	if s.closing {
		return ErrClosed
	}
	defer func() {
		if reason := recover(); reason != nil {
			s.pool.Panicked("", reason, debug.Stack())
			err = fmt.Errorf("the supervisor panicked: %v", reason)
		}
	}()
	return run(s)
}

// HandleFailure implements actor.SupervisorStrategy. A node that panics is restarted however often it
// does, since a node with no memory is one more state that the protocol recovers from.
func (s *supervisor) HandleFailure(system *actor.ActorSystem, parent actor.Supervisor, child *actor.PID, _ *actor.RestartStatistics, reason, _ any) {
	if _, alive := system.ProcessRegistry.GetLocal(child.Id); !alive || s.closing {
		return
	}
	if err, _ := reason.(error); !errors.Is(err, control.ErrInjected) { // it may have dropped a token in mid-turn
		_ = s.serve(func(s *supervisor) error { return s.frozen(still.recount) })
	}
	parent.RestartChildren(child)
}

func (s *supervisor) begin() error {
	rewirer := topology.NewActor(s.net, func(i id) control.Node { return s.slots[i].node })
	s.topology = s.ctx.SpawnPrefix(actor.PropsFromProducer(func() actor.Actor { return rewirer }), "topology")
	for i := range id(s.net.Slots()) { // the names first, since events may need them at once
		s.directory.names = append(s.directory.names, s.net.Name(i))
	}
	for i, n := range s.pool.SpawnAll(s.ctx, s.net, s.rand) {
		s.slots = append(s.slots, slot{node: n})
		s.directory.enter(id(i), s.net.Name(id(i)), n)
	}
	if parts := s.components(); parts > 1 && len(s.opts.Voters) == 0 {
		s.pool.Log(slog.LevelWarn, "the graph is not connected, so each part will have its own holder", slog.Int("parts", parts))
	}
	if len(s.opts.Voters) == 2 {
		s.pool.Log(slog.LevelWarn, setup.TwoVoters)
	}
	return nil
}

func (s *supervisor) components() int {
	if s.parts == 0 {
		s.parts = len(s.net.Components())
	}
	return s.parts
}

// mourn takes a node whose actor the program has stopped for one that has crashed.
func (s *supervisor) mourn(pid *actor.PID) error {
	for i, sl := range s.slots {
		if sl.node != nil && sl.node.PID().Equal(pid) {
			<-sl.node.Done()
			return live{s}.Crash(id(i))
		}
	}
	return nil
}

// halt leaves the nodes to be stopped as any actor's children are.
func (s *supervisor) halt() error {
	s.closing = true
	s.churn.stop()
	s.motion.stop()
	defer s.lockers.close()
	defer s.links.close()
	defer s.pool.Halt()
	return s.frozen(func(w still) error {
		s.final = w.status()
		return nil
	})
}
