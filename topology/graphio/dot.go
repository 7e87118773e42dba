package graphio

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/wanderlock/wanderlock/topology"
)

const maxDOTSize = 32 << 20

// dotReader parses DOT as Graphviz does. gonum's parser keeps no positions, and lacks keywords in any
// case, "a" + "b" and lists such as a, b.
type dotReader struct {
	dotScanner
	directed bool
	mentions []int // the nodes, each time that one is named
	work     int
}

// A subgraph is remembered as stretches of mentions, so that deep nesting does not multiply the memory.
type subgraph struct {
	stretches [][2]int
	children  map[string]*subgraph // by name, since naming one again reopens it
}

func parseDOT(b *builder) error {
	if len(b.text) > maxDOTSize {
		return fmt.Errorf("DOT file is %w: more than %d MiB", topology.ErrTooLarge, maxDOTSize>>20)
	}
	p := dotReader{dotScanner: dotScanner{builder: b}}
	p.advance()
	p.take("strict")
	p.directed = p.token.mark == "digraph"
	if !p.take("graph", "digraph") {
		return cmp.Or(p.err, p.errorf(p.token.at, "bad DOT: expected graph or digraph"))
	}
	if _, err := p.subgraph(new(subgraph), 1); err != nil {
		return err
	}
	for p.token.mark == ";" {
		p.advance()
	}
	if p.take("strict", "graph", "digraph") {
		return p.secondGraph(p.last.at)
	} else if p.token.at < len(p.text) {
		return p.unexpected()
	}
	return p.err
}

func (p *dotReader) unexpected() error {
	switch {
	case p.err != nil:
		return p.err
	case p.token.at == len(p.text):
		return p.errorf(p.last.at, "bad DOT: the file ends before the graph's closing }")
	case slices.Contains(dotKeywords, p.token.mark):
		return p.errorf(p.token.at, "%s is a keyword; put it in quotes to use it as a name", p.token.mark)
	}
	return p.errorf(p.token.at, "bad DOT: unexpected %s after %.30q", p.excerpt(p.token.at), strings.TrimSpace(p.text[p.last.at:p.token.at]))
}

func (p *dotReader) name() (dotToken, error) {
	if !p.token.isName {
		return p.token, p.unexpected()
	}
	return p.advance(), nil
}

// subgraph reads a name, if there is one, and the statements in braces.
func (p *dotReader) subgraph(scope *subgraph, depth int) (*subgraph, error) {
	sub, first := new(subgraph), len(p.mentions)
	if p.token.isName {
		if scope.children == nil {
			scope.children = map[string]*subgraph{}
		}
		sub = cmp.Or(scope.children[p.token.text], sub)
		scope.children[p.advance().text] = sub
	}
	if !p.take("{") {
		return nil, p.unexpected()
	} else if depth > maxDepth {
		return nil, p.locate(p.last.at, errTooDeep)
	}
	for !p.take("}") {
		if err := p.statement(sub, depth); err != nil {
			return nil, err
		}
		p.take(";")
	}
	if len(p.mentions) > first {
		sub.stretches = append(sub.stretches, [2]int{first, len(p.mentions)})
	}
	return sub, nil
}

func (p *dotReader) statement(scope *subgraph, depth int) error {
	if p.take("graph", "node", "edge") {
		if p.token.mark != "[" {
			return p.errorf(p.last.at, "%s is a keyword; put it in quotes to use it as a name", p.last.mark)
		}
		return p.attributes(nil)
	}
	if p.token.isName && p.accept('=') { // an attribute of the graph
		p.advance()
		_, err := p.name()
		return err
	}
	ofNodes := p.token.isName
	from, err := p.end(scope, depth)
	for err == nil && p.take("--", "->") {
		operator := p.last
		if operator.mark == "->" && !p.directed {
			return p.errorf(operator.at, "-> in an undirected graph; write --, or begin the file with digraph")
		}
		var to []int
		if to, err = p.end(scope, depth); err == nil {
			err = p.connectAll(operator.at, from, to)
		}
		from, ofNodes = to, false
	}
	if err != nil {
		return err
	} else if !ofNodes {
		from = nil
	}
	return p.attributes(from)
}

func (p *dotReader) connectAll(at int, from, to []int) error {
	if int64(len(from))*int64(len(to)) > maxListed {
		return p.locate(at, errTooManyListed)
	}
	for _, i := range from {
		for _, j := range to {
			if err := p.connect(at, i, j); err != nil {
				return err
			}
		}
	}
	return nil
}

// attributes reads any lists in brackets, and gives the last label in them to the nodes.
func (p *dotReader) attributes(nodes []int) error {
	var label dotToken
	for p.take("[") {
		for !p.take("]") {
			key, err := p.name()
			if err != nil || !p.take("=") || !p.token.isName {
				return p.unexpected()
			}
			if value := p.advance(); strings.EqualFold(key.text, "label") {
				label = value
			}
			p.take(";", ",")
		}
	}
	if label.isName && len(nodes) > 0 {
		parts := dotLabel(label)
		for _, i := range nodes {
			p.label(i, strings.Join(parts, p.graph.Name(i)))
		}
	}
	return nil
}

// end reads a list of nodes or a subgraph, as either end of an edge operator may be, and returns the nodes.
func (p *dotReader) end(scope *subgraph, depth int) (nodes []int, _ error) {
	linked := p.last.mark == "--" || p.last.mark == "->"
	if !p.take("subgraph") && p.token.mark != "{" {
		return p.nodes()
	}
	sub, err := p.subgraph(scope, depth+1)
	if err != nil || !linked && p.token.mark != "--" && p.token.mark != "->" {
		return nil, err
	}
	for _, stretch := range sub.stretches {
		nodes = append(nodes, p.mentions[stretch[0]:stretch[1]]...)
	}
	if p.work += len(nodes); p.work > maxListed {
		return nil, p.locate(p.last.at, errTooManyListed)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes), nil
}

func (p *dotReader) nodes() ([]int, error) {
	first := len(p.mentions)
	for more := true; more; more = p.take(",") {
		id, err := p.name()
		for err == nil && p.take(":") { // a port stands for its node
			if !p.take(dotKeywords...) {
				_, err = p.name()
			}
		}
		if err != nil {
			return nil, err
		}
		i, err := p.node(id.at, id.text)
		if err != nil {
			return nil, err
		}
		p.mentions = append(p.mentions, i)
	}
	return p.mentions[first:], nil
}

var (
	htmlTag     = regexp.MustCompile(`<[^>]*>`)
	labelEscape = regexp.MustCompile(`\\.`)
)

// dotLabel returns the text that Graphviz would draw, cut wherever the node's name goes in it.
func dotLabel(value dotToken) []string {
	if value.html {
		return []string{tidyLabel(decodeEntities(htmlTag.ReplaceAllString(value.text, " ")))}
	}
	const nameMark = "\x00" // no text file has one
	text := decodeEntities(labelEscape.ReplaceAllStringFunc(value.text, func(escape string) string {
		switch escape {
		case `\N`:
			return nameMark
		case `\n`, `\l`, `\r`:
			return " "
		}
		return escape[1:]
	}))
	return strings.Split(tidyLabel(text), nameMark)
}
