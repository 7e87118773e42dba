package graphio

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/wanderlock/wanderlock/topology"
)

// edgeList reads a table with one edge in each row.
type edgeList struct {
	rows
	layout
	table *table
	width int       // the usual number of cells
	sides [2]string // prefixes for the names at each end
}

// KONECT numbers the two sides of a bipartite network separately, each from 1.
var konectBipartite = regexp.MustCompile(`(?i)^\s*%\s*bip\b`)

func parseEdgeList(b *builder) error {
	split, err := splitRows(b)
	if err != nil {
		return err
	}
	p := edgeList{rows: split}
	all, comment, err := p.sample(surveyRows)
	if len(all) == 0 || errors.Is(err, topology.ErrTooLarge) {
		return err
	}
	sample := all[:min(len(all), sampleRows)]
	if !b.opts.chosen() && isMatrix(all) {
		return p.locate(all[0].at, errors.New("this looks like an adjacency matrix; write one edge on each line, or if it has that already, choose the two columns"))
	}
	if p.layout, err = p.findLayout(sample, comment); err != nil {
		if errors.Is(err, ErrColumns) && len(p.header) > 2 && namesTime(p.header[0]) {
			return p.errorf(sample[p.titles].at, "%w: the header has %s", ErrTrace, listColumns(p.header))
		}
		return err
	}
	body := sample[p.first:]
	if len(body) == 0 {
		if _, _, err := p.sample(len(sample) + 1); err != nil {
			return err
		}
		return errors.New("the graph is empty: the file has a header and no edges")
	}
	if p.width = len(p.header); p.header == nil {
		p.width, _ = usualWidth(body)
	}
	p.table = survey(all[p.first:])
	if err := p.doubt(all); err != nil {
		return err
	}
	if konectBipartite.MatchString(b.text) {
		p.sides = [2]string{"L", "R"}
		b.notef("the two sides of this bipartite network are numbered separately, so the nodes are named L1, L2, ... and R1, R2, ...")
	}
	if p.first > 0 {
		p.pos = sample[p.first-1].at
		_, _ = p.next() // read once already, for the sample
	}
	if err := p.edges(); err != nil {
		return err
	}
	p.noteAssumptions(sample)
	p.noteOddNames()
	return p.doubtFirstRow()
}

func (p *edgeList) edges() error {
	noted := false
	for {
		r, err := p.next()
		switch {
		case err != nil || r.end():
			return err
		case r.cells == nil:
			if !noted && p.sep != spaces && p.mayBeEdge(r.comment) {
				noted = true
				p.notef("skipped line %d, and any like it, as a comment; put a name in quotes if it begins with %q", p.line(r.at), r.comment[:1])
			}
		case !repeatsHeader(r, p.header):
			if err := p.add(r); err != nil {
				return err
			}
		}
	}
}

func (p *edgeList) mayBeEdge(comment string) bool {
	afterFirst := p.hasHeaderRow() || p.graph.NumNodes() > 0
	return afterFirst && strings.Count(comment, string(p.sep)) == p.width-1 && !strings.HasPrefix(comment[1:], " ")
}

func (p *edgeList) add(r row) error {
	if err := p.checkEnds(r, p.ends, p.table); err != nil {
		return err
	}
	// A name with a separator in it pushes words into extra cells, and would be read as another node.
	// Without a header, extra numbers are taken for weights.
	if len(r.cells) > p.width && (p.hasHeaderRow() || slices.ContainsFunc(r.cells[p.width:], isWord)) {
		return p.errorf(r.at, "this row has %d columns and others have %d; put a name in quotes if it contains %q",
			len(r.cells), p.width, string(p.sep))
	}
	if p.sep == spaces && slices.ContainsFunc(r.cells[min(2, len(r.cells)-1):len(r.cells)-1], isArrow) && p.header == nil {
		return p.errorf(r.at, "a chain of nodes; write one edge on each line")
	}
	return p.edge(r.at, p.sides[0]+cellName(r.cells[p.ends[0]]), p.sides[1]+cellName(r.cells[p.ends[1]]))
}

// noteAssumptions tells the user each choice that the file itself did not settle.
func (p *edgeList) noteAssumptions(sample []row) {
	if p.titles > 0 {
		p.notef("skipped the text before line %d as a title", p.line(sample[p.titles].at))
	}
	top := sample[p.titles]
	switch {
	case p.header != nil && p.opts.chosen():
	case p.header != nil && p.ends != [2]int{0, 1}:
		p.notef("the endpoints are columns %.40q and %.40q", p.header[p.ends[0]], p.header[p.ends[1]])
	case p.hasHeaderRow() && (bestPairs(p.header) == nil || p.table.kind(0) == words && len(p.header) == 2 && !bestPairs(p.header)[0].plain):
		p.notef("took line %d as a header", p.line(top.at))
	case p.header != nil:
	case (p.graph.NumNodes() > 2 || len(sample) == 1 && p.sep != spaces) && !isNumber(p.graph.Name(0)) && p.graph.HasEdge(0, 1) &&
		len(p.graph.Neighbors(0)) == 1 && len(p.graph.Neighbors(1)) == 1:
		p.notef("took line %d as an edge, though its nodes appear nowhere else; if it is a header or a title, put # before it", p.line(top.at))
	case p.width > 2 && p.sep != spaces && p.sep != '\t' && !p.opts.chosen():
		p.notef("there is no header, so the endpoints are taken from the first two of %d columns", p.width)
	}
}
