package protocol

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages"
)

func TestG1OfManyClaimantsOneCreatesAToken(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Guarded, seed)
		require.Equal(t, w.cfg.Tm+w.cfg.Window(), w.until(1000, func() bool { return len(w.tokens()) > 0 }))
		w.run(10 * w.cfg.Tm)
		require.Len(t, w.notes[Claimed], 8)
		require.Len(t, w.notes[Minted], 1)
	}
}

func TestG1ATokenAnswersAClaim(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Guarded, seed).begin(0)
		w.nodes[7].Timer = 0
		w.run(10 * w.cfg.Tm)
		require.Equal(t, []id{7}, w.notes[Claimed])
		require.NotEmpty(t, w.notes[Answered])
		require.Empty(t, w.notes[Minted])
	}
}

func TestG1ANewGenerationIsAboveAllThatAnyNodeKnows(t *testing.T) {
	w := kite(Guarded, 1)
	w.nodes[0].Timer, w.nodes[7].Known = 1, 41
	w.until(1000, func() bool { return len(w.tokens()) > 0 })
	require.Equal(t, uint64(42), w.tokens()[0].Stamp.Generation)
}

func TestG1AFloodIsRepeatedOverANewLinkWithTheLifeThatItHasLeft(t *testing.T) {
	w := newNet(Guarded, 1, 8)
	n := w.nodes[0]
	n.Tick(w.cfg.Tm)
	n.Tick(5)
	n.Relink(Link{Peer: 1, Up: true})
	require.Equal(t, []sent{{1, messages.Envelope{Life: w.cfg.Window() - 6, Body: &n.Claim}}}, w.take())

	w.give(0, 1, &messages.Answer{})
	n.Relink(Link{Peer: 2, Up: true})
	require.Equal(t, []id{2}, receivers(w.take(), "answer"))
	n.Tick(w.cfg.Tm / 2)
	n.Relink(Link{Peer: 3, Up: true})
	require.Empty(t, receivers(w.take(), "answer"), "an old answer proves nothing")
}

func TestG2ATrailAbsorbsAWeakerOrEqualToken(t *testing.T) {
	for hops, absorbed := range map[uint32]bool{8: true, 9: true, 10: false} { // arriving adds one
		w := kite(Guarded, 1)
		w.give(3, 2, &messages.Trail{Stamp: messages.Stamp{Hops: 10}})
		token := w.token()
		token.Stamp.Hops = hops
		w.give(3, 2, token)
		require.Equal(t, absorbed, w.nodes[3].Token == nil)
	}
}

func TestG2AForgedTrailExpiresAndItsGenerationIsPassed(t *testing.T) {
	w := kite(Guarded, 1)
	n := w.nodes[3]
	n.Trail, n.TrailLife, n.Known = messages.Stamp{Generation: 99}, math.MaxInt, 99
	n.Tick(w.cfg.Tm)
	w.give(3, 2, w.token())
	require.Equal(t, uint64(100), n.Token.Stamp.Generation)
}

func TestG2NewsOfAStrongerTokenEndsTheOneThatIsHeld(t *testing.T) {
	stronger := messages.Stamp{Generation: 7}
	for _, news := range []messages.Body{&messages.Wave{Stamp: stronger}, &messages.Answer{Stamp: stronger}, &messages.Trail{Stamp: stronger}} {
		w := kite(Guarded, 1).begin(3)
		w.give(3, 2, news)
		require.Empty(t, w.tokens(), news.Kind())
		require.Equal(t, []id{3}, w.notes[Superseded])
	}
}

func TestG2ALinkBetweenNodesOfOneGenerationStartsNoFlood(t *testing.T) {
	w := kite(Guarded, 1).begin(0)
	w.run(20)
	w.nodes[4].Relink(Link{Peer: 7, Up: true})
	w.nodes[7].Relink(Link{Peer: 4, Up: true})
	w.step()
	require.Empty(t, receivers(w.flying, "trail"))
}

func TestCountersAtTheirLimitsCostNoToken(t *testing.T) {
	for _, stamp := range []messages.Stamp{
		{Generation: 5, Round: math.MaxUint64}, {Generation: 5, Round: maxRound - 2}, {Generation: 5, Hops: math.MaxUint32},
		{Generation: 5, Hops: maxHops - 2}, {Generation: math.MaxUint64},
	} {
		w := kite(Guarded, 1).begin(0)
		w.nodes[0].Token.Stamp = stamp
		require.Equal(t, -1, w.until(10*w.cfg.Tm, func() bool { return len(w.tokens()) != 1 }), "%+v", stamp)
	}
}

func TestASurveyRebuildsAnyTableInTwoHopsForEachNode(t *testing.T) {
	for seed := range uint64(seeds) {
		w := newNet(Guarded, seed, 10, append(path(8), [2]id{0, 2})...)
		token := w.token(7, 6, 5, 99, -7, 1, 0, 3, 2, 1)
		token.Stale = true
		w.give(4, none, token)
		w.until(100, func() bool { return len(w.notes[Launched]) > 0 })
		require.Len(t, w.notes[Arrived], 1+2*7)
		require.Len(t, w.tree(token.Table), 8)
		require.Equal(t, []id{none, none}, token.Table[8:], "nodes that are gone are forgotten")
	}
}

func TestOnlyAChangeThatTouchesTheTreeCallsForASurvey(t *testing.T) {
	for report, stale := range map[messages.Report]bool{
		{A: 3, B: 2}: true, {A: 1, B: 2}: false, {A: 3, B: 7, Up: true}: false, {A: 3, B: 8, Up: true}: true, {A: -4, B: 99}: false,
	} {
		w := newNet(Guarded, 1, 10, append(path(8), [2]id{0, 2})...).begin(0)
		w.give(0, 1, &report)
		require.Equal(t, stale, w.nodes[0].Token.Stale, "%+v", report)
	}
}

func TestErrandsAreServedOldestFirstAlongTheTree(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	for node, since := range map[id]int64{7: 1, 2: 2, 5: 3} {
		w.nodes[node].Want(since)
	}
	for range 7 { // the summonses arrive while the token is held
		w.deliver()
	}
	var order []id
	for len(order) < 3 {
		order = append(order, w.step()...)
	}
	require.Equal(t, []id{7, 2, 5}, order)
	require.Len(t, w.notes[Arrived], 7+5+3)
}

func TestALostSummonsIsRepeated(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	w.nodes[7].Want(1)
	require.Equal(t, []id{6}, receivers(w.take(), "summons"))
	w.nodes[7].Tick(w.nodes[7].Due())
	require.Equal(t, []id{6}, receivers(w.take(), "summons"))
}

func TestASummonsThatArrivesWithTheTokenCatchesIt(t *testing.T) {
	w := kite(Guarded, 1)
	summons := messages.Summons{Node: 7, Since: 1}
	w.give(3, 4, &summons, w.token())
	require.Equal(t, []messages.Summons{summons}, w.nodes[3].Token.Errands)
}

func TestNothingIsSentOverALinkThatCameAndWent(t *testing.T) {
	w := kite(Guarded, 1).begin(0)
	w.nodes[4].Relink(Link{Peer: 7, Up: true}, Link{Peer: 7}, Link{Peer: 3})
	require.False(t, slices.ContainsFunc(w.flying, func(s sent) bool { return s.to != 5 }))
}
