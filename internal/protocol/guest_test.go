package protocol

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

// inn returns three members, all voters, that fill the bound, and two guests, 3 and 4, linked to each.
func inn(seed uint64) *net {
	w := newNet(Guarded, seed, 5, ring(3)...)
	w.cfg.N, w.cfg.Tm, w.cfg.Timeout, w.cfg.Voters = 3, 120, 120*tick, []string{"0", "1", "2"}
	for _, n := range w.nodes {
		n.Reset()
	}
	w.begin(0)
	for member := range id(3) {
		w.relink(member, 3, true)
		w.relink(member, 4, true)
	}
	w.run(w.cfg.Tm)
	return w
}

func TestAnIdleTokenNeverGoesToAGuestAndNoGuestClaims(t *testing.T) {
	w := inn(1)
	w.run(3 * w.cfg.Tm)
	require.Equal(t, []id{0, 1, 2}, distinct(w.notes[Arrived]))
	w.loses = isolating(3, 4)
	w.run(5 * w.cfg.Tm)
	require.Empty(t, w.notes[Claimed])
}

func TestGuestsAndMembersTakeTurns(t *testing.T) {
	for seed := range uint64(20) {
		w, grants := inn(seed), map[id]int{}
		for range 10 * w.cfg.Tm {
			for _, n := range w.nodes {
				if !n.waiting {
					n.Want(int64(w.now), false)
				}
			}
			for _, at := range w.step() {
				grants[at]++
			}
		}
		for at := range id(5) {
			require.Greater(t, grants[at], 20, "seed %d: %v", seed, grants)
		}
		require.Empty(t, w.notes[Claimed])
	}
}

func TestAGuestThatHasGivenTheTokenBackIsNobodysFather(t *testing.T) {
	w := inn(1)
	w.grantAt(t, 3)
	w.run(4)
	w.loses = isolating(3)
	for at := range id(3) {
		require.NotEqual(t, id(3), w.nodes[at].Father)
		w.grantAt(t, at)
	}
	w.run(3 * w.cfg.Tm)
	require.Empty(t, w.notes[Claimed])
}

func TestAGuestOutlastsTheMemberThatLentItTheToken(t *testing.T) {
	w := inn(1)
	w.holdAt(t, 3)
	w.loses = isolating(w.nodes[3].Sender)
	w.nodes[4].Want(1, false)
	for range 3 * w.cfg.Tm {
		w.step()
		require.True(t, mandated(w.nodes[3]))
	}
	w.held[3] = false
	require.NotEqual(t, -1, w.until(w.cfg.Tm, func() bool { return !w.nodes[4].waiting }))
	require.Empty(t, w.notes[Minted])
}

func TestAWaitingGuestThatFallsSilentIsForgotten(t *testing.T) {
	w := inn(1)
	w.holdAt(t, 0)
	w.nodes[3].Want(1, false)
	w.run(5)
	w.loses = isolating(3)
	w.run(w.cfg.Tm / 3)
	w.held[0] = false
	w.run(3 * w.cfg.Tm)
	require.Empty(t, w.notes[Claimed])
}

func TestAGuestsTryIsRefusedOnlyWhileTheLockIsTaken(t *testing.T) {
	for _, holder := range []id{0, 1, 2, 4} {
		w := inn(1)
		w.holdAt(t, holder)
		w.nodes[3].Want(1, true)
		w.run(8)
		require.Equal(t, []id{3}, w.notes[Busy])
		w.held[holder], w.held[3] = false, true
		w.run(8)
		w.nodes[3].Want(2, true)
		w.run(w.cfg.Tm)
		require.True(t, mandated(w.nodes[3]))
	}
}

func TestAnIdleGuestGreetsOnlyWhileItDoubtsALink(t *testing.T) {
	w, greetings := inn(1), 0
	w.loses = func(s sent) bool {
		if s.From == 3 {
			greetings++
		}
		return false
	}
	w.run(3 * w.cfg.Tm)
	require.Zero(t, greetings)

	guest := w.nodes[3]
	for at := range guest.peers {
		guest.peers[at].Trusted = false // as a fault may leave it, with nothing to say that a link is in doubt
	}
	w.run(w.cfg.Tm)
	for _, p := range guest.peers {
		require.True(t, p.Trusted)
	}
}

func TestAGuestReportsByTheShortestWayThatIsNotSlow(t *testing.T) {
	for lateness, want := range map[int]id{0: 0, 10: 1} {
		w := inn(1)
		guest := w.nodes[3]
		wave := *guest.Wave
		wave.Stamp.Round++
		guest.Receive([]messages.Envelope{{From: 1, Life: w.cfg.Tm - 1, Body: &wave}})
		w.now += lateness
		guest.Receive([]messages.Envelope{{From: 0, Life: w.cfg.Tm, Body: &wave}})
		w.give(3, 2, &ledger.Answer{Sent: guest.WaveAt - 1})
		w.take()
		guest.Report(new(ledger.Report), false)
		require.Equal(t, []id{want}, receivers(w.take(), "wishes"))
	}
}
