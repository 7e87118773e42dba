package supervisor

import (
	"time"

	"github.com/wanderlock/wanderlock/internal/network"
)

// churn is a rewire that repeats.
type churn struct {
	interval, due time.Duration
	timer         *time.Timer
}

type churnDue struct{}

func (churnDue) IgnoreDeadLetterLogging() {}

func (c *churn) stop() {
	if c.interval = 0; c.timer != nil {
		c.timer.Stop()
	}
}

func (s *supervisor) startChurn(interval time.Duration) {
	s.churn.stop()
	if interval > 0 {
		s.churn.interval, s.churn.due = interval, s.group.Now()+interval
		s.armChurn()
	}
}

func (s *supervisor) armChurn() {
	root, self := s.ctx.ActorSystem().Root, s.ctx.Self()
	s.churn.timer = time.AfterFunc(s.group.Real(s.churn.due-s.group.Now()), func() { root.Send(self, churnDue{}) })
}

// churnOnce counts the next interval from the end of this rewire, so the nodes always get time to run.
func (s *supervisor) churnOnce() {
	if s.churn.interval == 0 {
		return
	}
	if s.churn.timer.Stop(); s.group.Now() >= s.churn.due {
		s.frozen(func(w still) { _, _ = w.Edit(network.Rewire(s.rand)) }) // a rewire cannot fail
		s.churn.due = s.group.Now() + s.churn.interval
	}
	s.armChurn()
}
