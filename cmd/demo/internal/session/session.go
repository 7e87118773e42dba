// Package session is the running system that the console and the page share. It takes commands as
// text, watches the actors, and keeps a journal of what happened.
package session

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/cli"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// The defaults are for the eye: a small graph, and a loss that is mended in seconds.
const (
	DefaultTopology = "random:12,degree=3,seed=672" // none of its links cross
	DefaultTimeout  = 5 * time.Second
)

// Config says what a session runs.
type Config struct {
	// Topology is the argument that named Graph, and Columns the --columns that it was read with.
	Topology string
	Columns  []string
	Graph    *topology.Graph
	System   cli.SystemFlags
}

// Session is safe for concurrent use.
type Session struct {
	first Config // as the user started it
	ctx   context.Context
	stop  context.CancelFunc
	busy  sync.WaitGroup
	wake  chan struct{}

	mu        sync.Mutex
	run       *run
	clock     clock
	journal   journal
	frame     *Frame
	followers map[*Follower]struct{}
}

// run is one life of the system. A change of topology or rules begins another.
type run struct {
	Config
	sys *supervisor.System
	// Faults have a subscription to themselves, so that no storm of other events can push one out.
	faults, events *actors.Subscription
	leases         *actors.Subscription
	messages       *actors.Subscription // nil unless somebody is animating them
	record         record
	expected       map[string]tally
	cost           time.Duration // of a snapshot
	upsetAt        time.Duration // the last fault, or when stability ended without one
	recovery       time.Duration
}

// clock is the system's time: it follows the speed, and goes on from one run to the next.
type clock struct {
	speed float64
	since time.Time
	then  time.Duration
}

func (c *clock) at(t time.Time) time.Duration {
	return c.then + time.Duration(float64(max(0, t.Sub(c.since)))*c.speed)
}

func (c *clock) now() time.Duration { return c.at(time.Now()) }

// Start starts a session, which runs until Close.
func Start(ctx context.Context, cfg Config) (*Session, error) {
	s := &Session{first: cfg, wake: make(chan struct{}, 1), followers: map[*Follower]struct{}{}}
	s.ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.clock = clock{speed: 1, since: time.Now()}
	if err := s.begin(cfg); err != nil {
		s.stop()
		return nil, err
	}
	s.busy.Go(s.watch)
	return s, nil
}

// Close stops the system.
func (s *Session) Close() {
	s.mu.Lock()
	s.stop()
	_ = s.run.sys.Close() // it is always nil
	s.mu.Unlock()
	s.busy.Wait()
}

// begin replaces the system, or leaves it as it was if the new one cannot start.
func (s *Session) begin(cfg Config) error {
	flags := cfg.System
	if !flags.HasPace { // a larger graph needs more steps before there is anything to see
		flags.Pace, flags.HasPace = brief(flags.Timeout/time.Duration(min(max(cfg.Graph.NumNodes(), 12), 50))), true
	}
	sys, err := supervisor.Start(s.ctx, cfg.Graph, flags.Options()...)
	if err != nil {
		return err
	}
	r := &run{Config: cfg, sys: sys, expected: map[string]tally{}}
	var errs [4]error
	r.faults, errs[0] = sys.Subscribe(actors.EventFault)
	r.events, errs[1] = sys.Subscribe(narrated...)
	r.leases, errs[3] = sys.Subscribe(actors.EventGranted, actors.EventEnded)
	if s.clock.speed != 1 {
		errs[2] = sys.SetSpeed(s.clock.speed)
	}
	if err := errors.Join(errs[:]...); err != nil {
		return errors.Join(err, sys.Close())
	}
	if old := s.run; old != nil {
		_ = old.sys.Close()
		s.journal.flush()
		where := ""
		if cfg.Topology != old.Topology {
			where = " on " + cfg.Topology
		}
		s.journal.add(s.clock.now(), KindStart, fmt.Sprintf("started afresh%s under %s rules", where, cfg.System.Rules))
	}
	r.record.last = s.clock.now()
	s.run = r
	s.observe()
	return nil
}

func (s *Session) restart(change func(*Config)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	cfg := s.run.Config
	change(&cfg)
	return s.begin(cfg)
}

func (s *Session) setSpeed(speed float64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.observe()
	if err := s.run.sys.SetSpeed(speed); err != nil {
		return err
	}
	now := time.Now()
	s.clock = clock{speed: speed, since: now, then: s.clock.at(now)}
	s.observe()
	return nil
}

// look returns the run, and a frame of this instant.
func (s *Session) look() (*run, *Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.observe()
	return s.run, s.frame
}

// FirstTopology returns the argument that the session was started with.
func (s *Session) FirstTopology() string { return s.first.Topology }
