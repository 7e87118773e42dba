package graphio_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology/graphio"
)

// fuzz demands of any input either a located error, or a graph that survives being written and read.
func fuzz(f *testing.F, name string, seeds ...string) {
	sample, err := os.ReadFile("testdata/" + name)
	require.NoError(f, err)
	for _, seed := range append(seeds, string(sample)) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		g, _, err := read(name, text)
		if err == nil {
			assertRoundTrip(t, g, nil)
			return
		}
		var located *graphio.Error
		require.ErrorAs(t, err, &located)
		require.LessOrEqual(t, located.Line, len(text)+1)
	})
}

func FuzzEdgeList(f *testing.F) {
	fuzz(f, "lab.csv", "% bip\n1 2\n", "Title\nkm;node_a;node_b\n1;\"a\"\"\";b\n", "# src dst\na\tb {}\nb -> c # d\n",
		"sep=|\nu|v\n1|2\n", "0 1 1\n1 0 1\n1 1 0\n", "A long title\n1 2\n2 3\n")
}

func FuzzGML(f *testing.F) {
	fuzz(f, "lab.gml", `graph[node[id "a&amp;" x[y 1]]node[]edge[source "a&" target "a&"]]#`)
}

func FuzzGraphML(f *testing.F) {
	fuzz(f, "lab.graphml", graphML(`<node id="a"><data><NodeLabel>x</NodeLabel></data><graph><node id="b"/></graph></node>`+
		`<hyperedge><endpoint node="a"/><endpoint node="b"/></hyperedge>`))
}

func FuzzJSON(f *testing.F) {
	fuzz(f, "lab.json", `{"nodes":[{"name":"a"},{"x":NaN}],"edges":[["a","1"],{"from":{"index":0},"to":1}]}`, `{"links":[[[1],2.0]]}`)
}

func FuzzDOT(f *testing.F) {
	fuzz(f, "lab.dot", `strict graph g{a:p:n,"b"+"\""[label=<<i>\N</i>>];subgraph s{c}--subgraph s{-.5}/**/x=y;node[a=b]}`)
}
