package tests

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/messages"
)

// skewed returns three voters, of which node 2 has a wall clock that is off.
func skewed(t *testing.T, skew time.Duration, more func(*sim.Options)) setting {
	return setting{
		host: simulator, graph: load(t, "complete:3"), bound: 32, pace: defaultPace, voters: []string{"0", "1", "2"}, noVisitor: true,
		adjust: func(o *sim.Options) {
			o.Clocks = map[string]sim.Clock{"2": {Rate: 1, Skew: skew}}
			more(o)
		},
	}
}

func TestNoWaiterIsPassedOverTwiceByOneMemberWhateverItsClock(t *testing.T) {
	t.Parallel()
	for _, skew := range []time.Duration{-time.Hour, time.Hour} {
		var order []string
		s := skewed(t, skew, func(o *sim.Options) {
			o.OnLease = func(l sim.Lease) {
				if l.Ended == nil {
					order = append(order, l.Node)
				}
			}
		})
		s.forSeeds(t, *seedsFlag, func(r *run) {
			order = nil
			r.script("contend 0.05T; wait 5T")
			require.Greater(r, len(order), 50)
			for i := range len(order) - 2 {
				require.ElementsMatch(r, s.voters, order[i:i+3], "grants %d and on of %v", i, order)
			}
		})
	}
}

// No voter has seen the fast node's generation, so the next token's is lower.
func TestAFastNodeThatIsCutOffAsItRenewsDeposesNobody(t *testing.T) {
	t.Parallel()
	var first uint64 // the generation of the first wave
	var cut, healed bool
	s := skewed(t, time.Hour, func(o *sim.Options) {
		first, cut, healed = 0, false, false
		o.Intercept = func(from, to string, body messages.Body) (bool, time.Duration) {
			if w, ok := body.(*messages.Wave); ok && first == 0 {
				first = w.Stamp.Generation
			} else if ok && from == "2" && w.Stamp.Generation > first {
				cut = true
			}
			return cut && !healed && (from == "2" || to == "2"), 0
		}
	})
	renewed := 0
	s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
		r.script("wait 0.5T; contend 0.05T 2; wait 0.5T")
		if !cut { // the token was created at the fast node, and has its generation already
			return
		}
		renewed++
		r.witness.watch()
		r.script("acquire 0; wait 1T")
		healed = true
		r.script("wait 3T; expect holders 1; expect tokens 1")
		require.Equal(r, []int{1, 0}, []int{r.witness.report().turns, r.witness.report().revoked})
	})
	require.Positive(t, renewed)
}

// The others claim as soon as their links break, so a rival is polling when the promises run out.
func TestAHolderWithASlowClockStopsBeforeVotersWithFastOnesBackAnother(t *testing.T) {
	t.Parallel()
	s := skewed(t, 0, func(o *sim.Options) {
		o.Members, o.Clocks = true, map[string]sim.Clock{"0": {Rate: 0.95}, "1": {Rate: 1.05}, "2": {Rate: 1.05}}
	})
	s.forSeeds(t, max(50, *seedsFlag), func(r *run) {
		r.script("acquire 0; acquire 1")
		r.waitUpTo(1)
		r.script("partition 0; wait 2T")
		seen := r.witness.report()
		require.Equal(r, 2, seen.turns)
		require.Empty(r, seen.offence)
	})
}

// The slow node never finds its generation old, so only the voters' floors make it take a new one.
func TestAnOldTokenAtASlowNodePassesTheFencesOfOneThatHasComeAndGone(t *testing.T) {
	t.Parallel()
	var noClaims bool // or a third token would take the old one's place
	s := skewed(t, 0, func(o *sim.Options) {
		noClaims, o.Clocks = false, map[string]sim.Clock{"3": {Rate: 1, Skew: -time.Hour}}
		o.Intercept = func(_, _ string, body messages.Body) (bool, time.Duration) {
			return noClaims && body.Kind() == "claim", 0
		}
	})
	s.graph = load(t, "complete:5")
	for _, meanwhile := range []string{"wait 0", "restart 0; restart 1; restart 2"} {
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.script("acquire 3; partition 3; acquire 4; wait 3T; expect holders 1; crash 4")
			noClaims = true
			r.script("%s; wait 2T; heal", meanwhile)
			r.serve(4, "3")
			require.Empty(r, r.witness.report().offence)
		})
	}
}
