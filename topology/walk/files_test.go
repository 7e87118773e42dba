package walk

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// realFile returns the path of a file of the real networks. They belong to others, and so are kept
// beside the repository.
func realFile(t testing.TB, name string) string {
	t.Helper()
	dir := filepath.Join("..", "..", "..", "shared", "graphs")
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		t.Skipf("the real networks are not in %s", dir)
	}
	return filepath.Join(dir, name)
}

func realNetwork(t testing.TB, name string) *topology.Graph {
	t.Helper()
	g, _, err := graphio.ReadFile(realFile(t, name), graphio.Options{})
	require.NoError(t, err)
	return g
}

type expected struct {
	Nodes, Edges, Components int
	Bipartite                bool
	Node                     string
	MaxHittingTime           float64 `json:"max_hitting_time"`
	ReturnTime               float64 `json:"return_time"`
	ReturnVariance           float64 `json:"return_time_variance"`
}

func TestRealNetworks(t *testing.T) {
	var files map[string]expected
	require.NoError(t, json.Unmarshal(must(os.ReadFile(realFile(t, "expected.json")))(t), &files))
	require.NotEmpty(t, files)
	for file, want := range files {
		t.Run(file, func(t *testing.T) {
			g := realNetwork(t, file)
			assert.Equal(t, []int{want.Nodes, want.Edges, want.Components}, []int{g.NumNodes(), g.NumEdges(), len(g.Components())})
			assert.Equal(t, want.Bipartite, g.Bipartite())
			w, err := New(g, Uniform)
			if want.Components > 1 {
				assert.ErrorIs(t, err, ErrDisconnected)
				return
			}
			require.NoError(t, err)
			if want.Node == "" {
				checkBySteps(t, w, g.Name(0))
				return
			}
			table := must(w.AllPairs())(t)
			_, _, longest := table.Longest()
			near(t, want.MaxHittingTime, longest)
			for _, s := range []solver{w, table} {
				nearTime(t, Time{want.ReturnTime, want.ReturnVariance}, must(s.Return(want.Node))(t))
			}
		})
	}
}

// checkBySteps compares the sparse solver with the moments of the stepped distribution, for
// graphs that have no reference values.
func checkBySteps(t *testing.T, w *Walk, node string) {
	s := must(w.silenceAt(node, 0))(t)
	var mean, square float64
	for s.away > 1e-14 {
		mean += s.away
		square += float64(2*s.steps+1) * s.away
		if err := s.advance(); err != nil {
			t.Fatal(err)
		}
	}
	nearTime(t, fromMoments(mean, square), must(w.Return(node))(t))
}

// BenchmarkKdl sets all hitting times and return variances of a network of 754 nodes against one
// general inversion of that size.
func BenchmarkKdl(b *testing.B) {
	g := realNetwork(b, "Kdl.gml")
	b.Run("all-pairs", func(b *testing.B) {
		for b.Loop() {
			must(must(New(g, Uniform))(b).AllPairs())(b)
		}
	})
	b.Run("dense-inversion", func(b *testing.B) {
		// I − P + 1/n, the matrix that the textbook method inverts.
		n := g.NumNodes()
		a := mat.NewDense(n, n, nil)
		for i, row := range transition(g, Uniform) {
			row[i]--
			for j, p := range row {
				a.Set(i, j, 1/float64(n)-p)
			}
		}
		for b.Loop() {
			require.NoError(b, new(mat.Dense).Inverse(a))
		}
	})
}

// BenchmarkSparse finds one node's return time and exact timeout on a network of 6,474 nodes.
func BenchmarkSparse(b *testing.B) {
	g := realNetwork(b, "as20000102.txt")
	node := g.Name(g.NumNodes() - 1)
	b.ReportAllocs()
	for b.Loop() {
		w := must(New(g, Uniform))(b)
		must(w.Return(node))(b)
		must(w.Timeout(node, 0.001, 0.01))(b)
	}
}
