package sim

import (
	"context"
	"time"

	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/topology"
)

// replay is a trace that is being played.
type replay struct {
	reel  *world.Reel
	began instant
}

// Replay makes the links follow a trace from now on, in the trace's own time, beside any steps.
func (s *Sim) Replay(trace *topology.Trace) error {
	reel, err := world.NewReel(s.net, trace, 0)
	if err != nil {
		return err
	}
	s.replay = replay{reel: reel, began: s.now}
	defer s.recount()
	return reel.Step(still{s}, 0)
}

// PlayOut runs until the trace has made its last change.
func (s *Sim) PlayOut(ctx context.Context) error {
	for s.nextContact() != forever && ctx.Err() == nil {
		s.advance(s.nextContact())
	}
	return ctx.Err()
}

// nextContact returns when the trace next changes a link.
func (s *Sim) nextContact() instant {
	if at, ok := s.replay.reel.Next(); ok {
		return s.replay.began + s.instants(at)
	}
	return forever
}

func (s *Sim) followTrace() {
	for s.nextContact() <= s.now {
		at, _ := s.replay.reel.Next()
		_ = s.replay.reel.Step(still{s}, at) // that edit cannot fail
		s.recount()
	}
}

// parked reports whether the token here may rest until the node has a neighbour. Most nodes of a trace
// are alone most of the time, and to visit them at each tick would be nearly all the work.
func (n *node) parked() bool {
	return n.sim.replay.reel != nil && n.sim.opts.OnTurn == nil && len(n.holder.Core.Neighbors()) == 0
}

// TracePace returns a pace for playing a trace. Ticks get shorter as nodes get more, so tokens that never
// rest would make the work grow with the square of the nodes. This keeps them to 1,000 hops in a timeout.
func TracePace(nodes int, timeout time.Duration) time.Duration {
	return max(0, timeout/1000-timeout/time.Duration(timing.Ticks(timing.DefaultBound(nodes))))
}
