package protocol

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages"
)

func star() *net { return newNet(Paper, 1, 5, [2]id{0, 1}, [2]id{0, 2}, [2]id{0, 3}) }

func TestR1aUpdatesTheToken(t *testing.T) {
	w := star()
	token := w.token(none, 1)
	token.Hop = 4
	w.give(0, 1, token)
	require.Equal(t, []id{0, 0, none, none, none}, token.Table)
	require.Equal(t, 5, token.Hop)
}

func TestR1bMergesTheTokensThatArriveTogether(t *testing.T) {
	w := star()
	w.nodes[0].Receive([]messages.Envelope{
		{From: 1, Body: w.token(none, 1)}, {From: 2, Body: w.token(none, none, 2)}, {From: 3, Body: w.token(none, none, none, 3)},
	})
	require.Len(t, w.tokens(), 1)
	require.Equal(t, []id{0, 0, 0, 0, none}, w.nodes[0].Token.Table)
	require.Len(t, w.notes[Merged], 2)
}

func TestR1bMergesAnArrivalIntoTheTokenThatIsHeld(t *testing.T) {
	w := star()
	held := w.token()
	w.give(0, 1, held)
	w.give(0, 2, w.token())
	require.Equal(t, []*messages.Token{held}, w.tokens())
	require.Equal(t, []id{0, 0, 0, none, none}, held.Table)
	require.Empty(t, w.notes[Superseded])
}

func TestMergeTokensFillsGapsAndKeepsTheGreaterCounter(t *testing.T) {
	t1 := &messages.Token{Table: []id{0, 0, none, none}, Hop: 3}
	mergeTokens(t1, &messages.Token{Table: []id{0, 2, 0, none}, Hop: 7})
	require.Equal(t, &messages.Token{Table: []id{0, 0, 0, none}, Hop: 7}, t1)
}

func TestR1cLaunchesTheWaveAtThePublishedThreshold(t *testing.T) {
	const threshold = 30 - (5 + 1)
	for hop, children := range map[int][]id{threshold - 2: nil, threshold - 1: {1, 3}} {
		w := star()
		token := w.token(1, 1, none, 0, 0) // node 4 is a child in the table, but no neighbour
		token.Hop = hop
		w.give(0, 1, token)
		require.Equal(t, children, receivers(w.take(), "wave"))
		require.Equal(t, (hop+1)%threshold, token.Hop)
	}
}

func TestR1dSendsTheTokenToAUniformNeighbor(t *testing.T) {
	w, counts := star(), map[id]int{}
	for range 3000 {
		w.give(0, 1, w.token())
		act(w.nodes[0])
		counts[receivers(w.take(), "token")[0]]++
	}
	require.Len(t, counts, 3)
	for _, count := range counts {
		require.InDelta(t, 1000, count, 100)
	}
}

func TestR1dKeepsTheTokenUntilALinkAppears(t *testing.T) {
	w := star()
	w.give(4, none, w.token())
	w.nodes[4].Pass()
	require.NotNil(t, w.nodes[4].Token)
	w.nodes[4].Relink(Link{Peer: 2, Up: true})
	act(w.nodes[4])
	require.Equal(t, []id{2}, receivers(w.take(), "token"))
}

func TestR1eReloadsTheTimer(t *testing.T) {
	w := star()
	w.nodes[0].Timer = 1
	w.give(0, 1, w.token())
	require.Equal(t, 30, w.nodes[0].Timer)
}

func TestR2CreatesAnEmptyTokenAndSendsItOn(t *testing.T) {
	w := star()
	n := w.nodes[2]
	n.Tick(29)
	require.Empty(t, w.tokens())
	n.Tick(1)
	require.Equal(t, []id{none, none, 2, none, none}, n.Token.Table)
	require.Zero(t, n.Token.Hop)
	require.Equal(t, 30, n.Timer)
	act(n)
	require.Equal(t, []id{0}, receivers(w.take(), "token"))
}

