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
	_ = s.motion.Step(still{s}, s.motionBeat().ticks()/float64(s.cfg.Tm), s.rand) // Check has seen that the nodes have positions
	s.recount()
}
