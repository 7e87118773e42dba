package graphio

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/wanderlock/wanderlock/topology"
)

const (
	spaces      = ' ' // as a separator: any run of white space
	maxColumns  = 1 << 14
	sampleRows  = 500    // to find the separator and the header
	surveyRows  = 20_000 // to learn what the columns hold
	sampleCells = 1 << 19
	maxSkipped  = 16 << 20 // bytes in lines that are no rows, which each sample must pass over again
)

// rows splits an edge list. encoding/csv cannot: it has no runs of spaces and one comment mark, and
// refuses a space beside a quoted cell unless it also lets an unclosed quote swallow the file.
type rows struct {
	*builder
	sep     byte
	pos     int
	skipped int
}

type row struct {
	at      int
	cells   []string // without the empty ones at the end
	width   int      // the number of cells, with those
	comment string   // the whole line, if it is one
}

// next returns the next row that is neither blank nor a rule, or a zero row at the end.
func (s *rows) next() (row, error) {
	for s.pos < len(s.text) {
		r := row{at: s.pos}
		line := s.source(r)
		if s.skipped > maxSkipped {
			return row{}, s.errorf(r.at, "file is %w: more than %d MiB of blank lines and comments", topology.ErrTooLarge, maxSkipped>>20)
		}
		if trimmed := strings.TrimSpace(line); startsComment(trimmed) && !isSpreadsheetError(trimmed) {
			r.comment = trimmed
		}
		if r.comment != "" || line == "" || isRule(line) {
			s.pos, s.skipped = s.pos+len(line)+1, s.skipped+len(line)+1
			if r.comment != "" {
				return r, nil
			}
			continue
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
		r.width = len(r.cells)
		for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
			r.cells = r.cells[:len(r.cells)-1]
		}
		if s.sep == spaces {
			if r.cells = joinDates(r.cells); len(r.cells) > 2 && isArrow(r.cells[1]) {
				r.cells = slices.Delete(r.cells, 1, 2)
			}
			r.width = len(r.cells)
		}
		if len(r.cells) > 0 {
			return r, nil
		}
		s.skipped += s.pos - r.at
	}
	return row{}, nil
}

// each calls do for every row and comment that is left, until either fails.
func (s *rows) each(do func(row) error) error {
	for {
		r, err := s.next()
		if err == nil && !r.end() {
			err = do(r)
		}
		if err != nil || r.end() {
			return err
		}
	}
}

func (r row) end() bool { return r.cells == nil && r.comment == "" }

// cell returns the cell in column k, which is empty if the row is shorter.
func (r row) cell(k int) string {
	if k >= len(r.cells) {
		return ""
	}
	return r.cells[k]
}

// isRule reports the line that Markdown and database shells draw under a header.
func isRule(line string) bool {
	return strings.Trim(line, "-=+|: \t") == "" && (strings.Contains(line, "--") || strings.Contains(line, "=="))
}

func isArrow(cell string) bool { return cell != "" && strings.Trim(cell, "-=<>→←↔–—") == "" }

// source returns the line on which a row begins.
func (s *rows) source(r row) string {
	line, _, _ := strings.Cut(s.text[r.at:], "\n")
	return line
}

// show quotes a row for a message.
func (s *rows) show(r row) string { return fmt.Sprintf("%.100q", strings.TrimSpace(s.source(r))) }

// cellsOf splits one line of text as the rows are split.
func (s *rows) cellsOf(line string) []string {
	r, _ := (&rows{builder: &builder{text: line}, sep: s.sep}).next()
	return r.cells
}

// describe records the layout that was found. Its first row is an edge or a contact.
func (s *rows) describe(what, columns string, first row, read string) {
	separator := map[byte]string{spaces: "spaces", '\t': "tabs", ',': "commas", ';': "semicolons", '|': "bars"}[s.sep]
	s.report.Layout = fmt.Sprintf("split at %s, with %s; the first %s, on line %d, is %s", separator, columns, what, s.line(first.at), read)
}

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

// sample returns the first rows, and the last comment before them, without moving on. It stops at an
// error, which the real pass will meet too.
func (s rows) sample(most int) (sample []row, comment row, err error) {
	for cells := 0; len(sample) < most && cells < sampleCells; {
		r, err := s.next()
		switch {
		case err != nil || r.end():
			return sample, comment, err
		case r.cells != nil:
			sample, cells = append(sample, r), cells+r.width
		case sample == nil:
			comment = r
		}
	}
	return sample, comment, nil
}

// usualWidth returns the commonest number of cells above one, and how many rows have it. An empty
// cell at the end of a row counts, unless its whole column is empty.
func usualWidth(sample []row) (width, count int) {
	counts, filled := map[int]int{}, map[int]int{}
	for _, r := range sample {
		if len(r.cells) > 1 {
			filled[r.width] = max(filled[r.width], len(r.cells))
			if counts[r.width]++; counts[r.width] >= count {
				width, count = r.width, counts[r.width]
			}
		}
	}
	return filled[width], count
}

// tuple is how NetworkX names the nodes of a grid.
var tuple = regexp.MustCompile(`^\([^()\n]*\)\B`)
