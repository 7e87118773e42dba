package graphio_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/topology/graphio"
)

func TestEdgeListSeparators(t *testing.T) {
	assertGraphs(t, map[string]string{
		"a b":                    "a-b",
		"  a   b  \n\n b\tc\n":   "a-b b-c",
		"a\tb\nb\t\tc\nc\t\td\n": "a-b b-c c-d",
		"1 2\t5\n2 3\t6\n":       "1-2 2-3",
		"a b 0,5\nb c 1,5\n":     "a-b b-c",
		"a b {'w': 1, 'c': 2}\nb c {'w': 2, 'c': 3}\n": "a-b b-c",
		"a b # one, two\nb c\n":                        "a-b b-c",
		"a -> b\nb -- c\n":                             "a-b b-c",
		"(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n":         "(0, 0)-(0, 1) (0, 1)-(1, 1)",
		"graph tree\ntree leaf {}\n":                   "graph-tree tree-leaf",
		"a,K\u00f6ln Hbf\nKo\u0308ln\u00a0Hbf,b\n":     "a-Köln Hbf Köln Hbf-b",
		"km,from,to\n#DIV/0!,a,b\n":                    "a-b",
		`"New York" Boston`:                            "New York-Boston",
		"New York\tBoston\nBoston\tSan Jose\n":         "New York-Boston Boston-San Jose",
		"New York\tSan Jose\nSan Jose\tLa Paz\n":       "New York-San Jose San Jose-La Paz",
		"New York, Boston\n,\nBoston, Troy,,\n":        "New York-Boston Boston-Troy",
		"a;b;1,5\nb;c;2,5\n":                           "a-b b-c",
		"sep=;\na,x;b\n":                               "a,x-b",
		"1|2|-1\n2|3|0\n":                              "1-2 2-3",
		`"a,""x""" , "b"`:                              `a,"x"-b`,
		"from,to,note\na,b,\"two\n#lines\"\nb,c,\n":    "a-b b-c",
		"[::1]:80 [::2]:80\n":                          "[::1]:80-[::2]:80",
		"graph tree\ntree leaf\n":                      "graph-tree tree-leaf",
		"% bip unweighted\n1 1\n1 2\n":                 "L1-R1 L1-R2",
	})
}

func TestARuleUnderAHeaderIsNoEdge(t *testing.T) {
	assertGraphs(t, map[string]string{
		"| from | to |\n|---|---|\n| a | b |\n| b | c |\n":                   "a-b b-c",
		"| km | from | to |\n| --: | :--- | :-- |\n| 1 | a | b |\n":          "a-b",
		" src | dst \n-----+-----\n a   | b\n b   | c\n":                     "a-b b-c",
		"+---+---+\n| u | v |\n+---+---+\n| 1 | 2 |\n| 2 | 3 |\n+---+---+\n": "1-2 2-3",
		"source  target\n------  ------\na       b\nb       c\n":             "a-b b-c",
		"from to\n==== ==\na b\n":                                            "a-b",
	})
}

func TestEdgeListHeaders(t *testing.T) {
	assertGraphs(t, map[string]string{
		"Source,Target\na,b\n":                           "a-b",
		"id,weight,TO,FROM\n1,2,b,a\n":                   "a-b",
		",source,target\n0,a,b\n":                        "a-b",
		"#,source,target\n1,a,b\n2,b,c\n":                "a-b b-c",
		"# time src dst\n9 a b\n":                        "a-b",
		"source_port,target_port,source,target\n1,2,a,b": "a-b",
		"Source,Target,Start,End\na,b,1,2\n":             "a-b",
		"km,From Node,To Node\n1,a,b\n":                  "a-b",
		"line,station1,station2\n1,7,8\n":                "7-8",
		"node1,node2\na,b\n":                             "a-b",
		"u v\n1 2\n":                                     "1-2",
		"from,to\na,b\nfrom,to\nb,c\n":                   "a-b b-c",
		"Links\n\nfrom,to\na,b\n":                        "a-b",
		"Links, March;;\n;;\nkm;from;to\n1;a;b\n":        "a-b",
		"Links, March\nfrom,to\na,b\n":                   "a-b",
		"Links from here to there\n1 2\n2 3\n":           "1-2 2-3",
		"Links of the lab\na b\nb c\n":                   "a-b b-c",
		"Lab export 2024\n1 2 5\n2 3 5\n":                "1-2 2-3",
		"Links\nline,stop1,stop2\n1,7,8\n1,8,9\n":        "7-8 8-9",

		// These only look like headers.
		"node1,node2\nnode3,node4\n": "node1-node2 node3-node4",
		"source target\nsource a\n":  "source-target source-a",
		"a,b\nc,d\n":                 "a-b c-d",
		"hub 1\n1 2\n":               "hub-1 1-2",
		"a b 2\nb c\nc d\n":          "a-b b-c c-d",
	})
}

