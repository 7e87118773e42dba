package supervisor

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/topology"
)

type id = messages.NodeID

// supervisor is the actor that parents the nodes and the topology actor.
type supervisor struct {
	opts       options
	group      *actors.Group
	ctx        actor.Context
	net        *network.Network // changed by the topology actor, and only while this one waits for it
	topology   *topology.Actor
	rand       *rand.Rand
	slots      []slot
	ending     []*actors.Node // halted in this freeze, and still to be stopped
	links      links
	churn      repeater
	motion     repeater
	lockers    lockers
	components int
	closing    bool
	final      Status

	// For other goroutines.
	names            sync.RWMutex
	directory        map[string]*actors.Node // a node that has crashed stays, to tell waiters so
	started, stopped chan struct{}
	timeless         atomic.Bool // the speed is 0
}

// slot is the place of one node, which outlasts its crashes.
type slot struct {
	node             *actors.Node // nil unless running
	arrivals, visits int          // of the node's earlier lives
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
		slots: make([]slot, g.NumNodes()), directory: make(map[string]*actors.Node, g.NumNodes()),
		started: make(chan struct{}), stopped: make(chan struct{}),
	}
	opts.Name = s.net.Name
	s.opts, s.group = opts, actors.NewGroup(ctx, opts.Settings, opts.visitor)
	s.links.init(s)
	return s
}

// Receive implements actor.Actor.
func (s *supervisor) Receive(ctx actor.Context) {
	switch message := ctx.Message().(type) {
	case *actor.Started:
		s.ctx = ctx
		s.begin()
		close(s.started)
	case request:
		message.reply <- s.serve(message)
	case repeatDue:
		s.repeat()
	case shutdown:
		ctx.Stop(ctx.Self())
	case *actor.Stopping:
		s.halt()
	case *actor.Stopped:
		close(s.stopped)
	}
}

// serve turns a panic into an error, since a restart of this actor would end every node.
func (s *supervisor) serve(r request) (err error) {
	if s.closing {
		return actors.ErrClosed
	}
	defer func() {
		if reason := recover(); reason != nil {
			s.group.Panicked("", reason, debug.Stack())
			err = fmt.Errorf("the supervisor panicked: %v", reason)
		}
	}()
	return r.run(s)
}

// HandleFailure implements actor.SupervisorStrategy. A node that panics is restarted however often it
// does, since a node with no memory is one more state that the protocol recovers from.
func (s *supervisor) HandleFailure(system *actor.ActorSystem, parent actor.Supervisor, child *actor.PID, _ *actor.RestartStatistics, _, _ any) {
	if _, alive := system.ProcessRegistry.GetLocal(child.Id); alive && !s.closing {
		s.frozen(still.recount)
		parent.RestartChildren(child)
	}
}

func (s *supervisor) begin() {
	s.topology = topology.SpawnActor(s.ctx, s.net, s.pid)
	for i := range id(len(s.slots)) {
		s.spawn(i)
	}
	for i := range id(len(s.slots)) {
		s.slots[i].node.Wire(s.net.Neighbors(i), s.pid)
	}
	core := func(i id) *protocol.Node { return s.slots[i].node.Core() }
	components := s.net.Components()
	for _, part := range components {
		root := part[s.rand.IntN(len(part))]
		protocol.Begin(core(root), core)
		s.slots[root].arrivals++
	}
	s.components = len(components)
	s.group.AddTokens(s.components)
	// The first thaw launches a node's goroutine. That is mostly the cost of touching a new stack,
	// which the processors can share.
	var launching sync.WaitGroup
	for part := range slices.Chunk(s.slots, len(s.slots)/runtime.GOMAXPROCS(0)+1) {
		launching.Go(func() {
			for _, sl := range part {
				sl.node.Thaw()
			}
		})
	}
	launching.Wait()
}

func (s *supervisor) pid(i id) *actor.PID { return s.slots[i].node.PID() }

// spawn starts a node, frozen.
func (s *supervisor) spawn(i id) {
	if int(i) == len(s.slots) {
		s.slots = append(s.slots, slot{})
	}
	s.slots[i].node = s.group.Spawn(s.ctx, i, uint32(i), s.net.Name(i))
	s.names.Lock()
	defer s.names.Unlock()
	s.directory[s.net.Name(i)] = s.slots[i].node
}

func (s *supervisor) each(f func(*actors.Node)) {
	for _, sl := range s.slots {
		if sl.node != nil {
			f(sl.node)
		}
	}
}

// frozen runs f while no node takes a turn and no message moves. That is the only way to see a
// configuration, and it makes a fault happen at one instant.
func (s *supervisor) frozen(f func(still)) {
	s.each((*actors.Node).Freeze)
	s.links.frozen.Lock()
	defer func() {
		s.links.frozen.Unlock()
		s.each((*actors.Node).Thaw)
		for _, n := range s.ending {
			n.Thaw()
			s.ctx.Stop(n.PID())
			<-n.Done() // or Close might stop it again, and make a dead letter
		}
		s.ending = nil
	}()
	f(still{s})
}

func (s *supervisor) halt() {
	s.closing = true
	s.churn.stop()
	s.motion.stop()
	defer s.lockers.close()
	s.frozen(func(w still) {
		s.final = w.status()
		s.links.filter(func(id, messages.Envelope) bool { return false })
		s.each(func(n *actors.Node) { n.Halt(actors.ErrClosed) })
	})
}
