package graphio_test

import "testing"

func graphML(body string) string { return "<graphml>\n<graph>\n" + body + "\n</graph></graphml>" }

func TestGraphML(t *testing.T) {
	const ab = `<node id="a"/><node id="b"/>`
	assertGraphs(t, map[string]string{
		graphML(`<edge source="b" target="a"/>` + ab + `<node id="c&amp;"/>`):                    "a-b c&",
		graphML(`<node id="g"><graph>` + ab + `</graph></node><edge source="g" target="b"/>`):    "g-b a",
		graphML(ab + `<hyperedge><endpoint node="a"/><endpoint node="b" port="p"/></hyperedge>`): "a-b",
		graphML(`<node id="a"><port name="p"/><data key="k"><node id="not one"/></data></node>`): "a",
		`<?xml version="1.1" encoding="UTF-16"?><!-- c --><!DOCTYPE graphml>` + graphML(ab):      "a b",
		`<g:graphml xmlns:g="u"><g:GRAPH><g:node xml:id="x" ID="a"/></g:GRAPH></g:graphml>`:      "a",
	})
}

func TestGraphMLLabels(t *testing.T) {
	assertLabels(t, `<graphml><key id="n" attr.name="name"/><key id="l" attr.name="Label"/><graph>
		<data key="l">the graph</data>
		<node id="a"><data key="l"><![CDATA[<A>]]></data><data key="n">second best</data></node>
		<node id="b"><data key="n"> B </data></node>
		<node id="c"><data key="y"><y:Shape><y:NodeLabel>C<y:Model/></y:NodeLabel></y:Shape></data></node>
		<node id="d"/><edge source="a" target="d"><data key="l">an edge</data></edge>
	</graph></graphml>`, "<A>", "B", "C", "d")
}

func TestGraphMLErrors(t *testing.T) {
	assertErrors(t, "f.graphml", map[string]string{
		"hello":                                   ": no <graph> element",
		graphML(`<node id="a">`):                  ":4: bad XML: element <node> closed by </graph>",
		graphML(`<node/>`):                        ":3: a node needs a name",
		graphML(`<edge source="a"/>`):             ":3: an edge needs a source and a target",
		graphML("<node id='a'/>\n<node id='a'/>"): `:4: a second node has the id "a"`,
		graphML("<node id='a'/>\n<edge source='a' target='z'/>"): `:4: an edge ends at unknown node "z"`,
		graphML(`</graph><graph>`):                               ":3: a second graph",
		graphML(`<hyperedge/>`):                                  ":3: a hyperedge has 0 ends",
		graphML(`<locator href="other"/>`):                       ":3: <locator> points to another file",
		graphML(`</graph><node id="a"/><graph>`):                 ":3: <node> must be directly inside <graph>",

		`<!DOCTYPE g [<!ENTITY e SYSTEM "other">]>` + graphML(`<node id="&e;"/>`): ":3: bad XML: invalid character entity &e;",
	})
}
