package protocol

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages"
)

// treeLinks returns how many links are in the wave's tree, by either end.
func (w *net) treeLinks() (ends int) {
	for _, n := range w.nodes {
		ends += count(n.peers, func(p Peer) bool { return p.Tree })
	}
	return (ends + 1) / 2
}

func TestG3TheNodesMendTheTreeWhileTheTokenIsHeld(t *testing.T) {
	for seed := range uint64(seeds) {
		w := newNet(Guarded, seed, 12, ring(12)...).begin(0)
		w.holdAt(t, 0)
		w.relink(0, 1, false)
		w.run(10 * w.cfg.Tm)
		require.Empty(t, w.notes[Claimed])
		require.Len(t, w.notes[Adopted], 1)
		require.Equal(t, 11, w.treeLinks())
	}
}

func TestG3ANewLinkThatClosesACycleLeavesATree(t *testing.T) {
	w := newNet(Guarded, 1, 12, path(12)...).begin(0)
	w.relink(0, 7, true)
	w.relink(3, 11, true)
	require.Equal(t, 13, w.treeLinks())
	w.run(w.cfg.Tm)
	require.Equal(t, 11, w.treeLinks())
	require.Empty(t, w.notes[Adopted])
}

func TestG3HoldersOnTheTwoSidesOfALinkThatIsInNeitherTreeMeet(t *testing.T) {
	w := newNet(Guarded, 1, 8, append(path(4), [2]id{4, 5}, [2]id{5, 6}, [2]id{6, 7})...).begin(0).begin(7)
	w.holdAt(t, 0)
	w.holdAt(t, 7)
	w.relink(3, 4, true)
	w.take()
	for _, p := range []*Peer{w.nodes[3].Peer(4), w.nodes[4].Peer(3)} {
		p.Tree, p.Trusted, p.Asked = false, true, 0
	}
	require.NotEqual(t, -1, w.until(w.cfg.Tm, func() bool { return len(w.tokens()) == 1 }))
}

func TestG3ANodeWhoseWaveIsOverdueAsksForIt(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	w.holdAt(t, 0)
	w.loses = func(s sent) bool { // all but replies
		g, greeting := s.Body.(*messages.Greeting)
		return s.From == 3 && s.to == 4 && (!greeting || !g.Reply)
	}
	w.run(10 * w.cfg.Tm)
	require.Empty(t, w.notes[Claimed])
}

// handOver has node 0 of two send the token, and returns that sending.
func handOver(t *testing.T) (*net, sent) {
	w := newNet(Guarded, 1, 8, [2]id{0, 1}).begin(0)
	act(w.nodes[0])
	flying := w.take()
	require.Len(t, flying, 1)
	return w, flying[0]
}

func TestG4ALostTokenIsSentAgain(t *testing.T) {
	w, _ := handOver(t)
	require.Equal(t, w.cfg.beat()+2, w.until(100, func() bool { return len(w.tokens()) > 0 }))
	require.Equal(t, []id{0}, w.notes[Recovered])
}

func TestG4TheAnswerIsRepeatedUntilItArrives(t *testing.T) {
	w, _ := handOver(t)
	w.loses = func(s sent) bool { return s.Body.Kind() == "receipt" && w.now < 3*w.cfg.beat() }
	w.run(w.cfg.Tm)
	require.Equal(t, []id{0}, w.notes[Recovered])
}

func TestG4ASendingThatWasReportedMissingIsVoidForGood(t *testing.T) {
	for name, meanwhile := range map[string]func(*net){
		"at once":         func(*net) {},
		"much later":      func(w *net) { w.run(5 * w.cfg.Tm) },
		"after a restart": func(w *net) { w.nodes[1].Reset() },
		"with no link":    func(w *net) { w.relink(0, 1, false) },
		"after a flap":    func(w *net) { w.relink(0, 1, false); w.relink(0, 1, true) },
	} {
		w, late := handOver(t)
		w.holdAt(t, 0)
		meanwhile(w)
		before := *w.nodes[0].Token.Clone()
		w.nodes[1].Receive([]messages.Envelope{late.Envelope})
		require.Equal(t, []id{1}, w.notes[Voided], name)
		require.Equal(t, before, *w.nodes[0].Token, name)
	}
}

func TestG4AReceiverThatHasRestartedCannotSayMissing(t *testing.T) {
	w, sending := handOver(t)
	w.nodes[1].Receive([]messages.Envelope{sending.Envelope})
	w.nodes[1].Reset() // for all that node 0 knows, it had passed the token on
	w.run(w.cfg.Tm - 1)
	require.Empty(t, w.notes[Recovered])
}

