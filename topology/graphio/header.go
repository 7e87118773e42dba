package graphio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const maxTitleRows = 5

// A layout says where the edges of a table are.
type layout struct {
	header []string // nil if there is none
	ends   [2]int   // the endpoint columns
	first  int      // the index in the sample of the first edge
	titles int      // how many rows were passed over before the header or that edge
}

func (l layout) hasHeaderRow() bool { return l.first > l.titles }

// findLayout looks at the first rows, and at the comment before them, which may be the header.
func (s *rows) findLayout(sample []row, comment row) (layout, error) {
	l := layout{ends: [2]int{0, 1}}
	if k := s.headerRow(sample); k >= 0 {
		l.header, l.titles, l.first = sample[k].cells, k, k+1
	} else {
		for l.titles < min(maxTitleRows, len(sample)-1) && isTitle(sample[l.titles].cells, sample[l.titles+1:]) {
			l.titles++
		}
		l.first = l.titles
		top, below := sample[l.first], sample[l.first+1:]
		switch weight := s.headerEvidence(top.cells, below); {
		case weight >= surelyHeader:
			l.header = top.cells
			l.first++
		case weight > 0 && !s.opts.chosen() && len(below) == 0:
			return l, s.errorf(top.at, "%w: the file has no edges, unless %s is one and not a header", ErrColumns, listColumns(top.cells))
		case weight > 0 && !s.opts.chosen():
			return l, s.errorf(top.at, "%w: %s may be a header or the first edge", ErrColumns, listColumns(top.cells))
		default:
			l.header = s.commentHeader(comment, len(top.cells))
		}
	}
	if width, even := usualWidth(sample[l.first:]); l.hasHeaderRow() && even > 1 && width > len(l.header) && width <= sample[l.titles].width {
		l.header = slices.Concat(l.header, make([]string, width-len(l.header))) // its last columns have no names
	}
	l.header = withRowNames(l.header, sample[l.first:])
	return l, s.locate(sample[l.titles].at, l.findEnds(s.opts, sample[l.first:]))
}

func (l *layout) findEnds(opts Options, body []row) (err error) {
	best := bestPairs(l.header)
	switch {
	case opts.chosen():
		l.ends, err = chosenEnds(l.header, opts.Columns)
	case len(l.header) <= 2, len(body) == 0:
	case len(best) == 1:
		l.ends = best[0].ends
	case len(l.header) == 3 && l.header[0] == "" && countsRows(body):
		l.ends = [2]int{1, 2}
	default:
		err = fmt.Errorf("%w: the header has %s", ErrColumns, listColumns(l.header))
	}
	return err
}

// withRowNames adds the cell that R leaves out of a header, above the numbers of the rows.
func withRowNames(header []string, body []row) []string {
	if header != nil && len(body) > 1 && countsRows(body) && !slices.ContainsFunc(body, func(r row) bool { return len(r.cells) != len(header)+1 }) {
		return slices.Concat([]string{""}, header)
	}
	return header
}

// repeatsHeader reports the header again, where files were joined.
func repeatsHeader(r row, header []string) bool {
	return len(r.cells) <= len(header) && slices.Equal(r.cells, header[:len(r.cells)]) && strings.Join(header[len(r.cells):], "") == ""
}

// countsRows reports whether the first column numbers the rows, from 0 or 1.
func countsRows(body []row) bool { return len(body) > 0 && counted(body) == len(body) }

// counted returns how many rows at the top are numbered in this way.
func counted(body []row) (n int) {
	from := 0
	if len(body) > 0 && body[0].cells[0] == "1" {
		from = 1
	}
	for n < len(body) && body[n].cells[0] == strconv.Itoa(from+n) {
		n++
	}
	return n
}

// surelyHeader is the weight of evidence at which a row is a header. At 0 it is an edge, and between
// the two the user must say.
const surelyHeader = 2

var headerWord = regexp.MustCompile(`^(?:(?:edge|link|line)?(?:id|name)|index|label|weight|cost|length|distance|capacity|type|value|time|timestamp|date)$`)

// headerEvidence weighs the signs that cells are a header, where their words alone do not settle it.
func (s *rows) headerEvidence(cells []string, below []row) (weight int) {
	t := survey(below)
	switch {
	case headsValues(cells, below), cells[0] == "" && len(cells) > 2 && countsRows(below):
		return surelyHeader
	case len(cells) > 1 && cells[0] == "0" && cells[1] == "1" && len(below) > 1 && t.kind(0) == words && t.kind(1) == words &&
		!namesNodes(cells, [2]int{0, 1}, below):
		return 1 // as pandas names columns that have no names
	case slices.ContainsFunc(cells, isValue):
		return 0
	}
	pairs := bestPairs(cells)
	if len(pairs) == 0 {
		pairs = []pair{{ends: [2]int{0, 1}, rank: -1}}
	}
	p, titled := pairs[0], 0
	for k, cell := range cells {
		if headerWord.MatchString(squeeze(cell)) && !namesNodes(cells, [2]int{k, k}, below) {
			titled++
		}
	}
	switch {
	case len(cells) < 2:
		return 0
	case titled > 0 && len(cells) > 2 && (p.ends != [2]int{0, 1} || !namesNodes(cells, p.ends, below)):
		return surelyHeader
	case p.rank < 0 || namesNodes(cells, p.ends, below):
		return titled / 2
	case p.stem == "" && strings.EqualFold(cells[p.ends[0]], "a"):
		return 0 // the likeliest names of all for two nodes
	case p.stem == "", (len(p.stem) > 2 || p.ends[0] > 0) && t.kinship(p.ends[0], p.ends[1]) > 0, len(p.stem) > 2 && p.ends[0] > 0 && len(below) > 1:
		return surelyHeader
	case s.sep == spaces && len(cells) == 2, len(below) == 0 && len(p.stem) <= 2:
		return 0
	}
	return 1
}

