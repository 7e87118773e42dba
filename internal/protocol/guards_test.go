package protocol

import (
	"math"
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
	require.Zero(t, w.tokens()[0].Stamp.Generation, "until it is used")
	require.Equal(t, uint64(42), w.grantAt(t, 0).Generation)
}

func TestG1AClaimIsRepeatedToANeighborThatLacksItWithTheLifeThatItHasLeft(t *testing.T) {
	w := newNet(Guarded, 1, 8, [2]id{0, 1})
	n := w.nodes[0]
	n.Tick(w.cfg.Tm)
	n.Tick(5)
	w.take()
	w.give(0, 1, &messages.Greeting{Lot: n.Claim.Lot})
	require.Empty(t, receivers(w.take(), "claim"))
	w.give(0, 1, &messages.Greeting{})
	require.Equal(t, []sent{{1, messages.Envelope{Life: w.cfg.Window() - 6, Body: &n.Claim}}}, w.take())
}

func TestG1ANodeThatSuspectsALossNeedNotWaitForItsTimer(t *testing.T) {
	w := kite(Guarded, 1).begin(0)
	w.nodes[0].Token = nil
	w.nodes[1].Suspect()
	require.Equal(t, w.cfg.Window(), w.until(1000, func() bool { return len(w.tokens()) > 0 }))
	require.Equal(t, -1, w.until(3*w.cfg.Tm, func() bool { return len(w.tokens()) != 1 }), "the trail of the old token absorbed it")
}

func TestG2ATrailAbsorbsAWeakerOrEqualToken(t *testing.T) {
	for hops, absorbed := range map[uint32]bool{8: true, 9: true, 10: false} { // arriving adds one
		w := kite(Guarded, 1)
		w.give(3, 2, &messages.Wave{Stamp: messages.Stamp{Hops: 10}})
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
	token := w.token()
	token.Stamp.Generation = 1
	w.give(3, 2, token)
	require.Equal(t, uint64(100), n.Token.Stamp.Generation)
}

func TestG2NewsOfAStrongerTokenEndsTheOneThatIsHeld(t *testing.T) {
	stronger := &messages.Wave{Stamp: messages.Stamp{Generation: 7}}
	for _, news := range []messages.Body{stronger, &messages.Greeting{Wave: stronger}} {
		w := kite(Guarded, 1).begin(3)
		w.give(3, 2, news)
		require.Empty(t, w.tokens(), news.Kind())
		require.Equal(t, []id{3}, w.notes[Superseded])
	}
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

func TestNothingIsSentOverALinkThatCameAndWent(t *testing.T) {
	w := kite(Guarded, 1).begin(0)
	w.nodes[4].Relink(Link{Peer: 7, Up: true}, Link{Peer: 7}, Link{Peer: 1, Up: true})
	require.Equal(t, []id{1}, receivers(w.take(), "greeting"))
}

// Clocks beat at different moments, so a claim that has ended here may still be repeated by a neighbour.
func TestG1AClaimThatHasEndedIsNoNews(t *testing.T) {
	w := kite(Guarded, 1).begin(0)
	claim := &messages.Claim{Generation: 9, Lot: 5}
	w.give(0, 1, claim)
	w.nodes[0].Tick(w.cfg.Window())
	w.give(0, 1, claim)
	require.Len(t, w.notes[Answered], 1)
}
