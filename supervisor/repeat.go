package supervisor

import (
	"errors"
	"time"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/world"
)

// repeater is a change to the network that comes again and again: churn, or motion.
type repeater struct {
	interval, last time.Duration
	timer          *time.Timer
	change         func(elapsed time.Duration) error
}

type repeatDue struct{}

func (repeatDue) IgnoreDeadLetterLogging() {}

func (r *repeater) stop() {
	if r.interval = 0; r.timer != nil {
		r.timer.Stop()
	}
}

func (w live) Churn(interval time.Duration) {
	w.start(&w.churn, interval, func(time.Duration) error {
		_, err := w.Edit(network.Rewire(w.rand), world.Delivered)
		return err
	})
}

func (w live) Move(m world.Motion) {
	if m.Speed == 0 {
		w.motion.stop()
		return
	}
	w.start(&w.motion, w.opts.Timeout/world.MotionBeats, func(elapsed time.Duration) error {
		// The nodes of a process that was stopped do not leap.
		return m.Step(w, min(0.25, float64(elapsed)/float64(w.opts.Timeout)), w.rand)
	})
}

func (s *supervisor) start(r *repeater, interval time.Duration, change func(time.Duration) error) {
	if r.stop(); interval > 0 {
		r.interval, r.last, r.change = interval, s.clock.Now(), change
		s.arm(r)
	}
}

func (s *supervisor) arm(r *repeater) {
	root, self := s.ctx.ActorSystem().Root, s.ctx.Self()
	r.timer = time.AfterFunc(s.clock.Real(r.last+r.interval-s.clock.Now()), func() { root.Send(self, repeatDue{}) })
}

// repeat counts the next interval from the end of each change, so that other requests get their turn.
func (s *supervisor) repeat() (err error) {
	for _, r := range []*repeater{&s.churn, &s.motion} {
		if r.interval == 0 {
			continue
		}
		r.timer.Stop()
		if elapsed := s.clock.Now() - r.last; elapsed >= r.interval {
			err = errors.Join(err, r.change(elapsed))
			r.last = s.clock.Now()
		}
		s.arm(r)
	}
	return err
}