func TestEdgeListAssumptionsAreNoted(t *testing.T) {
	for text, want := range map[string]string{
		"Links\nfrom,to\na,b\n":  "before line 2 as a title",
		"a b\nB c\nc a\n":        `"b" and "B" are different nodes`,
		"1,2.0\n2,3.0\n":         `"2.0" and "2" are different nodes`,
		"1 2\n2 3\n3 x\n":        `"x" is a node, though the others are numbers`,
		"who,whom\n1,2\n":        `columns 1 ("who") and 2 ("whom"); the first edge, on line 2, is "1" to "2"`,
		"who,whom\na,b\nb,c\n":   "took line 1 as an edge",
		"1,2,3\n2,3,4\n":         `split at commas, with the nodes in columns 1 and 2; the first edge, on line 1, is "1" to "2"`,
		"km,from,to\n1,a,b\n":    `columns 2 ("from") and 3 ("to")`,
		"from,to\na,b\n#ops,b\n": "skipped line 3",
	} {
		_, report, err := read("f", text)
		require.NoError(t, err, text)
		assert.Contains(t, strings.Join(report.Notes, "\n")+report.Layout, want, text)
	}
}

func TestDoubtfulColumnsAreNotGuessed(t *testing.T) {
	for text, want := range map[string]string{
		"line,here,there\n1,7,8\n":                   "7-8",
		"from,to,source,target\n1,a,b,c\n":           "a-b",
		"src_a,src_b,dst_a,dst_b\n1,a,b,c\n":         "a-b",
		"id,who,whom,start_time,end_time\n1,a,b,3,4": "a-b",
		"x,city1,city2\ny,oslo,rome\n":               "city1-city2 oslo-rome",
	} {
		_, _, err := read("f", text)
		assert.ErrorIs(t, err, graphio.ErrColumns, text)
		g, _, err := graphio.Read("f", strings.NewReader(text), graphio.Options{Columns: [2]string{"2", "3"}})
		require.NoError(t, err, text)
		assert.Equal(t, want, sketch(g), text)
	}
}

func TestChosenColumns(t *testing.T) {
	for columns, want := range map[[2]string]string{
		{"Who", " whom"}: "a-b",
		{"3", "via"}:     "b-x",
		{"who", "what"}:  `f:2: no column "what": the header has "via", "who", "whom"`,
		{"who", "4"}:     `f:2: no column "4": the header has "via", "who", "whom"`,
		{"who", "2"}:     "f:2: both endpoints are column 2",
	} {
		g, _, err := graphio.Read("f", strings.NewReader("Title\nvia,who,whom\nx,a,b\n"), graphio.Options{Columns: columns})
		if err != nil {
			assert.EqualError(t, err, want)
		} else {
			assert.Equal(t, want, sketch(g))
		}
	}
}

func TestEdgeListErrors(t *testing.T) {
	assertErrors(t, "f", map[string]string{
		"1 2\n\n# c\n3\n":                 ":4: an edge needs two nodes, and column 2 is empty",
		"from,to\na,b\n,c\n":              ":3: an edge needs two nodes, and column 1 is empty",
		"from\tto\tkm\na\t\t5\nb\tc\t6\n": ":2: an edge needs two nodes, and column 2 is empty",
		"1\t2\t5\n1\t\t5\n2\t3\t6\n":      ":2: an edge needs two nodes, and column 2 is empty",
		"a,b\nb,c\n\"c,d\nd,e\n":          ":3: a cell has no closing quote",
		"a,b\nb,c\n\"c\"x,d\n":            ":3: text follows a closing quote",
		"a b\nb c\nNew York c\n":          ":3: this row has 3 columns and others have 2",
		"from,to\na,b\nTroy, NY,b\n":      ":3: this row has 3 columns",
		"from,to\nTroy, NY,b\n":           ":2: this row has 3 columns",
		"a,\na,b\nb,c\n":                  ":1: an edge needs two nodes",
		"a,b\n#N/A,b\n":                   `:2: column 1 holds the spreadsheet error "#N/A"`,
		"a -- b -- c\n":                   ":1: a chain of nodes",
		"0,1,1\n1,0,1\n1,1,0\n":           ":1: this looks like an adjacency matrix",
	})
}
