package graphio

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file measures what the columns of a table hold. Its main measure is kinship: the two ends of
// edges are drawn from one set of nodes, so their columns have values in common, as no others do.

// surveyColumns is how many columns, from the left, are tried against each other.
const surveyColumns = 12

var digitRun, letterRun = regexp.MustCompile(`\d+`), regexp.MustCompile(`\pL[\pL\pM\d ]*`)

var number = regexp.MustCompile(`^[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?$`)

func isDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}
func isNumber(s string) bool { return isDigits(s) || number.MatchString(s) }
func isWord(s string) bool   { return !isNumber(s) }
func isValue(s string) bool  { return isNumber(s) || isDate(s) }

func toNumber(s string) (float64, bool) {
	if !isNumber(s) {
		return 0, false
	}
	v, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
	return v, err == nil
}

// A kind is what a column holds.
type kind int

const (
	nothing kind = iota
	integers
	fractions
	dates
	words
)

// A table is the first rows of a file, below any header.
type table struct {
	rows    []row
	width   int // the usual one
	columns map[int]*profile
}

// A profile describes the cells of one column, apart from the missing ones.
type profile struct {
	kind    kind
	values  map[string]bool
	numbers []float64 // in the order of the rows
	codes   int       // cells of two or three capitals
}

func survey(rows []row) *table {
	width, _ := usualWidth(rows)
	return &table{rows: rows, width: width, columns: map[int]*profile{}}
}

func (t *table) kind(k int) kind { return t.column(k).kind }

func (t *table) column(k int) *profile {
	if c := t.columns[k]; c != nil {
		return c
	}
	c := &profile{values: map[string]bool{}}
	var counts [words + 1]int
	for _, r := range t.rows {
		cell := r.cell(k)
		if isMissing(cell) {
			continue
		}
		c.values[cell] = true
		switch v, ok := toNumber(cell); {
		case ok && v == math.Trunc(v):
			counts[integers]++
			c.numbers = append(c.numbers, v)
		case ok:
			counts[fractions]++
			c.numbers = append(c.numbers, v)
		case isDate(cell):
			counts[dates]++
		default:
			if counts[words]++; len(cell) <= 3 && len(cell) > 1 && cell == strings.ToUpper(cell) {
				c.codes++
			}
		}
	}
	// A few odd cells do not change what a column is.
	switch numbers := len(c.numbers); {
	case len(c.values) == 0:
	case 4*counts[words] > numbers+counts[dates]:
		c.kind = words
	case counts[dates] > numbers:
		c.kind = dates
	case counts[fractions] > 0:
		c.kind = fractions
	default:
		c.kind = integers
	}
	t.columns[k] = c
	return c
}

func (c *profile) numeric() bool { return c.kind == integers || c.kind == fractions }

// rising reports numbers that never fall, and are not all the same.
func (c *profile) rising() bool {
	return c.numeric() && len(c.values) > 1 && slices.IsSorted(c.numbers)
}

// clocklike reports dates, seconds since 1970, or numbers in even steps such as 20.
func (c *profile) clocklike() bool {
	if c.kind != integers || len(c.values) < 2 {
		return c.kind == dates
	}
	var step int64
	for _, v := range c.numbers {
		step = gcd(step, int64(math.Abs(math.Mod(v, 1<<53))))
	}
	return step >= 5 || c.epoch()
}

func (c *profile) epoch() bool { return c.numeric() && slices.Min(c.numbers) >= 3e8 }

func gcd[T ~int64](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// shared returns how many values two columns have in common, and how many they have together.
func (t *table) shared(i, j int) (common, all int) {
	a, b := t.column(i).values, t.column(j).values
	for v := range a {
		if b[v] {
			common++
		}
	}
	return common, len(a) + len(b) - common
}

// share returns the share of rows that pass a test.
func (t *table) share(test func(row) bool) float64 {
	n := 0
	for _, r := range t.rows {
		if test(r) {
			n++
		}
	}
	return float64(n) / float64(max(1, len(t.rows)))
}

// loops returns the share of rows that would link a node to itself.
func (t *table) loops(i, j int) float64 {
	return t.share(func(r row) bool { return r.cell(i) != "" && r.cell(i) == r.cell(j) })
}

// kinship is from 0, for columns with no value in common, to 1 for those with the same values. Columns
// that often agree within a row are copies or attributes, so that counts against them.
func (t *table) kinship(i, j int) float64 {
	common, all := t.shared(i, j)
	if common == 0 {
		return 0
	}
	return float64(common) / float64(all) * max(0, 1-2*t.loops(i, j))
}

// distinct returns how many different pairs two columns have.
func (t *table) distinct(i, j int) int {
	return t.differ(func(r row) string { return r.cell(i) + "\x00" + r.cell(j) })
}

func (t *table) differ(key func(row) string) int {
	seen := map[string]bool{}
	for _, r := range t.rows {
		seen[key(r)] = true
	}
	return len(seen)
}

// repeats returns the share of rows whose pair has come before, as most do in a recording.
func (t *table) repeats(i, j int) float64 {
	return 1 - float64(t.distinct(i, j))/float64(max(1, len(t.rows)))
}

// oneToOne reports whether each value of either column goes with just one of the other.
func (t *table) oneToOne(i, j int) bool {
	// Some rows of a long table lack one of the two.
	return 0.9*float64(t.distinct(i, j)) <= float64(min(len(t.column(i).values), len(t.column(j).values)))
}

// lengths returns how many different numbers of cells the rows have.
func (t *table) lengths() int {
	return t.differ(func(r row) string { return strconv.Itoa(len(r.cells)) })
}

// speltAlike reports whether two columns have values of one form in any row, as sw-1 and host-22 are.
func (t *table) speltAlike(i, j int) bool {
	form := func(s string) string { return digitRun.ReplaceAllString(letterRun.ReplaceAllString(s, "a"), "0") }
	return slices.ContainsFunc(t.rows, func(r row) bool { return form(r.cell(i)) == form(r.cell(j)) })
}

// numbered reports whether two columns together are one run of numbers with few gaps, as nodes often are.
func (t *table) numbered(i, j int) bool {
	a, b := t.column(i), t.column(j)
	if a.kind != integers || b.kind != integers {
		return false
	}
	_, all := t.shared(i, j)
	span := max(slices.Max(a.numbers), slices.Max(b.numbers)) - min(slices.Min(a.numbers), slices.Min(b.numbers)) + 1
	return 2*float64(all) >= span
}

// ordered returns the share of rows in which column i is no greater than column j, as a start is to its end.
func (t *table) ordered(i, j int) float64 {
	return t.share(func(r row) bool {
		a, okA := toNumber(r.cell(i))
		b, okB := toNumber(r.cell(j))
		return okA && okB && a <= b || isDate(r.cell(i)) && isDate(r.cell(j))
	})
}

// renames reports whether the second pair of columns only gives other names to the nodes of the first.
func (t *table) renames(ends, others [2]int) bool {
	to, from := map[string]string{}, map[string]string{}
	for _, r := range t.rows {
		for k := range ends {
			name, other := r.cell(ends[k]), r.cell(others[k])
			if to[name] != "" && to[name] != other || from[other] != "" && from[other] != name {
				return false
			}
			to[name], from[other] = other, name
		}
	}
	return true
}
