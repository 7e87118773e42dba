package protocol

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages"
)

// Each test here is one claim of the paper, checked under the published rules on many seeds.

const seeds = 50

// kite is a triangle with a tail. It is not bipartite, so walks in lock-step meet.
func kite(rules Rules, seed uint64) *net {
	return newNet(rules, seed, 8, append(path(8), [2]id{0, 2})...)
}

func TestExample1(t *testing.T) {
	w := newNet(Paper, 1, 6)
	token, at := w.token(), none
	move := func(nodes ...id) {
		for _, next := range nodes {
			w.give(next, at, token)
			w.nodes[next].Token, at = nil, next
		}
	}
	move(1, 3, 5, 4, 3)
	require.Equal(t, []id{3, none, 3, 3, 4}, token.Table[1:])
	move(2, 1, 2, 3, 1)
	require.Equal(t, []id{1, 3, 1, 3, 4}, token.Table[1:])
}

func TestProposition1TimeoutsAloneBreakClosure(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(NoWave, seed).begin(0)
		require.Positive(t, w.until(100*w.cfg.Tm, func() bool { return len(w.notes[Minted]) > 0 }))
	}
}

func TestLemma1EveryTokenBecomesCorrectAndStaysSo(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Paper, seed)
		w.give(0, 1, w.token(7, 6, 5, 99, -7, 1, 0, 3))
		correct := func() bool {
			for _, token := range w.tokens() {
				for k, father := range token.Table {
					if father != none && father != id(k) && !w.nodes[k].isNeighbor(father) {
						return false
					}
				}
			}
			return true
		}
		require.Positive(t, w.until(10_000, correct))
		require.Equal(t, -1, w.until(300, func() bool { return !correct() }))
	}
}

func TestLemma2ThereComesToBeATokenAndOneRemains(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Paper, seed)
		w.give(0, 2, &messages.Wave{Table: []id{2, 0, 1, 2, 3, 4, 5, 6}}) // a cycle that reloads everyone
		steps := w.until(w.cfg.N+w.cfg.Tm, func() bool { return len(w.tokens()) > 0 })
		require.GreaterOrEqual(t, steps, w.cfg.Tm)
		require.Equal(t, -1, w.until(300, func() bool { return len(w.tokens()) == 0 }))
	}
}

func TestLemma3TheTableSpansTheNodesVisited(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Paper, seed)
		token := w.token()
		w.give(4, none, token)
		for range 200 {
			require.Equal(t, distinct(w.notes[Arrived]), w.tree(token.Table))
			require.Equal(t, 1, roots(token.Table))
			for _, n := range w.nodes {
				act(n)
			}
			w.deliver()
		}
	}
}

func TestLemma4AWaveTakesAtMostNTicks(t *testing.T) {
	w := newNet(Paper, 1, 8, path(8)...).begin(0) // the tallest tree there is
	for _, n := range w.nodes[1:] {
		n.Timer = 1
	}
	w.nodes[0].Stay(w.cfg.Tm)
	for range 7 {
		w.deliver()
	}
	require.Empty(t, w.flying)
	for _, n := range w.nodes {
		require.Equal(t, w.cfg.Tm, n.Timer)
	}
}

func TestTheorem2ANodeThatHasBeenVisitedCreatesNoToken(t *testing.T) {
	minted := 0
	for seed := range uint64(seeds) {
		w := kite(Paper, seed)
		w.give(0, none, w.token())
		for range 10 * w.cfg.Tm {
			visited := slices.Clone(w.notes[Arrived])
			w.notes[Minted] = nil
			w.step()
			for _, creator := range w.notes[Minted] {
				require.NotContains(t, visited, creator)
				minted++
			}
		}
	}
	require.Positive(t, minted, "nodes that had not been visited did create tokens")
}

func TestLemma5OnceAllAreVisitedR2NeverRuns(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Paper, seed)
		require.Positive(t, w.until(10_000, func() bool { return len(distinct(w.notes[Arrived])) == 8 }))
		minted := len(w.notes[Minted])
		w.run(20 * w.cfg.Tm)
		require.Len(t, w.notes[Minted], minted)
	}
}

func TestTheorem3ALegitimateConfigurationMeetsTheSpecification(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Paper, seed).begin(id(seed % 8))
		for range 2 { // again and again, every node is visited
			w.notes[Arrived] = nil
			require.Equal(t, -1, w.until(1500, func() bool { return len(w.tokens()) != 1 }))
			require.Len(t, distinct(w.notes[Arrived]), 8)
		}
	}
}

func TestLemma6TokensMeetUntilOneIsLeft(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Paper, seed)
		for i := range id(8) {
			w.give(i, none, w.token())
		}
		count := 8
		require.Positive(t, w.until(20_000, func() bool {
			require.LessOrEqual(t, len(w.tokens()), count)
			count = len(w.tokens())
			return count == 1
		}))
	}
}

func TestLemma6NeedsUnevenTimingOnABipartiteGraph(t *testing.T) {
	w := newNet(Paper, 1, 6, ring(6)...)
	w.give(0, none, w.token())
	w.give(1, none, w.token())
	require.Equal(t, -1, w.until(5000, func() bool { return len(w.tokens()) < 2 }))
}

func TestTheorem4ConvergenceAndClosure(t *testing.T) {
	for seed := range uint64(seeds) {
		w := kite(Paper, seed)
		for _, n := range w.nodes {
			n.Timer = w.rand.IntN(3*w.cfg.Tm) - w.cfg.Tm
			if w.rand.IntN(3) == 0 {
				token := w.token(id(w.rand.IntN(8)), id(w.rand.IntN(8)), id(w.rand.IntN(80)), id(w.rand.IntN(8)))
				token.Hop = w.rand.Int() - w.rand.Int()
				w.flying = append(w.flying, sent{n.id, messages.Envelope{From: id(w.rand.IntN(8)), Body: token}})
			}
		}
		require.Positive(t, w.until(20_000, func() bool {
			tokens := w.tokens()
			return len(tokens) == 1 && len(distinct(w.notes[Arrived])) == 8 && len(w.tree(tokens[0].Table)) == 8
		}))
		require.Equal(t, -1, w.until(20*w.cfg.Tm, func() bool { return len(w.tokens()) != 1 }))
	}
}
