package graphio

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// An edge list declares no nodes, so any slip in a name makes a new one. This file mends the slips
// that cannot be seen, and points out those that may be meant.

var spreadsheetError = regexp.MustCompile(`^#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL)!|NAME\?)`)

func isSpreadsheetError(s string) bool {
	return strings.HasPrefix(s, "#") && spreadsheetError.MatchString(s)
}

// What programs write for a value that they do not have.
var (
	missing = []string{"NaN", "nan", "NaT", "n/a", "N/A", "N/a", "n/A", "n.a.", "N.A.", "<NA>", "<nil>", `\N`, "NULL", "null", "(null)"}
	// These are also names, such as the code of Namibia.
	perhapsMissing = []string{"NA", "na", "NAN", "Nan", "None", "none", "Null", "nil", "undefined", "missing", "unknown", "inf", "-inf", "-", "?"}
)

// checkEnds refuses a row in which a node is missing.
func (s *rows) checkEnds(r row, ends [2]int, t *table) error {
	for i, k := range ends {
		switch cell := r.cell(k); {
		case cell == "":
			return s.errorf(r.at, "an edge needs two nodes, and column %d is empty", k+1)
		case isSpreadsheetError(cell):
			return s.errorf(r.at, "column %d holds the spreadsheet error %.20q", k+1, cell)
		case slices.Contains(missing, cell), slices.Contains(perhapsMissing, cell) && t.outOfPlace(cell, ends):
			// Quotes make a name of it, unless every cell has them.
			if line := s.source(r); !strings.Contains(line, `"`+cell+`"`) || strings.Contains(line, `"`+r.cell(ends[1-i])+`"`) {
				return s.errorf(r.at, "an edge needs two nodes, and column %d holds %q, which marks a missing value; "+
					"if it is a name, put it alone in quotes", k+1, cell)
			}
		}
	}
	return nil
}

// tooWide is the error for a name with a separator in it, which pushes words into extra cells and would be
// read as another node.
func (s *rows) tooWide(r row, width int) error {
	return s.errorf(r.at, "this row has %d columns and others have %d: %s; put a name in quotes if it contains %q", len(r.cells), width, s.show(r), string(s.sep))
}

// outOfPlace reports whether a word stands among numbers, or is R's NA among names that are not such codes.
func (t *table) outOfPlace(word string, ends [2]int) bool {
	a, b := t.column(ends[0]), t.column(ends[1])
	return a.numeric() && b.numeric() || word == "NA" && a.codes+b.codes == 0
}

func isMissing(cell string) bool {
	return cell == "" || slices.Contains(missing, cell) || slices.Contains(perhapsMissing, cell) || isSpreadsheetError(cell)
}

func isASCII(s string) bool { return len(s) == utf8.RuneCountInString(s) }

// cellName gives accented letters and spaces one spelling.
func cellName(cell string) string {
	if isASCII(cell) {
		return cell
	}
	return norm.NFC.String(strings.ReplaceAll(cell, "\u00a0", " "))
}

// noteOddNames reports the first two names that differ only in spelling, a rare word among numbers, or a negative id.
func (b *builder) noteOddNames() {
	g := b.graph
	seen := make(map[string]int, g.NumNodes())
	words, firstWord, negative := 0, "", false
	for i := range g.NumNodes() {
		key := strings.ToLower(norm.NFKC.String(g.Name(i)))
		if n, err := strconv.ParseFloat(key, 64); err != nil || !isNumber(key) {
			if words++; words == 1 {
				firstWord = g.Name(i)
			}
		} else if whole := int64(n); float64(whole) == n && max(whole, -whole) < 1<<53 {
			key = strconv.FormatInt(whole, 10)
		}
		if !negative && strings.HasPrefix(key, "-") && isDigits(key[1:]) {
			negative = true
			b.notef("%.40q is a node; if a negative id stands for nobody, as in a scan that found nothing, remove those rows", g.Name(i))
		}
		if j, ok := seen[key]; ok {
			b.notef("%.40q and %.40q are different nodes; if they are one, spell them alike", g.Name(j), g.Name(i))
			return
		}
		seen[key] = i
	}
	if words > 0 && words <= 2 && g.NumNodes() > 3*words {
		b.notef("%.40q is a node, though the others are numbers", firstWord)
	}
}
