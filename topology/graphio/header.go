package graphio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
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
	var at int
	if k := s.headerRow(sample); k >= 0 {
		l.header, l.titles, l.first, at = sample[k].cells, k, k+1, sample[k].at
	} else {
		for l.titles < min(maxTitleRows, len(sample)-1) && isTitle(sample[l.titles].cells, sample[l.titles+1:]) {
			l.titles++
		}
		l.first, at = l.titles, sample[l.titles].at
		top, below := sample[l.first].cells, sample[l.first+1:]
		switch {
		case headsNumbers(top, below):
			l.header = top
			l.first++
		case s.sep != spaces && !s.opts.chosen() && mayBeHeader(top, below):
			return l, s.errorf(at, "%w: %s may be a header or the first edge", ErrColumns, listColumns(top))
		default:
			l.header = s.commentHeader(comment, len(top))
		}
	}
	var err error
	switch {
	case s.opts.chosen():
		l.ends, err = chosenEnds(l.header, s.opts.Columns)
	case len(l.header) > 2:
		best := bestPairs(l.header)
		if len(best) != 1 {
			return l, s.errorf(at, "%w: the header has %s", ErrColumns, listColumns(l.header))
		}
		l.ends = best[0].ends
	}
	return l, s.locate(at, err)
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
		line := rows{&builder{text: text}, s.sep, 0}
		if r, _ := line.next(); len(r.cells) == width {
			if best := bestPairs(r.cells); len(best) == 1 && best[0].plain {
				return r.cells
			}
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
	wordy := len(cells) > width && slices.ContainsFunc(cells[max(width, 2):], isWord)
	return wordy && 2*count > len(below) || allNumbers(below[min(1, len(below)-1):], 0) && !isNumber(cells[0]) && !isNumber(cells[1])
}

// headsNumbers reports whether cells are words above a column of numbers.
func headsNumbers(cells []string, below []row) bool {
	if len(cells) < 2 || slices.ContainsFunc(cells, isNumber) || namesNodes(cells, [2]int{0, 1}, below) && cells[0] != "" {
		return false
	}
	for k, cell := range cells {
		if cell != "" && allNumbers(below, k) {
			return true
		}
	}
	return false
}

// mayBeHeader reports a row such as "city1,city2" above other kinds of name.
func mayBeHeader(cells []string, below []row) bool {
	return len(below) > 0 && slices.ContainsFunc(bestPairs(cells), func(p pair) bool { return !namesNodes(cells, p.ends, below) })
}

// allNumbers reports whether column k has numbers, and nothing else but gaps.
func allNumbers(sample []row, k int) bool {
	some := false
	for _, r := range sample {
		if k < len(r.cells) && r.cells[k] != "" {
			if !isNumber(r.cells[k]) {
				return false
			}
			some = true
		}
	}
	return some
}

var number = regexp.MustCompile(`^[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?$`)

func isNumber(s string) bool { return number.MatchString(s) }
func isWord(s string) bool   { return !isNumber(s) }

// A pair is two columns whose names differ only in a word such as from and to, or in 1 and 2.
type pair struct {
	ends  [2]int
	rank  int
	plain bool // hardly anything but a header would say this
}

var (
	opposites = [][2]string{
		{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"src", "dst"}, {"src", "dest"},
		{"src", "tgt"}, {"src", "trg"}, {"from", "to"}, {"origin", "destination"}, {"origin", "dest"},
		{"parent", "child"}, {"sender", "receiver"}, {"sender", "recipient"}, {"local", "remote"},
	}
	// These also tell apart the names of nodes, or of columns that are no endpoints.
	weakOpposites = [][2]string{{"1", "2"}, {"a", "b"}, {"a", "z"}, {"u", "v"}, {"i", "j"}, {"start", "end"}, {"tail", "head"}}
	nodeWord      = regexp.MustCompile(`^(?:node|vertex|endpoint|end)?(?:id)?$`)
	attributeWord = regexp.MustCompile(`time|date|year|valid|^port|port$|^lat|^lon|^lng|^[xy]$|weight|cost|type|interface|colou?r`)
)

// squeeze lets "From Node", "from_node" and ":FromNode" be one name.
func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// bestPairs returns the pairs of columns that are likeliest to be the endpoints. Several are a tie.
func bestPairs(header []string) (best []pair) {
	columns := map[string][]int{}
	for k, name := range header {
		columns[squeeze(name)] = append(columns[squeeze(name)], k)
	}
	for i, name := range header {
		name = squeeze(name)
		for w, words := range slices.Concat(opposites, weakOpposites) {
			stem, other := "", ""
			if rest, ok := strings.CutPrefix(name, words[0]); ok && columns[words[1]+rest] != nil {
				stem, other = rest, words[1]+rest
			} else if rest, ok := strings.CutSuffix(name, words[0]); ok && columns[rest+words[1]] != nil {
				stem, other = rest, rest+words[1]
			} else {
				continue
			}
			for _, j := range columns[other][:min(2, len(columns[other]))] {
				p := rankPair([2]int{i, j}, stem, w < len(opposites))
				switch {
				case p.rank == 0:
				case best == nil || p.rank > best[0].rank:
					best = []pair{p}
				case p.rank == best[0].rank && len(best) < 2:
					best = append(best, p)
				}
			}
		}
	}
	return best
}

func rankPair(ends [2]int, stem string, strong bool) pair {
	p := pair{ends: ends}
	switch generic := nodeWord.MatchString(stem); {
	case attributeWord.MatchString(stem):
	case strong && stem == "":
		p.rank, p.plain = 5, true
	case strong && generic:
		p.rank, p.plain = 4, true
	case generic && stem != "":
		p.rank, p.plain = 3, true
	case stem != "" && strings.HasSuffix(stem, "id"):
		p.rank, p.plain = 2, strong
	case stem != "":
		p.rank, p.plain = 1, strong
	}
	return p
}

func column(header []string, name string) int {
	name = strings.TrimSpace(name)
	if k := slices.Index(header, name); k >= 0 {
		return k
	}
	return slices.IndexFunc(header, func(s string) bool { return strings.EqualFold(s, name) })
}

func chosenEnds(header []string, names [2]string) (ends [2]int, err error) {
	for k, name := range names {
		if ends[k] = column(header, name); ends[k] >= 0 && name != "" {
			continue
		}
		n, err := strconv.Atoi(strings.TrimSpace(name))
		switch {
		case err == nil && n >= 1 && (header == nil || n <= len(header)):
			ends[k] = n - 1
		case header == nil:
			return ends, fmt.Errorf("no column %.60q: no header has that name, and numbers count from 1", name)
		default:
			return ends, fmt.Errorf("no column %.60q: the header has %s", name, listColumns(header))
		}
	}
	if ends[0] == ends[1] {
		return ends, fmt.Errorf("both endpoints are column %d", ends[0]+1)
	}
	return ends, nil
}

func listColumns(header []string) string {
	const shown = 12
	var names []string
	for _, name := range header[:min(len(header), shown)] {
		names = append(names, fmt.Sprintf("%.40q", name))
	}
	if len(header) > shown {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}
