package graphio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Nearly any table can be cut into edges. One is read only if no other reading explains it as well, and
// there is evidence for this one: a header that names the ends, or rows alike with ends from one set of nodes.

// weighReadings returns an error unless the columns that were taken for the endpoints are the one good reading.
func (p *edgeList) weighReadings(all []row) error {
	t, top := p.table, p.table.rows[0]
	if p.opts.chosen() {
		return nil
	}
	if pairs := bestPairs(p.header); len(pairs) == 1 || len(p.header) > 2 {
		return p.locate(top.at, p.doubtHeader(len(pairs) == 1 && pairs[0].plain))
	}
	const adjacency = "this looks like an adjacency list, which must be written with one edge on each line"
	odd := slices.IndexFunc(t.rows, func(r row) bool { return r.width != top.width })
	traced, isTrace := t.traceEnds()
	rival, rivalled := t.rival([2]int{0, 1})
	why := t.lacksEvidence()
	switch {
	case t.isAdjacencyList() || p.header == nil && p.titles > 0 && survey(all).isAdjacencyList():
		why = adjacency
	case isTrace:
		return p.errorf(top.at, "%w, with times first and nodes in %s: the first row is %s", ErrTrace, nameColumns(nil, traced[:]...), p.show(top))
	case t.isSIF():
		why = "columns 1 and 3 look like the nodes, as in Cytoscape's SIF (read from a file named .sif)"
	case why != "" && odd > 0 && len(t.column(0).values) == len(t.rows):
		why = "the rows differ in length, so " + adjacency
	case rivalled:
		why = nameColumns(nil, rival[:]...) + " look more like nodes than 1 and 2 do"
	case t.nodesListed() > 0:
		why, odd = "this looks like a list of nodes and then one of edges, of which only the second should stay", t.nodesListed()
	case why == "":
		return nil
	}
	if odd > 0 {
		why = fmt.Sprintf("unlike line %d, %s: %s", p.line(t.rows[odd].at), p.show(t.rows[odd]), why)
	}
	return p.errorf(top.at, "%w: the first row is %s, and %s", ErrColumns, p.show(top), why)
}

// doubtHeader checks the pair that a header names against what is below it.
func (p *edgeList) doubtHeader(plain bool) error {
	t, a, b := p.table, p.ends[0], p.ends[1]
	for k, name := range p.header[:min(len(p.header), surveyColumns)] {
		if k == a || k == b || !namesTime(name) || !t.isTimes(k) {
			continue
		}
		// A link with a date is still a link. In a recording the time leads, and a pair meets again.
		again := t.differ(func(r row) string { return r.cell(a) + "\x00" + r.cell(b) + "\x00" + r.cell(k) }) > t.distinct(a, b)
		if k < min(a, b) && (again || !plain) {
			return fmt.Errorf("%w, with times in column %.40q and nodes in columns %d and %d", ErrTrace, name, a+1, b+1)
		}
		if again && (t.kind(k) == dates || t.column(k).epoch()) {
			p.notef("ignored the times in column %.40q; read as a trace, the links would come and go", name)
			break
		}
	}
	_, rivalled := t.rival(p.ends)
	measures := t.kinship(a, b) == 0 && t.kind(a) == fractions && t.kind(b) == fractions
	if len(p.header) > 2 && (t.kind(a) == dates || t.kind(b) == dates || !plain && (rivalled || measures)) {
		return fmt.Errorf("%w: the header has %s, and %.40q and %.40q do not seem to hold nodes",
			ErrColumns, listColumns(p.header), p.header[a], p.header[b])
	}
	return nil
}

// rival returns two columns that are clearly more akin than the given ones.
func (t *table) rival(ends [2]int) (best [2]int, found bool) {
	least := max(0.15, 2.5*t.kinship(ends[0], ends[1]))
	for j := 1; j < min(t.width, surveyColumns) && least < 1; j++ {
		for i := range j {
			if other := [2]int{i, j}; t.kinship(i, j) > least && t.mayOutweigh(other, ends) {
				best, found, least = other, true, t.kinship(i, j)
			}
		}
	}
	return best, found
}

// mayOutweigh rules out the columns whose kinship is likely to be chance, or to say nothing new.
func (t *table) mayOutweigh(other, ends [2]int) bool {
	a, b, i, j := ends[0], ends[1], other[0], other[1]
	switch common, _ := t.shared(i, j); {
	case t.kind(i) == dates, t.kind(i) == fractions, t.kind(j) == fractions:
		return false
	case t.kind(i) == words:
		// Beside nodes, a few words that recur are their classes or their ports.
		return !t.renames(ends, other) && (t.kinship(a, b) == 0 || t.kind(a) != words && t.loops(i, j) == 0)
	case t.kind(a) != t.kind(b):
		return true
	case t.kind(a) == words, i == a:
		return false // numbers beside names are weights, and so are small ones that match the first nodes of a sorted list
	case t.numbered(a, b):
		// Small weights match small ids by chance, so it takes more: rows that are counted, or pairs that recur.
		return common >= 5 && t.kinship(i, j) > 0.6 && t.loops(i, j) < 0.02 && (countsRows(t.rows) || t.repeats(i, j) > 0.25)
	}
	return t.loops(i, j) < 0.02
}

func (t *table) isTimes(k int) bool { return t.kind(k) == dates || t.column(k).numeric() }

