// Package session is the running system that the console and the page share. It takes commands as
// text, watches the actors, and keeps a journal of what happened.
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/internal/probe"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/messages"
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
	Trace    *input.Trace // or nil
	System   input.SystemFlags
}

// Session is safe for concurrent use.
type Session struct {
	first Config // as the user started it
	ctx   context.Context
	stop  context.CancelFunc
	busy  sync.WaitGroup
	wake  chan struct{}

	mu        turn
	run       *run
	speed     float64
	lastSpeed float64 // the last one above 0
	upkeep    bool    // greetings and the like are shown
	journal   journal
	frame     *Frame
	followers map[*Follower]struct{}
}

// turn is a lock that a step holds while time passes. Waiting for a sync.Mutex would stop virtual time.
type turn chan struct{}

func (t turn) Lock()   { t <- struct{}{} }
func (t turn) Unlock() { <-t }

// run is one life of the system. A change of topology or rules begins another.
type run struct {
	Config
	sys    *supervisor.System
	began  time.Duration // the session's time goes on from one run to the next
	voters int
	probe  *probe.Probe
	// Each has a subscription to itself, so that no storm of one can push another out.
	streams []*actors.Subscription
	events  []actors.Event // taken from the streams, and not yet in a frame
	flights []probe.Flight // likewise, from the probe

	held        map[messages.NodeID][]presence     // the tokens at each node in the last frame
	waves       map[messages.NodeID]messages.Stamp // the last that came to each node
	told        int                                // the last flight whose sending has been told
	claiming    bool                               // some node was claiming in the last frame
	stride      *stride                            // while a step is under way
	floodSteps  int                                // the steps in a row that have only followed a flood
	generations generations
	resource    resource
	playback    playback
	record      record
	expected    map[string]tally
	cost        time.Duration // of a snapshot
	upsetAt     time.Duration // the last fault, or when stability ended without one
	recovery    time.Duration
}

// Start starts a session, which runs until Close.
func Start(ctx context.Context, cfg Config) (*Session, error) {
	s := &Session{first: cfg, speed: 1, lastSpeed: 1, mu: make(turn, 1), wake: make(chan struct{}, 1), followers: map[*Follower]struct{}{}}
	s.ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.begin(cfg, asGiven(cfg)); err != nil {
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
	s.run.playback.stop()
	s.mu.Unlock()
	s.busy.Wait()
}

// begin replaces the system, or leaves it as it was if the new one cannot start.
func (s *Session) begin(cfg Config, from origin) error {
	r, err := s.launch(cfg, from)
	if err != nil {
		return err
	}
	if old := s.run; old != nil {
		s.observe()
		old.playback.stop()
		_ = old.sys.Close()
		s.journal.flush()
		where := ""
		if cfg.Topology != old.Topology {
			where = " on " + cfg.Topology
		}
		if r.voters > 0 {
			where += " with " + counted(r.voters, "voter")
		}
		r.began = s.frame.At
		s.journal.add(r.began, KindStart, fmt.Sprintf("started afresh%s under %s rules", where, cfg.System.Rules))
	}
	r.record.begin(r.began, from)
	s.run = r
	s.observe()
	return nil
}

func (s *Session) launch(cfg Config, from origin) (*run, error) {
	flags := cfg.System
	if !flags.HasPace { // a larger graph needs more steps before there is anything to see
		flags.Pace, flags.HasPace = brief(flags.Timeout/time.Duration(min(max(from.graph.NumNodes(), 12), 50))), true
	}
	if err := flags.ChooseVoters(from.graph); err != nil {
		return nil, err
	}
	sys, err := supervisor.Start(s.ctx, from.graph, flags.Options()...)
	if err != nil {
		return nil, err
	}
	r := &run{
		Config: cfg, sys: sys, voters: len(flags.Voters), probe: probe.New(latency(from.graph, sys.Status())),
		expected: map[string]tally{}, waves: map[messages.NodeID]messages.Stamp{},
	}
	errs := []error{sys.SetSpeed(s.speed), sys.Inject(s.ctx, from.faults...), r.play(s.ctx, from.position, from.pace)}
	for _, kinds := range [][]actors.EventKind{{actors.EventFault}, narrated, {actors.EventGranted, actors.EventEnded}, {actors.EventWave}} {
		stream, err := sys.Subscribe(kinds...)
		r.streams, errs = append(r.streams, stream), append(errs, err)
	}
	if err := errors.Join(errs...); err != nil {
		return nil, errors.Join(err, sys.Close())
	}
	return r, nil
}

// latency returns how long a message takes on a link: as long as the rules can bear, so that it can be
// seen. A wave must get down a tree in a sixth of the timeout. And a token counts one tick for a hop, so
// any more than that must be small beside its rest.
func latency(g *topology.Graph, st supervisor.Status) time.Duration {
	n := g.NumNodes()
	depth := min(n, max(6*radius(g), 4*int(math.Sqrt(float64(n)))))
	tick := st.Timeout / time.Duration(timing.Ticks(st.MaxNodes))
	return min(st.Timeout/time.Duration(6*depth), tick+st.Pace/20, st.Pace)
}

// radius returns the most hops from the first node of a component to another of its nodes.
func radius(g *topology.Graph) (most int) {
	hops := make([]int, g.NumNodes())
	for _, part := range g.Components() { // each is in breadth-first order
		for _, i := range part {
			for _, j := range g.Neighbors(i) {
				if hops[j] == 0 && j != part[0] {
					hops[j] = hops[i] + 1
					most = max(most, hops[j])
				}
			}
		}
	}
	return most
}

// restart starts afresh, on the graph of the changed settings.
func (s *Session) restart(change func(*Config)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	cfg := s.run.Config
	change(&cfg)
	return s.begin(cfg, asGiven(cfg))
}

// reconfigure starts afresh, on the network as the user has made it.
func (s *Session) reconfigure(change func(*input.SystemFlags)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.observe()
	cfg := s.run.Config
	change(&cfg.System)
	return s.begin(cfg, asItIs(s.frame))
}

func (s *Session) setSpeed(speed float64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.observe()
	if err := s.run.sys.SetSpeed(speed); err != nil {
		return err
	}
	s.speed, s.lastSpeed = speed, cmp.Or(speed, s.lastSpeed)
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
