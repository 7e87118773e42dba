package graphio

import (
	"regexp"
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

func isASCII(s string) bool { return len(s) == utf8.RuneCountInString(s) }

// cellName gives accented letters and spaces one spelling.
func cellName(cell string) string {
	if isASCII(cell) {
		return cell
	}
	return norm.NFC.String(strings.ReplaceAll(cell, "\u00a0", " "))
}

// noteOddNames reports the first two names that differ only in spelling, or a rare word among numbers.
func (b *builder) noteOddNames() {
	g := b.graph
	seen := make(map[string]int, g.NumNodes())
	words, firstWord := 0, ""
	for i := range g.NumNodes() {
		key := strings.ToLower(norm.NFKC.String(g.Name(i)))
		if n, err := strconv.ParseFloat(key, 64); err != nil || !isNumber(key) {
			if words++; words == 1 {
				firstWord = g.Name(i)
			}
		} else if whole := int64(n); float64(whole) == n && max(whole, -whole) < 1<<53 {
			key = strconv.FormatInt(whole, 10)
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
