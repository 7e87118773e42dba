package graphio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Nearly any table can be read as an edge list. This file weighs that reading against the others that
// the cells allow, and refuses the file where one of them is at least as likely.

// doubt returns an error if the columns that were taken for the endpoints may well be something else.
func (p *edgeList) doubt(all []row) error {
	t, top := p.table, p.table.rows[0]
	if p.opts.chosen() || konectHeader.MatchString(p.text) {
		return nil
	}
	if pairs := bestPairs(p.header); len(pairs) == 1 || len(p.header) > 2 {
		return p.locate(top.at, p.doubtHeader(len(pairs) == 1 && pairs[0].plain))
	}
	first := fmt.Sprintf("the first row is %.100q", strings.TrimSpace(p.source(top)))
	if t.isAdjacencyList() || p.header == nil && p.titles > 0 && survey(all).isAdjacencyList() {
		return p.errorf(top.at, "%w: this looks like an adjacency list, which must be written with one edge on each line; %s", ErrColumns, first)
	}
	if ends, ok := t.traceEnds(); ok {
		return p.errorf(top.at, "%w, with times first and nodes in columns %d and %d: %s", ErrTrace, ends[0]+1, ends[1]+1, first)
	}
	if t.isSIF() {
		return p.errorf(top.at, "%w: %s, and columns 1 and 3 look like the nodes, as in Cytoscape's SIF (read from a file named .sif)", ErrColumns, first)
	}
	if ends, ok := t.rival([2]int{0, 1}); ok {
		return p.errorf(top.at, "%w: %s, and columns %d and %d look more like nodes than 1 and 2 do", ErrColumns, first, ends[0]+1, ends[1]+1)
	}
	if why := t.noNetwork(); why != "" {
		return p.errorf(top.at, "%w: %s, and %s", ErrColumns, first, why)
	}
	return nil
}

// KONECT's first line promises that the endpoints come first.
var konectHeader = regexp.MustCompile(`(?i)^\s*%\s*(?:a?sym|bip)\b`)

// doubtHeader checks the pair that a header names against what is below it.
func (p *edgeList) doubtHeader(plain bool) error {
	t, a, b := p.table, p.ends[0], p.ends[1]
	for k, name := range p.header[:min(len(p.header), surveyColumns)] {
		if k == a || k == b || !namesTime(name) || !t.isTimes(k) {
			continue
		}
		// A link with a date is still a link. In a recording the time leads, and a pair meets again.
		again := t.distinct(a, b, k) > t.distinct(a, b)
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

// noNetwork says why the first two columns make no network, though no others do better.
func (t *table) noNetwork() string {
	common, all := t.shared(0, 1)
	unlike := t.kind(0) != t.kind(1) && t.kind(0) != nothing && t.kind(1) != nothing
	switch {
	case t.width > 2 && len(t.rows) > 2 && t.loops(0, 1) > 0.5:
		return "columns 1 and 2 mostly hold the same value"
	case t.width > 3 && len(t.rows) > 2 && all == 2 && t.loops(0, 1) > 0:
		return "columns 1 and 2 hold only two values, as those of a matrix may"
	case common > 0:
	case t.oneToOne(0, 1) && (t.width > 3 && (unlike || t.repeats(0, 1) > 0 && t.distinct(0, 1) > 1) || unlike && len(t.rows) > 2):
		return "columns 1 and 2 go together one to one, like a code and its number"
	case t.width > 4 && unlike:
		return "columns 1 and 2 hold different kinds of value"
	case len(t.rows) > 2 && (t.kind(0) == fractions || t.kind(1) == fractions) && t.oneToOne(0, 1):
		return "columns 1 and 2 look like measurements"
	}
	return ""
}

// doubtFirstRow refuses a first row that counts the nodes and the edges after it. That takes the whole file to see.
func (p *edgeList) doubtFirstRow() error {
	top, g := p.table.rows[0], p.graph
	listed := g.NumEdges() + p.report.SelfLoops + p.report.ParallelEdges - 1
	nodes, _ := strconv.Atoi(top.cells[0]) // 0 if it is no number
	if nodes == 0 || p.opts.chosen() || p.header != nil || top.cells[len(top.cells)-1] != strconv.Itoa(listed) ||
		len(top.cells) > 2 && top.cells[1] != top.cells[0] || nodes < g.NumNodes()-2 || nodes > 2*g.NumNodes() || nodes < 4 && nodes != listed {
		return nil
	}
	for i := range g.NumNodes() {
		if id, err := strconv.Atoi(g.Name(i)); (err != nil || id > nodes) && g.Name(i) != strconv.Itoa(listed) {
			return nil
		}
	}
	return p.errorf(top.at, "%w: %.40q may be the first edge, or count the nodes and edges; if it counts them, put # before it",
		ErrColumns, strings.TrimSpace(p.source(top)))
}
