package supervisor

import (
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/world"
)

// repeater is a change to the network that comes again and again: churn, or motion.
type repeater struct {
	interval, last time.Duration
	timer          *time.Timer
	change         func(w still, elapsed time.Duration)
}

type repeatDue struct{}

func (repeatDue) IgnoreDeadLetterLogging() {}

func (r *repeater) stop() {
	if r.interval = 0; r.timer != nil {
		r.timer.Stop()
	}
}

func (w still) Churn(interval time.Duration) {
	w.start(&w.churn, interval, func(w still, _ time.Duration) {
		_, _ = w.Edit(network.Rewire(w.rand)) // a rewire cannot fail
	})
}

func (w still) Move(m world.Motion) {
	if m.Speed == 0 {
		w.motion.stop()
		return
	}
	w.start(&w.motion, w.opts.Timeout/world.MotionBeats, func(w still, elapsed time.Duration) {
		// The nodes of a process that was stopped do not leap.
		w.shifted(m.Step(w, min(0.25, float64(elapsed)/float64(w.opts.Timeout)), w.rand))
	})
}

// shifted counts afresh after links have come and gone by themselves.
func (w still) shifted(lost []world.Located) {
	for _, l := range lost {
		w.group.AddTokens(-1)
		w.group.Publish(actors.Event{Kind: actors.EventLost, Node: w.net.Name(l.From), Peer: w.net.Name(l.At)})
	}
	w.recount()
}

func (s *supervisor) start(r *repeater, interval time.Duration, change func(still, time.Duration)) {
	if r.stop(); interval > 0 {
		r.interval, r.last, r.change = interval, s.group.Now(), change
		s.arm(r)
	}
}

func (s *supervisor) arm(r *repeater) {
	root, self := s.ctx.ActorSystem().Root, s.ctx.Self()
	r.timer = time.AfterFunc(s.group.Real(r.last+r.interval-s.group.Now()), func() { root.Send(self, repeatDue{}) })
}

// repeat counts the next interval from the end of each change, so the nodes always get time to run.
func (s *supervisor) repeat() {
	for _, r := range []*repeater{&s.churn, &s.motion} {
		if r.interval == 0 {
			continue
		}
		r.timer.Stop()
		if elapsed := s.group.Now() - r.last; elapsed >= r.interval {
			s.frozen(func(w still) { r.change(w, elapsed) })
			r.last = s.group.Now()
		}
		s.arm(r)
	}
}
