package protocol

import (
	"flag"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/messages"
)

// TestMain fixes the seed of the property tests. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	os.Exit(m.Run())
}

func connected(t *rapid.T) *net {
	size := rapid.IntRange(2, 12).Draw(t, "size")
	var edges [][2]id
	for i := 1; i < size; i++ {
		for _, j := range rapid.SliceOfNDistinct(rapid.IntRange(0, i-1), 1, 3, rapid.ID).Draw(t, "links") {
			edges = append(edges, [2]id{id(i), id(j)})
		}
	}
	return newNet(Paper, 1, size, edges...)
}

// wander moves a token along links that the test draws, and returns the nodes that it has been to.
func wander(t *rapid.T, w *net, token *messages.Token, at id) []id {
	visited := []id{at}
	w.nodes[at].r1a(token, none)
	for _, choice := range rapid.SliceOfN(rapid.IntRange(0, 99), 0, 40).Draw(t, "moves") {
		next := w.nodes[at].neighbors[choice%len(w.nodes[at].neighbors)]
		w.nodes[next].r1a(token, at)
		visited, at = append(visited, next), next
	}
	return visited
}

func TestPropertyTheTableIsATreeOfLastExits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := connected(t)
		token := w.token()
		visited := wander(t, w, token, 0)
		want := emptyTable(w.cfg.N)
		for i, k := range visited {
			want[k] = visited[min(i+1, len(visited)-1)]
		}
		require.Equal(t, want, token.Table)
		require.Equal(t, distinct(visited), w.tree(token.Table))
	})
}

func TestPropertyMergingTwoTreesWithOneRootGivesATreeOverBoth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := connected(t)
		t1, t2 := w.token(), w.token()
		first := wander(t, w, t1, 0)
		second := wander(t, w, t2, 1)
		// The second token walks on, at random, to where the first one is.
		for at, root := second[len(second)-1], first[len(first)-1]; at != root; at = second[len(second)-1] {
			next := w.nodes[at].neighbors[w.rand.IntN(len(w.nodes[at].neighbors))]
			w.nodes[next].r1a(t2, at)
			second = append(second, next)
		}
		before, other := t1.Clone(), t2.Clone()
		mergeTokens(t1, t2)
		require.Equal(t, distinct(slices.Concat(first, second)), w.tree(t1.Table))
		require.Equal(t, 1, roots(t1.Table))
		require.Equal(t, max(before.Hop, other.Hop), t1.Hop)
		for _, k := range first {
			require.Equal(t, before.Table[k], t1.Table[k])
		}
		require.Equal(t, other, t2)

		once := t1.Clone()
		mergeTokens(t1, t2)
		require.Equal(t, once, t1, "merging again changes nothing")
	})
}

func TestPropertyAnyMailLeavesASoundTokenAndBoundedMessages(t *testing.T) {
	anyLedger := rapid.Map(rapid.Ptr(rapid.Make[ledger.Snapshot](), true), func(s *ledger.Snapshot) messages.Ledger {
		if s == nil {
			return nil
		}
		return ledger.Import(s)
	})
	withLedger := rapid.MakeConfig{Types: map[reflect.Type]*rapid.Generator[any]{reflect.TypeFor[messages.Ledger](): anyLedger.AsAny()}}
	bodies := rapid.OneOf(
		asBody(rapid.Make[ledger.Report]()), asBody(rapid.Make[ledger.Answer]()),
		asBody(rapid.MakeCustom[messages.Token](withLedger)), asBody(rapid.Make[messages.Wave]()), asBody(rapid.Make[messages.Claim]()),
		asBody(rapid.Make[messages.Summons]()), asBody(rapid.Make[messages.Refusal]()), asBody(rapid.Make[messages.Vote]()),
		asBody(rapid.Make[messages.Greeting]()), asBody(rapid.Make[messages.Adoption]()),
		asBody(rapid.Make[messages.Query]()), asBody(rapid.Make[messages.Receipt]()),
	)
	rapid.Check(t, func(t *rapid.T) {
		w := connected(t)
		w.cfg.Rules = rapid.SampledFrom([]Rules{Paper, Guarded}).Draw(t, "rules")
		n := w.nodes[0]
		n.State = rapid.MakeCustom[State](withLedger).Draw(t, "state")
		if n.Voting != nil { // whether there are voters is no variable
			w.cfg.Rules, w.cfg.Voters = Guarded, []string{"0", "1", "2"}
		}
		for at := range n.peers {
			n.peers[at] = rapid.Make[Peer]().Draw(t, "link")
		}
		for _, body := range rapid.SliceOfN(bodies, 1, 4).Draw(t, "mail") {
			n.Receive([]messages.Envelope{{From: id(rapid.OneOf(rapid.Int32(), rapid.Int32Range(0, 3)).Draw(t, "from")), Life: rapid.Int().Draw(t, "life"), Body: body}})
		}
		n.Tick(1)
		n.Rule(ledger.Holding{})
		n.Duty()
		act(n)
		for _, s := range w.flying {
			require.True(t, n.isNeighbor(s.to))
			require.LessOrEqual(t, s.Life, w.cfg.Tm)
		}
		for _, token := range w.tokens() {
			require.Len(t, token.Table, w.cfg.N)
		}
	})
}

func asBody[T any, P interface {
	*T
	messages.Body
}](g *rapid.Generator[T]) *rapid.Generator[messages.Body] {
	return rapid.Map(g, func(v T) messages.Body { return P(&v) })
}
