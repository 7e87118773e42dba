package supervisor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/topology"
)

// Playback says how Replay plays a trace. The zero value plays all of it, in its own time.
type Playback struct {
	// Speed is how many times faster than its own time the trace plays. 0 means 1.
	Speed float64
	// From is where in the trace to begin. The links are first set to what they were then.
	From time.Duration
	// Reached, if set, is told how far the trace has come: at its start, after each change, and between
	// changes some ten times a second. It runs on the goroutine that called Replay.
	Reached func(time.Duration)
}

// Replay makes the links come and go as a trace says, and returns at the trace's end or when ctx ends.
// The links then stay as they are. Start the system on the trace's Nodes.
//
// Inject may run meanwhile. A link that goes loses what is on it, and a cut or a partition holds for
// the links that come later. The trace's time follows SetSpeed, as the system's does.
func (s *System) Replay(ctx context.Context, trace *topology.Trace, p Playback) error {
	speed := cmp.Or(p.Speed, 1)
	switch {
	case trace == nil:
		return errors.New("there is no trace to replay")
	case !(speed > 0) || math.IsInf(speed, 1):
		return fmt.Errorf("speed %v is out of range: want a number above 0", speed)
	case p.From < 0:
		return fmt.Errorf("cannot begin at %v, before the trace does", p.From)
	}
	var reel *world.Reel
	err := s.ask(ctx, func(sup *supervisor) (err error) {
		reel, err = world.NewReel(sup.net, trace, p.From)
		return err
	})
	if err != nil {
		return err
	}
	began, at := s.clock.Now(), min(p.From, trace.Duration())
	for next, more := at, true; ; {
		started := time.Now()
		if next <= at {
			if err := s.ask(ctx, func(sup *supervisor) error { return reel.Step(live{sup}, at) }); err != nil {
				return err
			}
			next, more = reel.Next()
		}
		// Changes that are close come together, so that the supervisor has time for other requests.
		pause := max(2*time.Since(started), 100*time.Microsecond)
		if p.Reached != nil {
			p.Reached(at)
		}
		if !more {
			return nil
		}
		due := time.Duration(min(math.Ceil(float64(next-p.From)/speed), 1<<62)) - (s.clock.Now() - began)
		if err := s.state.nap(ctx, max(pause, min(s.clock.Real(due), 100*time.Millisecond))); err != nil {
			return err
		}
		at = p.From + time.Duration(min(float64(s.clock.Now()-began)*speed, 1<<62))
		at = min(at, trace.Duration())
	}
}
