package graphio_test

import "testing"

func TestNodeLinkJSON(t *testing.T) {
	assertGraphs(t, map[string]string{
		`{"edges":[{"source":2.0,"target":1,"w":NaN}],"nodes":[{"id":1,"ID":5},{"id":2,"x":-Infinity}]}`: "1-2",
		`{"graph":{"nodes":3},"Nodes":[{"Id":"NaN"},"b"],"Links":[{"from":"NaN","to":"b"}]}`:             "NaN-b",
		`{"nodes":[{"id":9007199254740993},{"id":9007199254740992}],"links":[]}`:                         "9007199254740993 9007199254740992",
		`{"nodes":[{"id":[0, 0]},{"id":[0,1]}],"links":[{"source":[0,0],"target":[0, 1]}]}`:              "[0,0]-[0,1]",
		`{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":{"id":"a"},"target":{"id":"b"}}]}`:          "a-b",
		`{"links":[["a","b"],["b","c",{}]]}`:                                                             "a-b b-c",

		// Links by position, and by name.
		`{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":1}]}`:     "0-1",
		`{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":0,"target":1}]}`:         "a-b",
		`{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":"a","target":"b"}]}`: "0-1",
	})
}

func TestNodeLinkLabels(t *testing.T) {
	assertLabels(t, `{"nodes":[{"id":1,"name":"n","label":"\u00e9"},{"id":2,"name":"n"},{"id":3,"label":null}],"links":[]}`, "é", "n", "3")
}

func TestNodeLinkErrors(t *testing.T) {
	assertErrors(t, "f.json", map[string]string{
		"{\"nodes\":[\n1,\n]}":            ":3: bad JSON: invalid character ']'",
		"{\"nodes\":[\n1":                 ":2: bad JSON: unexpected end",
		"[]":                              ":1: expected an object",
		`{"nodes":[],"adjacency":[]}`:     `: no "links" or "edges" list`,
		"{\"nodes\":\n3}":                 ":2: expected a list of nodes",
		"{\"nodes\":[1,\n{\"id\":null}]}": ":2: a node needs a name",
		"{\"links\":[\n7]}":               ":2: expected a link",
		"{\"links\":[\n{\"source\":1}]}":  ":2: an edge needs a source and a target",

		"{\"links\":[[1,2]],\n\"edges\":[]}":            ":2: a second list of links",
		"{\"nodes\":[1,2],\"links\":[\n[0,1]]}":         `:2: an edge ends at unknown node "0"`,
		"{\"nodes\":[\"1\",\"2\"],\"links\":[\n[0,1]]}": `:2: an edge ends at unknown node "0"`,
	})
}
