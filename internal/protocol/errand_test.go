package protocol

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages"
)

func TestErrandsAreServedOldestFirstAlongTheTree(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	for node, since := range map[id]int64{7: 1, 2: 2, 5: 3} {
		w.nodes[node].Want(since, false)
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
	w.nodes[7].Want(1, false)
	require.Equal(t, []id{6}, receivers(w.take(), "summons"))
	w.nodes[7].Tick(w.nodes[7].Due())
	require.Equal(t, []id{6}, receivers(w.take(), "summons"))
}

func TestASummonsThatArrivesWithTheTokenCatchesIt(t *testing.T) {
	w := kite(Guarded, 1)
	w.give(3, 4, &messages.Summons{Node: 7, Since: 1, Serial: 1, Way: new(messages.Way)}, w.token())
	require.Equal(t, []messages.Summons{{Node: 7, Since: 1}}, w.nodes[3].Token.Errands)
}

func TestASummonsShowsTheWayToATokenThatKnowsNone(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	w.holdAt(t, 0)
	w.nodes[0].Token.Table = emptyTable(8)
	w.nodes[7].Want(1, false)
	w.run(7)
	w.held[0] = false
	require.Equal(t, 8, w.until(100, func() bool { return !w.nodes[7].waiting }))
}

func TestALateRepeatSendsTheTokenBackForNobody(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	w.nodes[7].Want(1, false)
	late := *w.flying[0].Body.(*messages.Summons)
	late.Way = &messages.Way{7}
	w.until(100, func() bool { return !w.nodes[7].waiting })
	w.holdAt(t, 0)
	w.give(0, 1, &late)
	require.Empty(t, w.nodes[0].Token.Errands)
}

func TestCallersThatGaveUpLeaveNoErrand(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	w.holdAt(t, 0)
	for since := range int64(300) {
		w.nodes[1+since%7].Want(since, false)
		w.step()
		require.LessOrEqual(t, len(w.nodes[0].Token.Errands), 7, "one place for each node")
	}
	for _, n := range w.nodes {
		n.Unwant()
	}
	w.run(8)
	require.Empty(t, w.nodes[0].Token.Errands)
}

func TestAWaiterThatOnlyTriesIsRefusedWithinARoundTrip(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	w.holdAt(t, 0)
	w.nodes[7].Want(100, true)
	require.Equal(t, 14, w.until(100, func() bool { return len(w.notes[Busy]) > 0 }))
	require.Equal(t, []id{7}, w.notes[Busy])
	require.Empty(t, w.nodes[0].Token.Errands)
}

func TestAWaiterThatFoundTheTokenFreeIsNotOvertaken(t *testing.T) {
	w := newNet(Guarded, 1, 8, path(8)...).begin(0)
	w.nodes[2].Want(100, true)
	w.nodes[7].Want(1, false)
	for range 7 {
		w.deliver()
	}
	var order []id
	for len(order) < 2 {
		order = append(order, w.step()...)
	}
	require.Equal(t, []id{2, 7}, order)
}

func TestPatrolsReachEveryNodeFromAnEmptyTable(t *testing.T) {
	w := newNet(Guarded, 1, 12, path(12)...).begin(11)
	w.cfg.Visitor = true
	w.nodes[11].Token.Table = emptyTable(12)
	for since := range int64(12 * (patrolEvery + 24)) { // node 11 always has a waiter
		if n := w.nodes[11]; !n.waiting {
			n.Want(since, false)
		}
		w.step()
	}
	require.Len(t, distinct(w.notes[Arrived]), 12)
}

func TestAWaiterBehindABrokenLinkWaitsForNoWave(t *testing.T) {
	for seed := range uint64(seeds) {
		w := newNet(Guarded, seed, 100, append(ring(12), [2]id{3, 12}, [2]id{4, 13})...)
		w.nodes = w.nodes[:14]
		w.begin(0).holdAt(t, 0)
		w.relink(1, 2, false)
		w.nodes[3].Want(1, false)
		require.NotEqual(t, -1, w.until(2*14, func() bool { return len(w.nodes[0].Token.Errands) > 0 }))
		w.held[0] = false
		require.Equal(t, 1+9, w.until(100, func() bool { return !w.nodes[3].waiting }), "the token takes none of its detours")
	}
}

func TestATokenInDemandStaysUnlessSomeNodeHasAVisitor(t *testing.T) {
	for _, visitor := range []bool{false, true} {
		w := newNet(Guarded, 1, 6, path(6)...).begin(0)
		own := w.cfg
		own.Visitor = visitor
		w.nodes[5].cfg = &own
		for since := range int64(20 * w.cfg.Tm) { // node 0 always has a waiter
			if n := w.nodes[0]; !n.waiting {
				n.Want(since, false)
			}
			w.step()
		}
		require.Equal(t, visitor, slices.Contains(w.notes[Arrived], 5))
	}
}
