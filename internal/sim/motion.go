package sim

import "github.com/wanderlock/wanderlock/internal/world"

func (s still) Move(m world.Motion) {
	if s.motion.Speed == 0 {
		s.nextMove = s.now + s.motionBeat()
	}
	s.motion = m
}

// motionBeat is in whole ticks, as lock-step needs.
func (s *Sim) motionBeat() instant { return instant(max(1, s.cfg.Tm/world.MotionBeats)) * perTick }

func (s *Sim) move() {
	s.nextMove = s.now + s.motionBeat()
	s.shifted(s.motion.Step(s.World(), s.motionBeat().ticks()/float64(s.cfg.Tm), s.rand))
}

// shifted counts afresh after links have come and gone by themselves.
func (s *Sim) shifted(lost []world.Located) {
	for _, l := range lost {
		s.setTokens(s.stats.Tokens - 1)
		s.publish(Event{Kind: "lost", Node: s.net.Name(l.From)})
	}
	s.recount()
}