func TestR3PassesTheWaveToTheChildrenAndReloadsTheTimer(t *testing.T) {
	w := star()
	w.nodes[0].Timer = 1
	w.give(0, 1, &messages.Wave{Table: []id{1, 1, 0, none, 0}})
	require.Equal(t, []id{2}, receivers(w.take(), "wave"))
	require.Equal(t, 30, w.nodes[0].Timer)
}

func TestR3EndsAForgedWaveWhoseTableIsACycle(t *testing.T) {
	w := newNet(Paper, 1, 4, ring(4)...)
	w.flying = []sent{{0, messages.Envelope{From: 3, Life: math.MaxInt, Body: &messages.Wave{Table: []id{3, 0, 1, 2}}}}}
	require.Equal(t, 4, w.until(100, func() bool { return len(w.flying) == 0 }))
}

func TestR4CountsTheTimerDownFromAnyValue(t *testing.T) {
	for timer, want := range map[int]int{10: 9, 31: 29, math.MaxInt: 29} {
		n := star().nodes[0]
		n.Timer = timer
		n.Tick(1)
		require.Equal(t, want, n.Timer)
	}
	n := star().nodes[0]
	n.Timer = math.MinInt
	n.Tick(1)
	require.NotNil(t, n.Token)
}

func TestASlowHolderGoesOnLaunchingWaves(t *testing.T) {
	for _, rules := range []Rules{Paper, Guarded} {
		w := newNet(rules, 1, 8, path(8)...).begin(0)
		for range 20 * w.cfg.Tm {
			w.deliver()
			for _, n := range w.nodes {
				n.Tick(1)
				n.Stay(1)
			}
		}
		require.Empty(t, w.notes[Minted])
		require.Empty(t, w.notes[Claimed])
		require.Len(t, w.notes[Launched], 20*w.cfg.Tm/w.cfg.Threshold())
	}
}

func TestSection5ANodeFindsItsFatherLinkGone(t *testing.T) {
	w := star()
	n := w.nodes[0]
	w.give(0, 1, w.token())
	act(n)
	father := receivers(w.take(), "token")[0]
	require.Equal(t, father, n.Father)

	n.Relink(Link{Peer: father%3 + 1})
	require.Empty(t, w.notes[Orphaned], "that link was not in the tree")
	n.Relink(Link{Peer: father})
	require.Equal(t, []id{0}, w.notes[Orphaned])
	require.True(t, n.Orphan())

	w.give(0, n.neighbors[0], w.token())
	act(n)
	require.False(t, n.Orphan(), "the next visit mends it")

	w.give(0, n.neighbors[0], w.token())
	n.Token = nil
	require.False(t, n.Orphan(), "a holder whose token is destroyed has lost no link")
}

func TestAHopCopiesNoTableAndAllocatesNothing(t *testing.T) {
	for _, rules := range []Rules{Paper, Guarded} {
		w := newNet(rules, 1, 1000, ring(1000)...).begin(0)
		w.notes[Arrived], w.flying = make([]id, 0, 2000), make([]sent, 0, 1)
		table, mail := &w.nodes[0].Token.Table[0], make([]messages.Envelope, 1)
		act(w.nodes[0])
		require.Zero(t, testing.AllocsPerRun(1, func() {
			for range 500 {
				s := w.flying[0]
				w.flying, mail[0] = w.flying[:0], s.Envelope
				w.nodes[s.to].Receive(mail)
				act(w.nodes[s.to])
			}
		}))
		require.Same(t, table, &w.tokens()[0].Table[0])
	}
}

func TestAWaveCostsOneMessageForEachOtherNodeAndOneSnapshot(t *testing.T) {
	w := newNet(Paper, 1, 12, append(ring(12), [2]id{0, 6}, [2]id{2, 9})...).begin(3)
	token := w.nodes[3].Token
	w.nodes[3].Stay(w.cfg.Tm)
	var reached []id
	for snapshot := w.flying[0].Body; len(w.flying) > 0; w.deliver() {
		for _, s := range w.flying {
			require.Same(t, snapshot, s.Body)
			require.NotSame(t, &token.Table[0], &snapshot.(*messages.Wave).Table[0])
			reached = append(reached, s.to)
		}
	}
	require.ElementsMatch(t, []id{0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11}, reached)
}