func TestG4ATokenOnALinkThatHasGoneStillArrives(t *testing.T) {
	w, sending := handOver(t)
	w.relink(0, 1, false)
	w.nodes[1].Receive([]messages.Envelope{sending.Envelope})
	require.NotNil(t, w.nodes[1].Token)
}

func TestG5ASilentNodeCostsOneToken(t *testing.T) {
	for seed := range uint64(seeds) {
		w := newNet(Guarded, seed, 8, append(ring(7), [2]id{7, 0}, [2]id{7, 2}, [2]id{7, 4})...).begin(0)
		w.loses = isolating(7)
		for range 30 * w.cfg.Tm {
			w.nodes[7].Timer = w.cfg.Tm // it is stalled
			w.step()
		}
		require.Len(t, w.notes[Minted], 1)
		require.Len(t, w.tokens(), 1)
	}
}

func TestG5AWaiterLeavesAFatherThatDoesNotHearIt(t *testing.T) {
	w := newNet(Guarded, 1, 8, ring(8)...).begin(0)
	w.holdAt(t, 0)
	w.loses = func(s sent) bool { return s.From == 2 && s.to == 1 }
	w.nodes[3].Want(1, false)
	require.NotEqual(t, -1, w.until(2*w.cfg.Tm, func() bool { return len(w.nodes[0].Token.Errands) > 0 }))
}

func TestATokenThatWasNeverUsedDeposesNoHolder(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Guarded, seed).begin(0)
		w.holdAt(t, 0)
		w.loses = isolating(6, 7)
		w.run(2*w.cfg.Tm + int(seed))
		require.Len(t, w.notes[Minted], 1)
		w.loses = nil
		w.run(2 * w.cfg.Tm)
		require.Equal(t, Serve, w.nodes[0].using)
		require.Len(t, w.tokens(), 1)
	}
}

func TestGenerationsFollowTheClockAndNeverFall(t *testing.T) {
	const day = 1 << 40
	w := kite(Guarded, 1)
	offset := uint64(day)
	w.cfg.Epoch, w.cfg.Horizon = func() uint64 { return offset + uint64(w.now)*tick }, 1<<50 // as across machines
	first := w.begin(0).grantAt(t, 3)
	w.run(3 * w.cfg.Tm)
	second := w.grantAt(t, 5)
	require.Greater(t, second.Generation, first.Generation+uint64(2*w.cfg.Timeout), "it passes any fence of that time")

	offset = 0 // the clock steps back
	require.Positive(t, w.grantAt(t, 1).Compare(second))
	w.nodes[1].Token = nil
	require.Greater(t, w.grantAt(t, 7).Generation, second.Generation)
}

func TestNothingIsGrantedUnderAGenerationFarAheadOfTheClock(t *testing.T) {
	for _, rules := range []Rules{Guarded, Paper} {
		w := kite(rules, 1)
		w.cfg.Epoch, w.cfg.Horizon = func() uint64 { return 1<<40 + uint64(w.now)*tick }, w.cfg.Timeout/2
		w.begin(0)
		w.nodes[0].Token.Stamp.Generation, w.nodes[0].Known, w.nodes[1].Known = 1<<41, 1<<41, 1<<42
		for _, at := range []id{0, 1} {
			require.LessOrEqual(t, w.grantAt(t, at).Generation, w.cfg.Epoch()+1)
		}
	}
}

func TestG3AWaveThatIsLateIsPassedOnTwice(t *testing.T) {
	for age, want := range map[int][]id{1: {2}, 20: {2, 2}} {
		w := newNet(Guarded, 1, 8, path(8)...).begin(0)
		next := *w.nodes[1].Wave
		next.Stamp.Round++
		w.nodes[1].Receive([]messages.Envelope{{From: 0, Life: w.cfg.Tm - age, Body: &next}})
		require.Equal(t, want, receivers(w.take(), "wave"))
	}
}

func TestALoneHolderForgetsASendingThatGarbageTellsOf(t *testing.T) {
	w := newNet(Guarded, 1, 2).begin(0)
	w.run(w.cfg.Tm / 3)
	w.nodes[0].Sent, w.nodes[0].SentTo = w.token(), 1
	w.run(2 * w.cfg.Tm)
	require.Nil(t, w.nodes[0].Sent)
}
