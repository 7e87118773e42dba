package graphio

import (
	"cmp"
	"errors"
	"fmt"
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

// KONECT's first line promises that the endpoints come first. After "bip", each side is numbered from 1.
var konectHeader = regexp.MustCompile(`(?i)^\s*%\s*(a?sym|bip)\b`)

func parseEdgeList(b *builder) error {
	split, err := splitRows(b)
	if err != nil {
		return err
	}
	p := edgeList{rows: split}
	all, comment, cutShort := p.sample(surveyRows)
	if len(all) == 0 || errors.Is(cutShort, topology.ErrTooLarge) {
		return cutShort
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
		return cmp.Or(cutShort, errors.New("the graph is empty: the file has a header and no edges"))
	}
	if p.width = len(p.header); p.header == nil {
		p.width, _ = usualWidth(body)
	}
	p.table = survey(all[p.first:])
	if konect := konectHeader.FindStringSubmatch(b.text); konect == nil {
		if err := p.weighReadings(all); err != nil {
			return err
		}
	} else if strings.EqualFold(konect[1], "bip") {
		p.sides = [2]string{"L", "R"}
		b.notef("the two sides of this bipartite network are numbered separately, so the nodes are named L1, L2, ... and R1, R2, ...")
	}
	p.pos = sample[max(0, p.first-1)].at // from the header, since a comment below it may be an edge
	if p.first > 0 {
		_, _ = p.next() // read once already, for the sample
	}
	if err := p.edges(); err != nil {
		return err
	}
	p.noteLayout(sample)
	p.noteOddNames()
	return p.doubtFirstRow()
}

func (p *edgeList) edges() error {
	noted := false
	return p.each(func(r row) error {
		if r.cells != nil && !repeatsHeader(r, p.header) {
			return p.add(r)
		} else if r.cells == nil && !noted && p.sep != spaces && p.mayBeEdge(r.comment) {
			noted = true
			p.notef("skipped line %d, and any like it, as a comment; put a name in quotes if it begins with %q", p.line(r.at), r.comment[:1])
		}
		return nil
	})
}

func (p *edgeList) mayBeEdge(comment string) bool {
	return strings.Count(comment, string(p.sep)) == p.width-1 && !strings.HasPrefix(comment[1:], " ")
}

func (p *edgeList) add(r row) error {
	if err := p.checkEnds(r, p.ends, p.table); err != nil {
		return err
	}
	// Without a header, extra numbers are taken for weights.
	if len(r.cells) > p.width && (p.hasHeaderRow() || slices.ContainsFunc(r.cells[p.width:], isWord)) {
		return p.tooWide(r, p.width)
	}
	if p.sep == spaces && slices.ContainsFunc(r.cells[min(2, len(r.cells)-1):len(r.cells)-1], isArrow) && p.header == nil {
		return p.errorf(r.at, "a chain of nodes; write one edge on each line")
	}
	return p.edge(r.at, p.sides[0]+cellName(r.cells[p.ends[0]]), p.sides[1]+cellName(r.cells[p.ends[1]]))
}

// noteLayout tells the user how the file was understood.
func (p *edgeList) noteLayout(sample []row) {
	top, first, g := sample[p.titles], sample[p.first], p.graph
	if p.titles > 0 {
		p.notef("skipped the text before line %d as a title", p.line(top.at))
	}
	p.describe("edge", "the nodes in "+nameColumns(p.header, p.ends[:]...), first, fmt.Sprintf("%.40q to %.40q", first.cell(p.ends[0]), first.cell(p.ends[1])))
	apart := g.NumNodes() > 1 && g.HasEdge(0, 1) && len(g.Neighbors(0)) == 1 && len(g.Neighbors(1)) == 1
	if p.header == nil && apart && !isNumber(g.Name(0)) && (g.NumNodes() > 2 || p.sep != spaces) {
		p.notef("took line %d as an edge, though its nodes appear nowhere else; if it is a header or a title, put # before it", p.line(top.at))
	}
}
