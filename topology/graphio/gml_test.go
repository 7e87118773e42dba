package graphio_test

import "testing"

func TestGML(t *testing.T) {
	assertGraphs(t, map[string]string{
		`graph[edge[source +2 target 01]node[id 1]node[id 2]]`:                        "1-2",
		"# c\nCreator \"graph [\"\nVersion 2.2\nGRAPH\n[ NODE [ ID -1 ] # ]\n]":       "-1",
		`graph [ node [ id "01" ] node [ id n1 ] edge [ source "01" target "n1" ] ]`:  "01-n1",
		`graph [ x NAN node [ graphics [ id 9 node [ id 8 ] ] id 1 id 2 ] node [ ] ]`: "1 unnamed-1",
	})
}

func TestGMLLabels(t *testing.T) {
	assertLabels(t, `graph [ node [ id 1 label "K&ouml;ln &#38; cut&copy" ] node [ id 2 name "C:\" ]
		node [ id 3 label "two
		# lines ]" ] ]`, "Köln & cut&copy", `C:\`, "two # lines ]")
}

func TestGMLErrors(t *testing.T) {
	assertErrors(t, "f.gml", map[string]string{
		"Version 1":                                           ": no graph [ ... ] list",
		"graph [\nnode [ id 1\n":                              ":2: the file ends before this list's closing ]",
		"graph [\nnode [ id ] ]":                              `:2: key "id" has no value`,
		"graph [\nlabel \"x ]":                                ":2: a string has no closing quote",
		"graph [\nnode [ id 1 2 ] ]":                          `:2: expected a key, found "2"`,
		"graph [ ]\n]":                                        `:2: expected a key, found "]"`,
		"graph [ ]\nnode [ id 1 ]":                            ":2: a node or edge is outside graph",
		"graph [ ]\ngraph [ ]":                                ":2: a second graph",
		"graph [\nedge [ source 1 ] ]":                        ":2: an edge needs a source and a target",
		"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]": `:2: an edge ends at unknown node "2"`,
	})
}
