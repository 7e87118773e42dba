package graphio_test

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// sketch writes a graph as "a-b b-c d": its edges, and its isolated nodes, in the order of the nodes.
func sketch(g *topology.Graph) string {
	var parts []string
	for i := range g.NumNodes() {
		if len(g.Neighbors(i)) == 0 {
			parts = append(parts, g.Name(i))
		}
		for _, j := range g.Neighbors(i) {
			if i < j {
				parts = append(parts, g.Name(i)+"-"+g.Name(j))
			}
		}
	}
	return strings.Join(parts, " ")
}

func read(name, text string) (*topology.Graph, graphio.Report, error) {
	return graphio.Read(name, strings.NewReader(text), graphio.Options{})
}

// assertGraphs reads each text with no help from a file name.
func assertGraphs(t *testing.T, sketches map[string]string) {
	t.Helper()
	for text, want := range sketches {
		if g, _, err := read("-", text); assert.NoError(t, err, text) {
			assert.Equal(t, want, sketch(g), text)
		}
	}
}

func assertErrors(t *testing.T, name string, messages map[string]string) {
	t.Helper()
	for text, want := range messages {
		_, _, err := read(name, text)
		assert.ErrorContains(t, err, name+want, "%.200s", text)
	}
}

func assertLabels(t *testing.T, text string, want ...string) {
	t.Helper()
	g, _, err := read("-", text)
	require.NoError(t, err)
	var got []string
	for i := range g.NumNodes() {
		got = append(got, g.Label(i))
	}
	assert.Equal(t, want, got)
}

func TestEveryFormatGivesTheSameGraph(t *testing.T) {
	files, err := filepath.Glob("testdata/lab.*")
	require.NoError(t, err)
	require.Len(t, files, 6)
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, name := range []string{file, "-", "misnamed.gml"} {
			if name == "misnamed.gml" && (filepath.Ext(file) == ".csv" || filepath.Ext(file) == ".txt") {
				continue // an edge list has no mark of its own
			}
			g, report, err := read(name, string(data))
			require.NoError(t, err, file)
			assert.Equal(t, "1-2 1-3 2-3 3-4", sketch(g), file)
			assert.Equal(t, filepath.Ext(file) == ".csv" || filepath.Ext(file) == ".txt", report.Layout != "", "only a table's layout is inferred")
			report.Layout = ""
			assert.Equal(t, graphio.Report{SelfLoops: 1, ParallelEdges: 1}, report, file)
		}
	}
}

func TestPublishedTopologies(t *testing.T) {
	const dir = "../../../shared/graphs"
	data, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the published topologies are kept outside the repository, and are not in", dir)
	}
	require.NoError(t, err)
	type figures struct {
		Nodes, Edges, Components int
		Bipartite                bool
		SelfLoops                int `json:"self_loops_dropped"`
		ParallelEdges            int `json:"parallel_edges_folded"`
	}
	var expected map[string]figures
	require.NoError(t, json.Unmarshal(data, &expected))
	require.NotEmpty(t, expected)
	for file, want := range expected {
		data, err := os.ReadFile(filepath.Join(dir, file))
		require.NoError(t, err)
		for _, name := range []string{file, "-"} {
			g, report, err := read(name, string(data))
			require.NoError(t, err, file)
			got := figures{g.NumNodes(), g.NumEdges(), len(g.Components()), g.Bipartite(), report.SelfLoops, report.ParallelEdges}
			assert.Equal(t, want, got, file)
			assert.Empty(t, report.Notes, file)
		}
	}
}

func TestFilesThatHoldNoTopology(t *testing.T) {
	assertErrors(t, "f", map[string]string{
		"":                               ": the graph is empty",
		"# nothing\n":                    ": the graph is empty",
		"source,target\n":                ": the graph is empty",
		"graph {}":                       ": the graph is empty",
		"\x1f\x8b\x08":                   ": the gzip data is damaged or cut off",
		"*Vertices 2\n1 a\n2 b\n":        ": Pajek files are not supported",
		"c hello\np edge 2 1\ne 1 2\n":   ": DIMACS files",
		"%%MatrixMarket matrix\n2 2 1\n": ": Matrix Market files",
		"<?xml version='1.0'?>\n<gexf/>": ":2: this XML is not GraphML: its root is <gexf>",
	})
}

func TestAMissingFileIsNamedOnce(t *testing.T) {
	_, _, err := graphio.ReadFile("absent.csv", graphio.Options{})
	require.ErrorIs(t, err, fs.ErrNotExist)
	assert.Equal(t, 1, strings.Count(err.Error(), "absent.csv"))
}

func TestAGuessedEncodingIsNoted(t *testing.T) {
	g, report, err := read("f", "a b\nb K\xf6ln\n")
	require.NoError(t, err)
	assert.Equal(t, "a-b b-Köln", sketch(g))
	require.Len(t, report.Notes, 1)
	assert.Contains(t, report.Notes[0], "line 2 is not UTF-8")

	_, _, err = read("f", "{\"nodes\":[\"\x95\\\"],\"links\":[]}")
	assert.ErrorContains(t, err, "line 1 is not UTF-8, which may be the cause")
}

func TestLimits(t *testing.T) {
	var many strings.Builder
	for i := range 6000 {
		many.WriteString(" " + strconv.Itoa(i))
	}
	for name, text := range map[string]string{
		"deep.gml":     "graph [" + strings.Repeat("x [ ", 200),
		"deep.graphml": "<graphml>" + strings.Repeat("<x>", 200),
		"deep.json":    `{"x":` + strings.Repeat("[", 200),
		"deep.dot":     "graph " + strings.Repeat("{", 200),
		"product.dot":  "graph { {" + many.String() + "} -- {" + many.String() + "} }",
		"many.graphml": "<graphml" + strings.Repeat(` a=""`, 100_001) + "/>",
		"wide.txt":     strings.Repeat("a ", 20000),
		"name.txt":     "a " + strings.Repeat("b", 2000),
	} {
		_, _, err := read(name, text)
		assert.ErrorIs(t, err, topology.ErrTooLarge, name)
		assert.ErrorContains(t, err, name+":1: ")
	}
}

func TestAFileOfNextToNothingIsRefusedEarly(t *testing.T) {
	_, _, err := read("f", strings.Repeat(strings.Repeat(" ", 1023)+"\n", 17<<10)+"a b\n")
	assert.ErrorIs(t, err, topology.ErrTooLarge)
	_, _, err = readTrace("1 a b"+strings.Repeat("\n", 10_000_000), 0)
	assert.ErrorContains(t, err, "more than 10000000 lines")
}

func TestAnOversizedFileIsRefusedUnread(t *testing.T) {
	name := filepath.Join(t.TempDir(), "sparse")
	require.NoError(t, os.WriteFile(name, nil, 0o600))
	require.NoError(t, os.Truncate(name, 256<<20+1))
	_, _, err := graphio.ReadFile(name, graphio.Options{})
	assert.ErrorIs(t, err, topology.ErrTooLarge)
}