// headerRow returns the index of a row that is a header by its words alone, or -1.
func (s *rows) headerRow(sample []row) int {
	for k, r := range sample[:min(len(sample), maxTitleRows+1)] {
		if a, b := s.opts.Columns[0], s.opts.Columns[1]; !isNumber(a) && a != "" && column(r.cells, a) >= 0 ||
			!isNumber(b) && b != "" && column(r.cells, b) >= 0 {
			return k
		}
		width, _ := usualWidth(sample[k+1:])
		for _, p := range bestPairs(r.cells) {
			// A sentence may have "from" and "to" in it, and a graph may have nodes called source and target.
			sentence := s.sep == spaces && width > 0 && len(r.cells) > width
			if p.plain && !sentence && !namesNodes(r.cells, p.ends, sample[:k]) && !namesNodes(r.cells, p.ends, sample[k+1:]) {
				return k
			}
		}
	}
	return -1
}

// commentHeader returns the column names in a comment such as "# time source target", or nil.
func (s *rows) commentHeader(comment row, width int) []string {
	for _, text := range []string{strings.TrimLeft(comment.comment, "#%/"), "no." + comment.comment} {
		cells := s.cellsOf(text)
		if best := bestPairs(cells); len(cells) == width && len(best) == 1 && best[0].plain {
			return cells
		}
	}
	return nil
}

// namesNodes reports whether the cells in columns ends are endpoints in other rows too, or belong to
// the same series as those, as node1 does with node7.
func namesNodes(cells []string, ends [2]int, others []row) bool {
	stem := func(s string) string {
		if rest := strings.TrimRight(s, "0123456789"); rest != "" && rest != s {
			return rest + "0"
		}
		return s
	}
	names := []string{stem(cells[ends[0]]), stem(cells[ends[1]])}
	return slices.ContainsFunc(others, func(r row) bool {
		if slices.Equal(r.cells, cells) { // the header again, where files were joined
			return false
		}
		return slices.ContainsFunc(ends[:], func(k int) bool { return k < len(r.cells) && slices.Contains(names, stem(r.cells[k])) })
	})
}

func isTitle(cells []string, below []row) bool {
	if len(slices.DeleteFunc(slices.Clone(cells), func(s string) bool { return s == "" })) < 2 {
		lone := cells[len(cells)-1] // if it is a number or a node, this is a broken edge
		return isWord(lone) && !namesNodes([]string{lone, lone}, [2]int{0, 1}, below)
	}
	if isNumber(cells[0]) && isNumber(cells[1]) || namesNodes(cells, [2]int{0, 1}, below) {
		return false
	}
	width, count := usualWidth(below)
	if len(cells) == width {
		return !isNumber(cells[0]) && !isNumber(cells[1]) && slices.ContainsFunc(cells, isNumber) &&
			allNumbers(below, 0) && allNumbers(below, 1)
	}
	// More cells than the rows below may be an edge with a weight; fewer may be one without.
	wordy := len(below) > 0 && len(cells) > max(width, below[0].width) && slices.ContainsFunc(cells[max(width, 2):], isWord)
	return wordy && 2*count > len(below) || allNumbers(below[min(1, len(below)-1):], 0) && !isNumber(cells[0]) && !isNumber(cells[1])
}

// headsValues reports whether cells are words above a column of numbers or dates.
func headsValues(cells []string, below []row) bool {
	if len(cells) < 2 || slices.ContainsFunc(cells, isValue) || namesNodes(cells, [2]int{0, 1}, below) && cells[0] != "" {
		return false
	}
	for k, cell := range cells {
		if cell != "" && (allNumbers(below, k) || len(below) > 0 && isDate(below[0].cell(k))) {
			return true
		}
	}
	return false
}

// allNumbers reports whether column k has numbers, and nothing else but gaps.
func allNumbers(sample []row, k int) bool {
	return slices.ContainsFunc(sample, func(r row) bool { return r.cell(k) != "" }) &&
		!slices.ContainsFunc(sample, func(r row) bool { return r.cell(k) != "" && isWord(r.cell(k)) })
}
