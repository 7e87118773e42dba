package graphio

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/wanderlock/wanderlock/topology"
)

var (
	excelSeparator = regexp.MustCompile(`(?i)^"?sep=([,;|\t ])"?[,;]*\n`)
	// A line of names apart by spaces, in which any comma belongs to the data that follow.
	spacedLine = regexp.MustCompile(`^ *(?:[^\s,;|"]+ +[^\s,;|"]+ +(?:[{#]|[-+]?\d+,\d+ *(?:\n|$))|\d+ +\d+\s|\([^()\n]*\) +\(|` +
		`\d+,\d+(?: +[^\s,;|"]+){2,} *(?:\n|$))`)
	quotedCell = regexp.MustCompile(`(^|[\s,;|])"(?:[^"]|"")*"`)
	// A comma that is part of a number or of a phrase.
	innerComma = regexp.MustCompile(`\d,\d|, `)
)

// A split is the first rows of a table, as one separator cuts them.
type split struct {
	rows
	cut  []row // those in which the separator stands outside quotes
	even int   // how many of them have the usual number of cells, or 0 if this is not the separator
	err  error
}

// splitRows finds the separator: the one that cuts most rows into the same number of cells. Spaces
// are the last resort, since names may have them.
func splitRows(b *builder) (rows, error) {
	if m := excelSeparator.FindStringSubmatch(b.text); m != nil {
		return rows{builder: b, sep: m[1][0], pos: len(m[0])}, nil
	}
	var splits []split
	for _, sep := range []byte("\t;,|") {
		splits = append(splits, trySplit(rows{builder: b, sep: sep}))
	}
	slices.SortStableFunc(splits, func(p, q split) int { return q.even - p.even })
	best, bySpaces := splits[0], rows{builder: b, sep: spaces}
	switch {
	case best.even == 0:
		if k := slices.IndexFunc(splits, func(s split) bool { return errors.Is(s.err, topology.ErrTooLarge) }); k >= 0 {
			return bySpaces, splits[k].err
		}
		return bySpaces, nil
	case best.sep == '\t' && alignedByTabs(best.rows), best.sep != '\t' && best.onlyInData():
		return bySpaces, nil
	case best.sep != '\t' && splits[1].even == best.even:
		return breakTie(best, splits[1])
	}
	return best.rows, nil
}

func trySplit(s rows) split {
	sample, _, err := s.sample(sampleRows)
	try := split{rows: s, err: err}
	widths, filled := map[int]int{}, map[int]int{} // some programs write the empty cells at the end, and some do not
	for _, r := range sample {
		if len(r.cells) < 2 || spacedLine.MatchString(s.text[r.at:min(len(s.text), r.at+4096)]) || !strings.Contains(s.bare(r), string(s.sep)) {
			continue
		}
		try.cut = append(try.cut, r)
		widths[r.width]++
		filled[len(r.cells)]++
		try.even = max(try.even, widths[r.width], filled[len(r.cells)])
	}
	// Lines before the first one that splits may be a title, and do not count against it.
	if try.even > 0 && 2*len(try.cut) <= len(sample) && !isTail(try.cut, sample) {
		try.even = 0
	}
	return try
}

// bare returns the start of a row's line without what is in quotes.
func (s *rows) bare(r row) string {
	text := s.text[r.at:min(len(s.text), r.at+1<<16)]
	if line, _, _ := strings.Cut(text, "\n"); strings.Count(line, `"`)%2 == 0 {
		text = line // or else a cell may go on in the next line
	}
	if strings.Contains(text, `"`) {
		text = quotedCell.ReplaceAllString(text, "$1")
	}
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// support says how well a split bears out that it has found the nodes: 2 for a header that names
// them, 1 for two columns that have names in common, or 0.
func (s split) support() int {
	if slices.ContainsFunc(bestPairs(s.cut[0].cells), func(p pair) bool { return p.plain }) {
		return 2
	}
	if t := survey(s.cut); t.kinship(0, 1) > 0 || t.width > 2 && t.kinship(1, 2) > 0 {
		return 1
	}
	return 0
}

// onlyInData reports that spaces separate the nodes, and that this separator is part of their names or
// of what follows them.
func (s split) onlyInData() bool {
	bySpaces, _, _ := rows{builder: s.builder, sep: spaces, pos: s.cut[0].at}.sample(sampleRows)
	_, even := usualWidth(bySpaces)
	broken := func(r row) bool { return len(r.cells) < 3 || strings.Contains(r.cells[0]+r.cells[1], string(s.sep)) }
	explained := even == len(bySpaces) || !slices.ContainsFunc(bySpaces, broken)
	return len(bySpaces) > 0 && explained && (split{cut: bySpaces}).support() > s.support()
}

// breakTie chooses between two separators that cut the rows equally well.
func breakTie(p, q split) (rows, error) {
	if p.sep == ',' {
		p, q = q, p
	}
	inner := q.sep == ',' && !slices.ContainsFunc(q.cut, func(r row) bool {
		return strings.Contains(innerComma.ReplaceAllString(q.bare(r), ""), ",")
	})
	switch byP, byQ := p.support(), q.support(); {
	case byQ > byP && (!inner || len(q.cut[0].cells) > len(p.cut[0].cells)):
		return q.rows, nil
	case byP > byQ, inner:
		return p.rows, nil
	}
	return p.rows, p.errorf(p.cut[0].at, "cannot tell whether %q or %q separates the cells of %.80q; say which in a first line, sep=%c or sep=%c",
		string(p.sep), string(q.sep), p.source(p.cut[0]), p.sep, q.sep)
}

func isTail(split, sample []row) bool {
	return len(sample)-len(split) <= maxTitleRows && sample[len(sample)-len(split)].at == split[0].at
}

// alignedByTabs tells a list typed with tabs and spaces at will from a table of tab-separated cells.
func alignedByTabs(s rows) bool {
	byTabs, _, _ := s.sample(sampleRows)
	s.sep = spaces
	bySpaces, _, _ := s.sample(sampleRows)
	if len(byTabs) < 2 || len(bySpaces) < 2 {
		return false
	}
	if first := bySpaces[0].cells; len(byTabs[0].cells) == 1 && len(first) > 1 && namesNodes(first, [2]int{0, 1}, bySpaces[1:]) {
		if _, even := usualWidth(bySpaces); even == len(bySpaces) {
			return true // the line without a tab is an edge, not a title
		}
	}
	_, evenByTabs := usualWidth(byTabs[1:])
	width, evenBySpaces := usualWidth(bySpaces[1:])
	return evenBySpaces == len(bySpaces)-1 && (evenBySpaces > evenByTabs || width == 2 && len(byTabs[1].cells) > 2)
}
