package graphio

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/wanderlock/wanderlock/topology"
)

const (
	spaces     = ' ' // as a separator: any run of white space
	maxColumns = 1 << 14
	sampleRows = 500
)

// rows splits an edge list. encoding/csv cannot: it has no runs of spaces and one comment mark, and
// refuses a space beside a quoted cell unless it also lets an unclosed quote swallow the file.
type rows struct {
	*builder
	sep byte
	pos int
}

type row struct {
	at      int
	cells   []string // without the empty ones at the end
	comment string   // the whole line, if it is one
}

// next returns the next row that is not blank, or a zero row at the end.
func (s *rows) next() (row, error) {
	for s.pos < len(s.text) {
		r := row{at: s.pos}
		line, _, _ := strings.Cut(s.text[s.pos:], "\n")
		if trimmed := strings.TrimSpace(line); startsComment(trimmed) && !isSpreadsheetError(trimmed) {
			s.pos += len(line) + 1
			r.comment = trimmed
			return r, nil
		}
		for more := true; more; {
			var cell string
			var err error
			if cell, more, err = s.cell(len(r.cells)); err != nil {
				return row{}, err
			}
			if r.cells = append(r.cells, cell); len(r.cells) > maxColumns {
				return row{}, s.errorf(r.at, "row is %w: more than %d columns", topology.ErrTooLarge, maxColumns)
			}
		}
		for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
			r.cells = r.cells[:len(r.cells)-1]
		}
		if s.sep == spaces && len(r.cells) > 2 && isArrow(r.cells[1]) {
			r.cells = slices.Delete(r.cells, 1, 2)
		}
		if len(r.cells) > 0 {
			return r, nil
		}
	}
	return row{}, nil
}

func (r row) end() bool { return r.cells == nil && r.comment == "" }

func isArrow(cell string) bool { return cell == "--" || cell == "->" || cell == "<->" || cell == "-" }

func (s *rows) endsCell(r rune) bool {
	return r == '\n' || r == rune(s.sep) || s.sep == spaces && unicode.IsSpace(r)
}

func (s *rows) trimPadding(text string) string {
	return strings.TrimLeftFunc(text, func(r rune) bool {
		return r != '\n' && unicode.IsSpace(r) && (s.sep == spaces || r != rune(s.sep))
	})
}

// cell reads the cell in the given column, and tells whether the row goes on.
func (s *rows) cell(column int) (cell string, more bool, err error) {
	rest := s.trimPadding(s.text[s.pos:])
	switch {
	case s.sep == spaces && column >= 2 && rest != "" && (rest[0] == '#' || rest[0] == '{'):
		// A comment, or the attributes that NetworkX writes.
		rest = rest[indexOrEnd(rest, func(r rune) bool { return r == '\n' }):]
	case s.sep == spaces && strings.HasPrefix(rest, "(") && tuple.MatchString(rest):
		cell = tuple.FindString(rest)
		rest = rest[len(cell):]
	case strings.HasPrefix(rest, `"`):
		at := len(s.text) - len(rest)
		var closed bool
		if cell, rest, closed = cutQuoted(rest); !closed {
			return "", false, s.errorf(at, "a cell has no closing quote")
		}
		if s.sep != spaces {
			rest = s.trimPadding(rest)
		}
		if indexOrEnd(rest, s.endsCell) > 0 {
			return "", false, s.errorf(at, `text follows a closing quote; inside quotes, write a quote as ""`)
		}
	default:
		end := indexOrEnd(rest, s.endsCell)
		cell, rest = rest[:end], rest[end:]
	}
	more = rest != "" && rest[0] != '\n'
	s.pos = len(s.text) - len(rest)
	if rest != "" && (!more || s.sep != spaces) {
		s.pos++
	}
	return strings.TrimSpace(cell), more, nil
}

func indexOrEnd(s string, f func(rune) bool) int {
	if i := strings.IndexFunc(s, f); i >= 0 {
		return i
	}
	return len(s)
}

func cutQuoted(s string) (cell, rest string, closed bool) {
	for i := 1; i < len(s); i++ {
		if s[i] != '"' {
			continue
		}
		if !strings.HasPrefix(s[i:], `""`) {
			return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:], true
		}
		i++
	}
	return "", "", false
}

// sample returns the first rows, and the last comment before them, without moving on. It stops
// quietly at an error, which the real pass will meet too.
func (s rows) sample() (sample []row, comment row) {
	for len(sample) < sampleRows {
		r, err := s.next()
		switch {
		case err != nil || r.end():
			return sample, comment
		case r.cells != nil:
			sample = append(sample, r)
		case sample == nil:
			comment = r
		}
	}
	return sample, comment
}

// usualWidth returns the commonest number of cells above one, and how many rows have it.
func usualWidth(sample []row) (width, count int) {
	counts := map[int]int{}
	for _, r := range sample {
		if n := len(r.cells); n > 1 {
			if counts[n]++; counts[n] >= count {
				width, count = n, counts[n]
			}
		}
	}
	return width, count
}

var (
	excelSeparator = regexp.MustCompile(`(?i)^"?sep=([,;|\t])"?[,;]*\n`)
	// A line of two names apart by spaces, in which any comma belongs to the data that follow.
	spacedLine = regexp.MustCompile(`^ *(?:[^\s,;|"]+ +[^\s,;|"]+ +(?:[{#]|[-+]?\d+,\d+ *(?:\n|$))|\d+ +\d+\s|\([^()\n]*\) +\()`)
	// How NetworkX names the nodes of a grid.
	tuple = regexp.MustCompile(`^\([^()\n]*\)\B`)
)

// splitRows finds the separator: the one that cuts most rows into the same number of cells. Spaces
// are the last resort, since names may have them.
func splitRows(b *builder) rows {
	if m := excelSeparator.FindStringSubmatch(b.text); m != nil {
		return rows{b, m[1][0], len(m[0])}
	}
	best, bestCount := rows{b, spaces, 0}, 0
	for _, sep := range []byte("\t;,|") {
		s := rows{b, sep, 0}
		sample, _ := s.sample()
		split := slices.DeleteFunc(slices.Clone(sample), func(r row) bool {
			return len(r.cells) < 2 || spacedLine.MatchString(b.text[r.at:min(len(b.text), r.at+4096)])
		})
		_, count := usualWidth(split)
		// Lines before the first one that splits may be a title, and do not count against it.
		if count > bestCount && (2*len(split) > len(sample) || isTail(split, sample)) {
			best, bestCount = s, count
		}
	}
	if best.sep == '\t' && alignedByTabs(best) {
		best.sep = spaces
	}
	return best
}

func isTail(split, sample []row) bool {
	return len(sample)-len(split) <= maxTitleRows && sample[len(sample)-len(split)].at == split[0].at
}

// alignedByTabs tells a list typed with tabs and spaces at will from a table of tab-separated cells.
func alignedByTabs(s rows) bool {
	byTabs, _ := s.sample()
	s.sep = spaces
	bySpaces, _ := s.sample()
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
