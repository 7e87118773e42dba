package protocol

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages"
)

// council returns five nodes, all linked, of which 0, 1 and 2 vote. They have no time of day, so nothing
// here rests on one.
func council(t *testing.T) *net {
	t.Helper()
	var edges [][2]id
	for a := range id(5) {
		for b := range a {
			edges = append(edges, [2]id{a, b})
		}
	}
	w := newNet(Guarded, 1, 100, edges...) // a large bound, for ticks that are short beside the margins
	w.nodes, w.cfg.Voters = w.nodes[:5], []string{"0", "1", "2"}
	for _, n := range w.nodes {
		n.Reset()
	}
	return w.begin(3)
}

// mandated reports whether a node has granted a lease that its mandate still covers.
func mandated(n *Node) bool { return n.using == Serve && n.Now() < n.Mandate() }

// rival cuts the holder, node 3, off just as it has polled. Node 4 then has a waiter and a stronger token
// of another lineage at once, which is the worst that a partition can do.
func (w *net) rival(t *testing.T) {
	t.Helper()
	w.holdAt(t, 3)
	polls := len(w.notes[Launched])
	w.until(w.cfg.Tm, func() bool { return len(w.notes[Launched]) > polls })
	w.run(2)
	w.loses, w.held[4] = isolating(3), true
	token := w.token()
	token.Lineage, token.Stamp = 7, messages.Stamp{Generation: w.nodes[4].Known + 1}
	w.give(4, none, token)
	w.nodes[4].Want(1, false)
}

// requireOneMandate runs until node 4 holds the lock. It polls at every tick, to be granted at the first.
func (w *net) requireOneMandate(t *testing.T) {
	t.Helper()
	require.NotEqual(t, -1, w.until(3*w.cfg.Tm, func() bool {
		require.False(t, mandated(w.nodes[3]) && mandated(w.nodes[4]), "two holders at tick %d", w.now)
		w.nodes[4].Voting.PollIn = 0
		return mandated(w.nodes[4])
	}))
}

func TestAVoterKeepsItsPromise(t *testing.T) {
	w := council(t)
	w.rival(t)
	w.requireOneMandate(t)
}

func TestAVoterThatHasRestartedWaitsOutWhatItMayHavePromised(t *testing.T) {
	w := council(t)
	w.rival(t)
	for _, n := range w.nodes[:3] {
		n.Reset()
		n.Greet()
	}
	w.requireOneMandate(t)
}

func TestTheMandateEndsFirstThoughTheHoldersClockIsSlowAndTheVotersAreFast(t *testing.T) {
	w := council(t)
	w.rates = map[id]float64{0: 1.05, 1: 1.05, 2: 1.05, 3: 0.95}
	w.rival(t)
	w.requireOneMandate(t)
}

func TestAClaimWithNoMajorityCreatesNothing(t *testing.T) {
	w := council(t)
	w.holdAt(t, 3)
	w.loses = isolating(0, 4)
	w.run(4 * w.cfg.Tm)
	require.NotEmpty(t, w.notes[Claimed])
	require.Empty(t, w.notes[Minted])
	require.True(t, w.nodes[4].NoMajority())
	require.True(t, mandated(w.nodes[3]))
	require.False(t, w.nodes[3].NoMajority())

	w.loses = nil
	w.run(w.cfg.Tm)
	require.False(t, w.nodes[4].NoMajority())
	require.True(t, mandated(w.nodes[3]))
}

func TestATokenWithNoMajoritySaysSoToItsSide(t *testing.T) {
	w := council(t)
	w.holdAt(t, 3)
	w.loses = isolating(3, 4)
	w.run(2 * w.cfg.Tm)
	require.False(t, mandated(w.nodes[3]))
	require.True(t, w.nodes[3].NoMajority() && w.nodes[4].NoMajority())
}

// The old token is the stronger here only because all that the new one left has expired.
func TestAnOldTokenMustPassTheGenerationsThatTheVotersHaveBacked(t *testing.T) {
	w := council(t)
	w.holdAt(t, 3)
	w.loses = isolating(3)
	later := w.holdAt(t, 4)
	w.nodes[4].Reset()
	w.loses = func(sent) bool { return true }
	w.run(w.cfg.Tm + 1)
	w.loses, w.held[3] = nil, false
	require.Positive(t, w.grantAt(t, 3).Compare(later))
	require.Len(t, w.notes[Minted], 1)
}

func TestAMandateOutlastsTheTokensAbsence(t *testing.T) {
	w := council(t)
	w.grantAt(t, 3)
	w.grantAt(t, 4)
	waves := len(w.notes[Launched])
	for range 10 {
		w.grantAt(t, 3)
		w.grantAt(t, 4)
	}
	require.Len(t, w.notes[Launched], waves)
}

func TestAnIdleTokenCostsNoVotes(t *testing.T) {
	w := council(t)
	for range 2 * w.cfg.Tm {
		w.step()
		require.Empty(t, receivers(w.flying, "vote"))
	}
}
