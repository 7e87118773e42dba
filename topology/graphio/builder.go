package graphio

import (
	"errors"
	"fmt"
	"html"
	"regexp"
	"strings"

	"github.com/wanderlock/wanderlock/internal/textfile"
	"github.com/wanderlock/wanderlock/topology"
)

// maxListed bounds the edges that a file lists, folded ones included. It leaves room for the largest
// graph with every edge in both directions.
const maxListed = 3 * topology.MaxEdges

var errTooManyListed = fmt.Errorf("graph is %w: more than %d edges before folding", topology.ErrTooLarge, maxListed)

// A builder makes a simple graph of what a parser finds. Parsers give positions as offsets into
// text, named "at", which become line numbers only for a message.
type builder struct {
	text   string
	opts   Options
	graph  *topology.Graph
	report Report
	links  []link
}

// A link is an edge whose ends must be declared somewhere in the file, perhaps further on.
type link struct {
	at       int
	from, to string
}

func (b *builder) line(at int) int { return textfile.LineAt(b.text, at) }

func (b *builder) errorf(at int, format string, args ...any) error {
	return b.locate(at, fmt.Errorf(format, args...))
}

func (b *builder) locate(at int, err error) error {
	if err == nil {
		return nil
	}
	return &Error{Line: b.line(at), Err: err}
}

func (b *builder) notef(format string, args ...any) {
	b.report.Notes = append(b.report.Notes, fmt.Sprintf(format, args...))
}

func (b *builder) has(name string) bool {
	_, err := b.graph.Index(name)
	return err == nil
}

// node returns the index of the named node, which it adds if need be.
func (b *builder) node(at int, name string) (int, error) {
	if i, err := b.graph.Index(name); err == nil {
		return i, nil
	}
	i, err := b.graph.AddNode(strings.Clone(name)) // or the graph would keep the whole file alive
	return i, b.locate(at, err)
}

// declare adds a node, in a format where each appears once.
func (b *builder) declare(at int, name string) (int, error) {
	if b.has(name) {
		return 0, b.errorf(at, "a second node has the id %.60q", name)
	}
	return b.node(at, name)
}

func (b *builder) label(i int, label string) {
	if label = tidyLabel(label); label != "" {
		b.graph.SetLabel(i, strings.Clone(label))
	}
}

// tidyLabel makes one short line of a label, which may be a whole table in the file.
func tidyLabel(label string) string {
	const maxLabel = 200
	label = strings.Join(strings.Fields(label), " ")
	if len(label) > maxLabel {
		return strings.ToValidUTF8(label[:maxLabel], "")
	}
	return label
}

// edge adds an edge, and either end that is new.
func (b *builder) edge(at int, from, to string) error {
	i, err := b.node(at, from)
	if err != nil {
		return err
	}
	j, err := b.node(at, to)
	if err != nil {
		return err
	}
	return b.connect(at, i, j)
}

func (b *builder) connect(at, i, j int) error {
	switch {
	case b.graph.NumEdges()+b.report.SelfLoops+b.report.ParallelEdges >= maxListed:
		return b.locate(at, errTooManyListed)
	case i == j:
		b.report.SelfLoops++
	case b.graph.HasEdge(i, j):
		b.report.ParallelEdges++
	default:
		return b.locate(at, b.graph.AddEdge(b.graph.Name(i), b.graph.Name(j)))
	}
	return nil
}

// later keeps a link for resolve.
func (b *builder) later(l link) error {
	switch {
	case l.from == "" || l.to == "":
		return b.locate(l.at, errors.New("an edge needs a source and a target"))
	case len(b.links) >= maxListed:
		return b.locate(l.at, errTooManyListed)
	}
	b.links = append(b.links, l)
	return nil
}

// resolve adds the links, once every node is declared.
func (b *builder) resolve() error {
	for _, l := range b.links {
		var ends [2]int
		for k, name := range [2]string{l.from, l.to} {
			var err error
			if ends[k], err = b.graph.Index(name); err != nil {
				return b.errorf(l.at, "an edge ends at %w %.60q: no node has that id", topology.ErrUnknownNode, name)
			}
		}
		if err := b.connect(l.at, ends[0], ends[1]); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) secondGraph(at int) error {
	return b.errorf(at, "a second graph begins here; keep one graph in each file")
}

var entity = regexp.MustCompile(`&#?\w+;`)

// decodeEntities needs the semicolon, unlike HTML, so that "cut&copy" stays as it is.
func decodeEntities(s string) string {
	return entity.ReplaceAllStringFunc(s, html.UnescapeString)
}
