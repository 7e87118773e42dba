package graphio

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/wanderlock/wanderlock/topology"
)

// graphML walks the elements of a file. Nested graphs are flattened, and ports stand for their nodes.
type graphML struct {
	*builder
	open      []element
	graphs    int
	labelRank map[string]int // by key id: how well that data names a node
	ranks     map[int]int    // by node: the rank of its present label
}

// An element is an open tag. Its kind is empty if it has no bearing on the graph where it stands.
type element struct {
	kind string
	at   int
	node int      // the node that it is or is inside, or -1
	rank int      // above 0 if its text is a label
	text []byte   // that text
	ends []string // of a hyperedge
}

const (
	rankName = 1 + iota
	rankDrawn
	rankLabel
)

var xmlDeclaration = regexp.MustCompile(`(?i)^\s*<\?xml\s[^>]*>`)

func parseGraphML(b *builder) error {
	// The text is UTF-8 by now, whatever the declaration says.
	skipped := len(xmlDeclaration.FindString(b.text[:min(len(b.text), 1<<16)]))
	dec := xml.NewDecoder(strings.NewReader(b.text[skipped:]))
	dec.Entity = xml.HTMLEntity
	p := graphML{builder: b, labelRank: map[string]int{}, ranks: map[int]int{}}
	p.open = []element{{kind: "document", node: -1}}
	for {
		at := skipped + int(dec.InputOffset())
		// The decoder holds all the attributes of a tag at once. No tag has a "<" inside it.
		if tag, _, _ := strings.Cut(b.text[min(at+1, len(b.text)):], "<"); strings.Count(tag, "=") > maxAttributes {
			return b.errorf(at, "element is %w: more than %d attributes", topology.ErrTooLarge, maxAttributes)
		}
		token, err := dec.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
				err = errors.New(syntax.Msg)
			}
			return b.errorf(skipped+int(dec.InputOffset()), "bad XML: %.200s", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			err = p.start(at, token)
		case xml.EndElement:
			err = p.end()
		case xml.CharData:
			if top := &p.open[len(p.open)-1]; top.rank > 0 {
				top.text = append(top.text, token...)
			}
		}
		if err != nil {
			return err
		}
	}
	if p.graphs == 0 {
		return errors.New("no <graph> element: this is not GraphML")
	}
	return b.resolve()
}

func attribute(tag xml.StartElement, name string) string {
	for _, a := range tag.Attr {
		if a.Name.Space == "" && strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func (p *graphML) start(at int, tag xml.StartElement) (err error) {
	if len(p.open) > maxDepth {
		return p.locate(at, errTooDeep)
	}
	parent := &p.open[len(p.open)-1]
	e := element{kind: strings.ToLower(tag.Name.Local), at: at, node: parent.node}
	switch parent.kind + " " + e.kind {
	case "document graphml":
	case "graphml key":
		p.key(tag)
	case "graphml graph":
		if p.graphs++; p.graphs > 1 {
			return p.secondGraph(at)
		}
	case "node graph", "edge graph", "hyperedge graph", "graph hyperedge":
		e.node = -1
	case "graph node":
		e.node, err = p.declare(at, attribute(tag, "id"))
	case "graph edge":
		err = p.later(link{at, attribute(tag, "source"), attribute(tag, "target")})
	case "hyperedge endpoint":
		parent.ends = append(parent.ends, attribute(tag, "node"))
	case "node data":
		e.rank = p.labelRank[attribute(tag, "key")]
	case "graph locator", "node locator":
		return p.errorf(at, "<locator> points to another file, which is not read; put the whole graph in this one")
	case "graphml node", "graphml edge", "node node", "node edge", "edge node", "edge edge":
		return p.errorf(at, "<%s> must be directly inside <graph>", e.kind)
	default:
		if parent.kind == "document" {
			return p.errorf(at, "this XML is not GraphML: its root is <%.60s>", tag.Name.Local)
		}
		if e.kind == "nodelabel" && e.node >= 0 { // as yEd writes labels
			e.rank = rankDrawn
		}
		e.kind = ""
	}
	p.open = append(p.open, e)
	return err
}

func (p *graphML) key(tag xml.StartElement) {
	id := attribute(tag, "id")
	switch strings.ToLower(cmp.Or(attribute(tag, "attr.name"), id)) {
	case "label":
		p.labelRank[id] = rankLabel
	case "name":
		p.labelRank[id] = rankName
	}
}

func (p *graphML) end() error {
	e := p.open[len(p.open)-1]
	p.open = p.open[:len(p.open)-1]
	if text := strings.TrimSpace(string(e.text)); text != "" && e.rank > p.ranks[e.node] {
		p.ranks[e.node] = e.rank
		p.label(e.node, text)
	}
	if e.kind != "hyperedge" {
		return nil
	}
	if len(e.ends) != 2 {
		return p.errorf(e.at, "a hyperedge has %d ends, and a link has two; write it as edges", len(e.ends))
	}
	return p.later(link{e.at, e.ends[0], e.ends[1]})
}
