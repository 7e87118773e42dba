package topology_test

import (
	"fmt"
	"hash/crc32"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
)

func generated(t testing.TB, spec string) *topology.Graph {
	t.Helper()
	g, err := topology.Parse(spec)
	require.NoError(t, err)
	return g
}

func degreeRange(g *topology.Graph) (least, most int) {
	least = g.NumNodes()
	for i := range g.NumNodes() {
		d := len(g.Neighbors(i))
		least, most = min(least, d), max(most, d)
	}
	return least, most
}

func fingerprint(g *topology.Graph) uint32 {
	sum := crc32.NewIEEE()
	for i := range g.NumNodes() {
		fmt.Fprint(sum, g.Neighbors(i))
	}
	return sum.Sum32()
}

func TestGeneratedShapes(t *testing.T) {
	type shape struct {
		nodes, edges, leastDegree, mostDegree int
		bipartite                             bool
	}
	for spec, want := range map[string]shape{
		"ring:1":                   {1, 0, 0, 0, true},
		"ring:2":                   {2, 1, 1, 1, true},
		"ring:7":                   {7, 7, 2, 2, false},
		"Ring : 8":                 {8, 8, 2, 2, true},
		"path:5":                   {5, 4, 1, 2, true},
		"star:6":                   {6, 5, 1, 5, true},
		"grid:4x3":                 {12, 17, 2, 4, true},
		"grid:1×3":                 {3, 2, 1, 2, true},
		"torus:4x3":                {12, 24, 4, 4, false},
		"torus:2x2":                {4, 4, 2, 2, true},
		"tree:15":                  {15, 14, 1, 3, true},
		"tree:13,arity=3":          {13, 12, 1, 4, true},
		"complete:5":               {5, 10, 4, 4, false},
		"hypercube:0":              {1, 0, 0, 0, true},
		"hypercube:4":              {16, 32, 4, 4, true},
		"lollipop:9":               {9, 18, 1, 6, false},
		"lollipop:4+6":             {10, 12, 1, 4, false},
		"random:9,degree=8":        {9, 36, 8, 8, false},
		"small-world:20,rewire=0":  {20, 40, 4, 4, false},
		"small-world:5,rewire=0.9": {5, 10, 4, 4, false},
	} {
		g := generated(t, spec)
		least, most := degreeRange(g)
		assert.Equal(t, want, shape{g.NumNodes(), g.NumEdges(), least, most, g.Bipartite()}, spec)
		assert.Len(t, g.Components(), 1, spec)
		assert.Equal(t, fmt.Sprint(want.nodes-1), g.Name(want.nodes-1), spec)
	}
}

func TestRandomGraphsAreConnectedAtEverySize(t *testing.T) {
	for _, name := range []string{"random", "geometric", "small-world", "scale-free"} {
		for n := 1; n <= 40; n++ {
			specs := []string{fmt.Sprintf("%s:%d,seed=%[2]d", name, n)}
			if n > 5 {
				specs = append(specs, fmt.Sprintf("%s:%d,degree=%d", name, n, (n-2)/2*2))
			}
			for _, spec := range specs {
				g := generated(t, spec)
				assert.Equal(t, n, g.NumNodes(), spec)
				assert.Len(t, g.Components(), 1, spec)
			}
		}
	}
}

func TestRandomGraphsHaveTheDegreeAskedFor(t *testing.T) {
	for spec, want := range map[string]float64{
		"random:64": 4, "random:2000,degree=7": 7, "geometric:2000": 6, "geometric:2000,degree=12": 12,
		"small-world:2000,degree=6,rewire=1": 6, "scale-free:2000": 4,
	} {
		g := generated(t, spec)
		assert.InEpsilon(t, want, 2*float64(g.NumEdges())/float64(g.NumNodes()), 0.06, spec)
	}
}

func TestScaleFreeGraphsHaveHubs(t *testing.T) {
	_, hub := degreeRange(generated(t, "scale-free:2000"))
	_, plain := degreeRange(generated(t, "random:2000"))
	assert.Greater(t, hub, 3*plain)
}

// Seeds and figures that people have written down depend on these graphs never changing.
func TestASpecAlwaysNamesTheSameGraph(t *testing.T) {
	for spec, want := range map[string]uint32{
		"random:64": 0xa9da99f2, "geometric:64": 0x03f93fea, "small-world:64": 0xf7b465eb, "scale-free:64": 0x72a7e9d9,
	} {
		assert.Equal(t, want, fingerprint(generated(t, spec)), spec)
		assert.Equal(t, want, fingerprint(generated(t, spec+",seed=1")), spec)
		assert.NotEqual(t, want, fingerprint(generated(t, spec+",seed=2")), spec)
	}
}

func TestBadSpecsNameTheCause(t *testing.T) {
	for spec, want := range map[string]string{
		"":                           "the generators are ring:N, path:N",
		"rnig:8":                     `unknown generator "rnig" (did you mean ring?)`,
		"ring8":                      "did you mean ring:8?",
		"grid 8x8":                   "did you mean grid:8x8?",
		"smallworld:8":               "did you mean small-world?",
		"ring":                       "the size is missing: write ring:N",
		"ring:0":                     "at least 1",
		"ring:-99999999999999999999": "at least 1",
		"ring:8.5":                   `whole number, not "8.5"`,
		"ring:8,seed=1":              "ring takes no options",
		"grid:8":                     "such as grid:8x8",
		"grid:8x":                    "the height must be a whole number",
		"lollipop:0+3":               "the clique's size must be at least 1",
		"random:8,sed=1":             "did you mean seed?",
		"random:8,seed=-1":           "the seed must be",
		"random:8,seed=1,seed=2":     "seed is given twice",
		"random:8,degree=8":          "less than the number of nodes",
		"scale-free:8,degree=3":      "must be even",
		"small-world:8,degree=2":     "at least 4",
		"small-world:8,rewire=NaN":   "probability from 0 to 1",
	} {
		_, err := topology.Parse(spec)
		assert.ErrorContains(t, err, want, spec)
	}
}

func TestOversizedGraphsAreRefusedBeforeAnyWork(t *testing.T) {
	for _, spec := range []string{
		"complete:1000000", "ring:1000001", "ring:99999999999999999999999", "grid:1000000x1000000",
		"hypercube:20", "hypercube:64", "lollipop:100000", "lollipop:2+999999", "random:1000000,degree=21",
		"geometric:1000000,degree=999999", "small-world:100000,degree=1000", "scale-free:100000,degree=1000",
	} {
		var err error
		allocations := testing.AllocsPerRun(1, func() { _, err = topology.Parse(spec) })
		assert.ErrorIs(t, err, topology.ErrTooLarge, spec)
		assert.Less(t, allocations, 1000.0, spec)
	}
}

func FuzzParse(f *testing.F) {
	for _, spec := range []string{"grid:3x4", "lollipop:3+2", "tree:9,arity=3", "small-world:9,degree=6,rewire=1,seed=3", "geometric:9"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		if slowSpec.MatchString(spec) {
			t.Skip()
		}
		if g, err := topology.Parse(spec); err == nil {
			assert.Len(t, g.Components(), 1)
		}
	})
}

// slowSpec matches the sizes that are allowed but take seconds.
var slowSpec = regexp.MustCompile(`[1-9]\d{3}|(?i:cube)\D*0*1\d|\d{3}\D+\d{3}`)

func BenchmarkParse(b *testing.B) {
	for _, name := range []string{"ring", "random", "geometric", "small-world", "scale-free"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				generated(b, name+":100000")
			}
		})
	}
}