// traceEnds returns the columns of the nodes, if the rows begin with a time or two.
func (t *table) traceEnds() ([2]int, bool) {
	if t.width < 3 || !t.isTimes(0) {
		return [2]int{}, false
	}
	if t.isONE() {
		return [2]int{2, 3}, true
	}
	start, own := t.column(0), t.kinship(0, 1)
	ends, rivalled := t.rival([2]int{0, 1})
	// The end of one interval is often the start of another, so their kinship says nothing.
	if t.width > 3 && t.ordered(0, 1) == 1 && t.kind(2) == t.kind(3) && t.kind(2) != fractions && t.loops(2, 3) == 0 && !t.renames([2]int{0, 1}, [2]int{2, 3}) {
		akin := t.kinship(2, 3)
		if start.kind == dates || rivalled && ends == [2]int{2, 3} || akin > 0 && (t.kind(2) == words || !t.numbered(0, 1) && (akin > own || start.clocklike())) ||
			own == 0 && start.clocklike() && t.column(1).clocklike() {
			return [2]int{2, 3}, true
		}
	}
	switch {
	case t.kind(1) != t.kind(2) || t.kind(1) == dates || len(start.values) < 2 && start.kind != dates && !rivalled:
		return ends, false
	case rivalled:
		return ends, ends == [2]int{1, 2}
	case start.kind == dates, own == 0 && !t.column(1).clocklike() && t.loops(1, 2) == 0 && (start.clocklike() || start.kind == fractions):
		return [2]int{1, 2}, true
	}
	// Steps counted from 0 or 1 look like nodes, but then make self-loops or no network, while the real pairs recur.
	return [2]int{1, 2}, start.rising() && t.loops(1, 2) == 0 && t.repeats(1, 2) > 0.25 && t.kinship(1, 2) > own && (t.loops(0, 1) > 0 || own == 0 && len(start.values) > 2)
}

// isONE reports the connection events of the ONE simulator.
func (t *table) isONE() bool {
	return slices.ContainsFunc(t.rows, func(r row) bool { return strings.EqualFold(r.cell(1), "CONN") && isState(r.cell(4)) })
}

// isSIF reports a word between two nodes, which says how they are linked.
func (t *table) isSIF() bool {
	if common, _ := t.shared(0, 1); t.width < 3 || t.kind(1) != words || common > 0 {
		return false
	}
	middle, last := t.column(1).values, t.column(2).values
	return middle["pp"] || middle["pd"] || t.kind(0) == t.kind(2) && len(middle) < len(last) && (t.kinship(0, 2) > 0 || t.kind(2) == words && len(middle) <= 3)
}

// lacksEvidence returns "" if the first two columns are drawn from one set of nodes, and otherwise what they
// hold instead. The less that their values show it, the more alike the rows must be.
func (t *table) lacksEvidence() string {
	common, all := t.shared(0, 1)
	few := len(t.rows) < 3
	even := t.lengths() == 1 || t.share(func(r row) bool { return r.width == t.rows[0].width }) == 1 ||
		t.share(func(r row) bool { return len(r.cells) <= 3 }) == 1 // a weight may be left out
	switch {
	case t.width > 2 && !few && t.loops(0, 1) > 0.5:
		return "columns 1 and 2 mostly hold the same value"
	case t.width > 3 && !few && all == 2 && t.loops(0, 1) > 0:
		return "columns 1 and 2 hold only two values, as those of a matrix may"
	case common > 0, t.kind(0) == nothing, t.kind(1) == nothing: // a missing end gets an error of its own
		return ""
	case !t.oneToOne(0, 1): // a star, or a network of two kinds of node
		if (even || t.lengths() == 2) && (t.kind(0) == t.kind(1) || t.width <= 4) {
			return ""
		}
		return "columns 1 and 2 have no value in common"
	case few && even && (t.width <= 3 || t.kind(0) == t.kind(1)):
		return ""
	case t.kind(0) == fractions, t.kind(1) == fractions:
		return "columns 1 and 2 look like measurements"
	case even && t.speltAlike(0, 1) && (t.width <= 3 || t.repeats(0, 1) == 0 || t.distinct(0, 1) == 1):
		return "" // separate pairs
	}
	return "columns 1 and 2 go together one to one, like a code and its number"
}

// nodesListed returns how many rows at the top number the nodes and describe them, if the rest link those nodes.
func (t *table) nodesListed() int {
	n := counted(t.rows)
	list, rest := survey(t.rows[:n]), survey(t.rows[n:])
	listed := list.column(0).values
	if n < 3 || len(rest.rows) < 2 || t.numbered(0, 1) || list.kinship(0, 1) > 0.2 ||
		rest.share(func(r row) bool { return listed[r.cell(0)] && listed[r.cell(1)] }) < 1 {
		return 0
	}
	return n
}

// doubtFirstRow refuses a first row that counts the nodes and the edges after it. That takes the whole file to see.
func (p *edgeList) doubtFirstRow() error {
	top, g := p.table.rows[0], p.graph
	below := g.NumEdges() + p.report.SelfLoops + p.report.ParallelEdges - 1
	nodes, _ := strconv.Atoi(top.cells[0]) // 0 if it is no number
	edges, _ := strconv.Atoi(top.cells[len(top.cells)-1])
	counts := edges == below && (len(top.cells) == 2 || top.cells[1] == top.cells[0]) &&
		nodes >= g.NumNodes()-2 && nodes <= 2*g.NumNodes() && (nodes >= 4 || nodes == below)
	for i := 0; counts && i < g.NumNodes(); i++ {
		id, err := strconv.Atoi(g.Name(i))
		counts = err == nil && (id <= nodes || id == edges)
	}
	// The nodes may have a row each before the edges, and the rows that are counted are then longer.
	longer := survey(p.table.rows[1:]).share(func(r row) bool { return len(r.cells) > len(top.cells) }) == 1
	counts = counts || nodes+edges == below && longer
	if !counts || nodes == 0 || p.opts.chosen() || p.header != nil {
		return nil
	}
	return p.errorf(top.at, "%w: %s may be the first edge, or count the nodes and edges; if it counts them, keep only the rows of edges", ErrColumns, p.show(top))
}
