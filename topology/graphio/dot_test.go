package graphio_test

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

func TestDOT(t *testing.T) {
	assertGraphs(t, map[string]string{
		`/***/ sTrIcT gRaPh "a {" { NoDe [a=b]; x=y; a--b--c; d }; // end`: "a-b b-c d",
		"# 1 \"cpp\"\ndigraph{a:p:n->b:\"q\"[x=1,y=2;z=3][w=-.5]}":         "a-b",
		`graph { "a" -- <b>; a -- "c" + "d"; "node" -- -1.5 }`:             "a-b a-cd node--1.5",
		"graph { \"a\\\"\\\nb\" -- \"c\\\\\" -- \"d\\n\" }":                `a"b-c\\ c\\-d\n`,
		`digraph { a -> {b, c} -> d }`:                                     "a-b a-c b-d c-d",
		`graph { a, b:p, c [shape=box]; a, b -- c }`:                       "a-c b-c",
		`graph { subgraph s { a { b } } x; subgraph s { a } -- c }`:        "a-c b-c x",
		`graph { { a -- b } -- c }`:                                        "a-b a-c b-c",
		`graph { Köln -- 東京 [label=<<b>x<!-- <y> --></b>>] }`:              "Köln-東京",
	})
}

func TestDOTLabels(t *testing.T) {
	assertLabels(t, `graph { a [label=x, label="one\ntwo &amp; \\"]; b, c [LABEL="(\N)"]; d [label=<<b>D</b>>]; e -- a [label=no] }`,
		`one two & \`, "(b)", "(c)", "D", "e")
}

func TestDOTErrors(t *testing.T) {
	assertErrors(t, "f.dot", map[string]string{
		"":                           ":1: bad DOT: expected graph or digraph",
		"\na -- b":                   ":2: bad DOT: expected graph or digraph",
		"graph {\na --\n}":           `:3: bad DOT: unexpected "}" after "--"`,
		"graph {\na -- b\n":          ":2: bad DOT: the file ends before",
		"graph {\na -> b }":          ":2: -> in an undirected graph",
		"graph {\nhost-1 -- b }":     `:2: "host-1" is neither a plain name nor a number`,
		"graph {\n10.0.0.1 }":        `:2: "10.0.0.1" is neither`,
		"graph {\na, node }":         ":2: node is a keyword",
		"graph {\n\"a }":             ":2: a string has no closing quote",
		"graph {\n\"a\" + b }":       ":2: expected a string after +",
		"graph {\n<a }":              ":2: an HTML string has no closing >",
		"graph { a\n/* }":            ":2: a comment has no closing */",
		"graph {\n\"\" }":            ":2: a node needs a name",
		"graph {\n@ }":               `:2: expected a name, found "@ }"`,
		"graph { a }\ndigraph { b }": ":2: a second graph",
	})
}

// assertRoundTrip checks that Graphviz text for g reads back with the same links.
func assertRoundTrip(t *testing.T, g *topology.Graph, father []int) *topology.Graph {
	t.Helper()
	var out strings.Builder
	require.NoError(t, graphio.WriteDOT(&out, g, father, 0))
	back, report, err := read("-", out.String())
	require.NoError(t, err, out.String())
	require.Equal(t, graphio.Report{}, report)
	require.Equal(t, g.NumNodes(), back.NumNodes())
	for i := range g.NumNodes() {
		require.ElementsMatch(t, g.Neighbors(i), back.Neighbors(i))
	}
	return back
}

func TestWrittenNamesStayText(t *testing.T) {
	spellable := []string{"graph", `"]; x -- y [a="`, `a\nb`, `\\`, "<b>", `\N &lt;`, "node7"}
	var g topology.Graph
	for _, name := range append(spellable, `ends\`, `a\"b`, "esc\x1b[2J") {
		require.NoError(t, g.AddEdge("graph", name))
	}
	back := assertRoundTrip(t, &g, nil)
	for i, name := range spellable {
		assert.Equal(t, name, back.Name(i))
		assert.Equal(t, name, back.Label(i))
	}
	assert.Equal(t, []string{`ends\`, `a\"b`, "esc [2J"}, []string{back.Label(7), back.Label(8), back.Label(9)})
}

func TestAGarbageTreeChangesNoLink(t *testing.T) {
	g, err := topology.Parse("ring:6")
	require.NoError(t, err)
	assertRoundTrip(t, g, []int{1, 0, 5, 99, -7})
}

func TestWriteDOTReportsFailure(t *testing.T) {
	r, w := io.Pipe()
	require.NoError(t, r.Close())
	assert.ErrorIs(t, graphio.WriteDOT(w, new(topology.Graph), nil, -1), io.ErrClosedPipe)
	assert.Error(t, graphio.WriteDOT(io.Discard, nil, nil, -1))
}
