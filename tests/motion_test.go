package tests

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// stillMessages is what the token and the waves alone cost on 64 nodes in 30 timeouts.
const stillMessages = 6200

func TestRadiosInMotionKeepOneTokenAtABoundedCost(t *testing.T) {
	simulator.only(t, []string{"geometric:64,degree=16"}, func(t *testing.T, s setting) {
		const cost, off = "messages, as a multiple of a still network's", "% of the time with not exactly one token"
		for _, c := range []struct{ speed, cost, off float64 }{{0, 2.4, 0}, {0.02, 4, 0.5}, {0.1, 6, 0.5}, {0.5, 14, 2}} {
			t.Logf("move %g:", c.speed)
			all := s.forSeeds(t, *seedsFlag, func(r *run) {
				r.script("move %g; wait 30T", c.speed)
				e := r.engine.(*simEngine)
				st := e.Stats()
				r.measure(cost, float64(st.Messages.Total())/stillMessages)
				r.measure(off, 100*(st.TooFew+st.TooMany)/e.Now())
				r.measure("link changes per timeout", float64(st.LinksAdded+st.LinksRemoved)/30)
				r.script("heal; await stable 3T; expect tokens 1")
			})
			assert.LessOrEqual(t, all.mean(cost), c.cost)
			if !short() || c.off == 0 { // one loss is 4% of a run, so a mean needs many
				assert.LessOrEqual(t, all.mean(off), c.off)
			}
		}
	})
}

func TestContendersOnLossyRadiosInMotion(t *testing.T) {
	realActors.only(t, []string{"geometric:64,degree=16"}, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.script("contend 10ms; move 0.1; lose 2%%; wait 5T; heal; await stable 3T; expect tokens 1; expect overlaps 0")
			assert.Greater(r, r.requireExclusion().turns, 200)
		})
	})
}
