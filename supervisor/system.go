package supervisor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/topology"
)

// System is a running network. Its methods are safe for concurrent use, from a visitor too.
// After Close they return ErrClosed.
type System struct {
	opts   options
	pool   *actors.Pool
	clock  *timing.Clock
	root   *actor.RootContext
	pid    *actor.PID
	state  *supervisor
	unhook func() // undoes what Start has hooked into the context and the actor system

	// gate keeps requests from being sent to an actor that has been told to stop.
	gate   sync.RWMutex
	closed bool
}

// Start starts a system on a graph. The system is stable from the outset, with one token in each connected
// component. It runs until Close, or until ctx ends. It does not keep g.
func Start(ctx context.Context, g *topology.Graph, opts ...Option) (*System, error) {
	if ctx == nil {
		return nil, setup.ErrNilContext
	}
	if g == nil || g.NumNodes() == 0 {
		return nil, errors.New("the graph has no nodes")
	}
	s := &System{}
	for _, opt := range opts {
		if opt == nil {
			continue
		}
		if err := opt(&s.opts); err != nil {
			return nil, err
		}
	}
	if err := errors.Join(s.opts.Resolve(g.NumNodes()), ctx.Err()); err != nil {
		return nil, err
	}
	known := func(name string) bool { _, err := g.Index(name); return err == nil }
	if _, err := setup.Voters(s.opts.Voters, s.opts.Rules, known); err != nil {
		return nil, err
	}
	if s.opts.Hosted = s.opts.actors != nil; !s.opts.Hosted {
		s.opts.actors = setup.ActorSystem(slog.New(slog.DiscardHandler)) // it would log in the middle of a turn
	}
	s.state = newSupervisor(ctx, g, s.opts)
	s.pool, s.clock, s.root, s.unhook = s.state.pool, s.state.clock, s.opts.actors.Root, func() {}
	if err := s.spawn(); err != nil {
		return nil, err
	}
	if err := <-s.state.started; err != nil {
		return nil, errors.Join(err, s.Close())
	}

	s.gate.Lock()
	defer s.gate.Unlock()
	stopWatching, stopAnswering := context.AfterFunc(ctx, func() { _ = s.Close() }), s.answerForStoppedNodes()
	s.unhook = func() {
		stopWatching()
		stopAnswering()
	}
	return s, nil
}

// spawn starts the supervisor actor. A program's own middleware runs in that, and may panic.
func (s *System) spawn() (err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("starting the supervisor panicked: %v", reason)
		}
	}()
	s.pid = s.root.SpawnPrefix(actor.PropsFromProducer(func() actor.Actor { return s.state }), "wanderlock")
	return nil
}

// Close stops the system. Leases end and waiters fail, and Close does not wait for holders to release. It
// gives a running visitor a quarter of a second to return, and the logger as long to catch up. A second Close
// is harmless. The error is always nil.
func (s *System) Close() error {
	s.gate.Lock()
	first := !s.closed
	s.closed = true
	s.gate.Unlock()
	if first {
		s.unhook()
		s.root.Send(s.pid, shutdown{})
	}
	<-s.state.stopped
	s.pool.Close()
	return nil
}

// Subscribe returns a stream of the given kinds of event or, given none, of all but the frequent ones.
func (s *System) Subscribe(kinds ...EventKind) (*Subscription, error) {
	return s.pool.Subscribe(kinds...)
}

// Counters returns the totals since the start. Unlike Status, it stops no node.
// After Close it returns the final ones.
func (s *System) Counters() Counters { return s.pool.Counters() }

// SetSpeed makes the system's time pass at a multiple of real time, from 0 to 100, so that a person
// can watch it. The timeout, the pace and the durations of faults all follow. At 0 it stands still.
func (s *System) SetSpeed(speed float64) error {
	if !(speed >= 0 && speed <= 100) {
		return fmt.Errorf("speed %v is out of range: want 0 to 100", speed)
	}
	return s.ask(context.Background(), func(sup *supervisor) error {
		s.pool.SetSpeed(speed)
		sup.links.retime()
		return sup.repeat() // which sets the timers anew
	})
}

func (s *System) node(name string) (*actors.Node, error) {
	select {
	case <-s.state.stopped:
		return nil, ErrClosed
	default:
	}
	return s.state.directory.lookup(name)
}

// ask has the supervisor actor run a function. Once it is sent, it runs whatever becomes of ctx, so
// that an error always means that nothing has happened.
func (s *System) ask(ctx context.Context, run func(*supervisor) error) error {
	if ctx == nil {
		return setup.ErrNilContext
	}
	r := request{run: run, reply: make(chan error, 1)}
	s.gate.RLock()
	err := ctx.Err()
	if s.closed {
		err = ErrClosed
	}
	if err == nil {
		s.root.Send(s.pid, r)
	}
	s.gate.RUnlock()
	if err != nil {
		return err
	}
	select {
	case err := <-r.reply:
		return err
	case <-s.state.stopped:
		select {
		case err := <-r.reply:
			return err
		default:
			return ErrClosed
		}
	}
}
