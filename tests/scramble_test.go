package tests

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
)

func TestScrambleEndsInOneTokenForGood(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.waitUpTo(1)
			r.play(faults.Scramble())
			r.measure("timeouts to stable", r.awaitStable(10))
			r.measure("tokens created", float64(r.counts().minted))
			c := r.requireClosure()
			for range 5 {
				c.wait(2)
				c.check()
			}
			// Garbage that lies still while there is a token would show when the next one is needed.
			r.play(faults.DropToken())
			r.measure("timeouts to stable after a later loss", r.awaitStable(4))
			r.requireClosure()
			r.expectMinted(c.before.minted + 1)
		})
	})
}

// The test above is only as good as the garbage.
func TestScrambleReachesTheExtremes(t *testing.T) {
	t.Parallel()
	reached := map[string]bool{}
	note := func(what string, is bool) { reached[what] = reached[what] || is }
	s := setting{host: simulator, graph: load(t, "ring:16"), bound: 16}
	for s.seed = range uint64(40) {
		s.try(t, nil, func(r *run) {
			r.play(faults.Scramble())
			w := r.engine.(*simEngine).World()
			w.Mail(func(_ world.ID, e messages.Envelope) bool {
				note("a forged "+e.Body.Kind(), true)
				note("an endless message", e.Life == math.MaxInt)
				return true
			})
			for _, l := range world.Tokens(w) {
				note("a short table", len(l.Token.Table) < s.bound)
				note("a long table", len(l.Token.Table) > s.bound)
				note("an id out of range", slices.Contains(l.Token.Table, math.MaxInt32))
				note("the last generation", l.Token.Stamp.Generation == math.MaxUint64)
				note("the last round", l.Token.Stamp.Round == math.MaxUint64)
			}
			for id := range world.ID(s.bound) {
				n := w.Node(id)
				note("the longest timer", n.Timer == math.MaxInt)
				note("a negative timer", n.Timer < 0)
				note("an endless trail", n.TrailLife == math.MaxInt)
				note("a claim that nobody made", n.Claiming)
				note("the strongest claim", n.Claim.Generation == math.MaxUint64)
			}
		})
	}
	for _, kind := range []string{"token", "wave", "claim", "summons", "refusal", "vote", "greeting", "adoption", "query", "receipt"} {
		note("a forged "+kind, false)
	}
	note("a short table", false)
	for what, is := range reached {
		assert.True(t, is, "no scramble made %s", what)
	}
}
