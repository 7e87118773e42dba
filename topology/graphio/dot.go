package graphio

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// dotReader walks the syntax tree. A subgraph is remembered as stretches of mentions, so that deep
// nesting does not multiply the memory.
type dotReader struct {
	dotScanner
	mentions []int // the nodes, each time that one is named
	work     int
}

type subgraph struct {
	stretches [][2]int
	children  map[string]*subgraph // by name, since naming one again reopens it
}

func parseDOT(b *builder) error {
	p := dotReader{dotScanner: dotScanner{builder: b}}
	if err := p.scan(); err != nil {
		return err
	}
	file, err := dot.ParseBytes(p.out)
	if err != nil {
		return p.syntaxError(err)
	}
	return p.statements(new(subgraph), file.Graphs[0].Stmts)
}

// syntaxError maps the line in gonum's message, whose type is not exported, back to the file.
func (p *dotReader) syntaxError(err error) error {
	number, _, _ := strings.Cut(err.Error(), ":")
	n, _ := strconv.Atoi(number)
	switch {
	case n < 1:
		return fmt.Errorf("bad DOT: %w", err)
	case n == 1:
		return p.errorf(len(p.text)-len(skipComments(p.text)), "bad DOT: expected graph or digraph")
	case n > len(p.tokens):
		return p.errorf(p.tokens[len(p.tokens)-1], "bad DOT: the file ends before the graph's closing }")
	}
	at := p.tokens[n-1]
	return p.errorf(at, "bad DOT: unexpected %s after %.30q", p.describe(at), strings.TrimSpace(p.text[p.tokens[n-2]:at]))
}

// list returns the identifiers that the scanner replaced with index.
func (p *dotReader) list(index string) []dotID {
	first, _ := strconv.Atoi(index)
	last := first
	for p.ids[last].more {
		last++
	}
	return p.ids[first : last+1]
}

func (p *dotReader) statements(scope *subgraph, stmts []ast.Stmt) (err error) {
	for _, stmt := range stmts {
		switch stmt := stmt.(type) {
		case *ast.NodeStmt:
			err = p.nodeStatement(stmt)
		case *ast.EdgeStmt:
			err = p.edgeStatement(scope, stmt)
		case *ast.Subgraph:
			_, err = p.subgraph(scope, stmt)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *dotReader) nodeStatement(stmt *ast.NodeStmt) error {
	nodes, err := p.nodes(stmt.Node)
	if err != nil {
		return err
	}
	for _, attr := range slices.Backward(stmt.Attrs) {
		if strings.EqualFold(p.list(attr.Key)[0].text, "label") {
			before, after, named := dotLabel(p.list(attr.Val)[0])
			for _, i := range nodes {
				if named {
					p.label(i, before+p.graph.Name(i)+after)
				} else {
					p.label(i, before)
				}
			}
			break
		}
	}
	return nil
}

func (p *dotReader) nodes(node *ast.Node) ([]int, error) {
	first := len(p.mentions)
	for _, id := range p.list(node.ID) {
		i, err := p.node(id.at, id.text)
		if err != nil {
			return nil, err
		}
		p.mentions = append(p.mentions, i)
		p.pos = id.at
	}
	return p.mentions[first:], nil
}

func (p *dotReader) subgraph(scope *subgraph, stmt *ast.Subgraph) (*subgraph, error) {
	sub := new(subgraph)
	if stmt.ID != "" {
		name := p.list(stmt.ID)[0].text
		if scope.children == nil {
			scope.children = map[string]*subgraph{}
		}
		sub = cmp.Or(scope.children[name], sub)
		scope.children[name] = sub
	}
	first := len(p.mentions)
	err := p.statements(sub, stmt.Stmts)
	if len(p.mentions) > first {
		sub.stretches = append(sub.stretches, [2]int{first, len(p.mentions)})
	}
	return sub, err
}

func (p *dotReader) edgeStatement(scope *subgraph, stmt *ast.EdgeStmt) error {
	from, err := p.end(scope, stmt.From)
	if err != nil {
		return err
	}
	for edge := stmt.To; edge != nil; edge = edge.To {
		to, err := p.end(scope, edge.Vertex)
		if err != nil {
			return err
		}
		if int64(len(from))*int64(len(to)) > maxListed {
			return p.locate(p.pos, errTooManyListed)
		}
		for _, i := range from {
			for _, j := range to {
				if err := p.connect(p.pos, i, j); err != nil {
					return err
				}
			}
		}
		from = to
	}
	return nil
}

// end returns the nodes at one end of an edge operator.
func (p *dotReader) end(scope *subgraph, vertex ast.Vertex) ([]int, error) {
	stmt, ok := vertex.(*ast.Subgraph)
	if !ok {
		return p.nodes(vertex.(*ast.Node)) // a vertex is one or the other
	}
	sub, err := p.subgraph(scope, stmt)
	if err != nil {
		return nil, err
	}
	var nodes []int
	for _, stretch := range sub.stretches {
		nodes = append(nodes, p.mentions[stretch[0]:stretch[1]]...)
	}
	if p.work += len(nodes); p.work > maxListed {
		return nil, p.locate(p.pos, errTooManyListed)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes), nil
}

var (
	htmlTag     = regexp.MustCompile(`<[^>]*>`)
	labelEscape = regexp.MustCompile(`\\.`)
)

// dotLabel returns the text that Graphviz would draw, cut in two if the node's name goes in it.
func dotLabel(value dotID) (before, after string, named bool) {
	if value.html {
		return tidyLabel(decodeEntities(htmlTag.ReplaceAllString(value.text, " "))), "", false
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
	before, after, named = strings.Cut(tidyLabel(text), nameMark)
	return before, strings.ReplaceAll(after, nameMark, ""), named
}
