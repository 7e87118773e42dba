package tune

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// absent stands in a table for a figure that is undefined or was skipped.
const absent = "-"

// number shows four digits, or all those before the point, with commas between thousands.
func number(x float64) string {
	if x < 999.95 {
		return strconv.FormatFloat(x, 'g', 4, 64)
	}
	digits := strconv.FormatFloat(x, 'f', 0, 64)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

func whole(n int) string { return number(float64(n)) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return whole(n) + " " + noun
}

// margin shows a standard error, of which two digits are enough.
func margin(x float64) string {
	if x >= 99.5 {
		return number(x)
	}
	return strconv.FormatFloat(x, 'g', 2, 64)
}

// percent shows a computed probability, and never rounds a doubt away into certainty.
func percent(p float64) string {
	switch {
	case p > 0.9999:
		return ">99.99%"
	case p > 0 && p < 0.0001:
		return "<0.01%"
	}
	return strconv.FormatFloat(100*p, 'f', 2, 64) + "%"
}

// given shows a probability that the user chose, with the digits that it has.
func given(p float64) string {
	digits := 8
	if p > 0.5 {
		digits = 15 // for the nines of 1 − epsilon
	}
	return strconv.FormatFloat(100*p, 'g', digits, 64) + "%"
}

// optional formats a figure that may be absent.
func optional(x *float64, format func(float64) string) string {
	if x == nil {
		return absent
	}
	return format(*x)
}

// rounded shows a duration to four digits.
func rounded(d duration) string {
	unit := time.Duration(math.Pow10(max(0, len(strconv.FormatInt(int64(d), 10))-4)))
	return time.Duration(d).Round(unit).String()
}

// brief makes a name from a file safe for the terminal, and short enough for a table.
func brief(name string) string {
	const most = 28
	if name = cli.Safe(name); utf8.RuneCountInString(name) > most {
		return fmt.Sprintf("%.*s…", most-1, name)
	}
	return name
}

// table is a heading and rows under it, in aligned columns.
type table [][]string

func (t *table) add(cells ...string) { *t = append(*t, cells) }

// String aligns the first and the last column, which hold words, to the left, and the figures
// between them to the right.
func (t table) String() string {
	widths := make([]int, len(t[0]))
	for _, row := range t {
		for k, cell := range row {
			widths[k] = max(widths[k], utf8.RuneCountInString(cell))
		}
	}
	var b strings.Builder
	for _, row := range t {
		line := ""
		for k, cell := range row {
			width := widths[k]
			if k == 0 || k == len(widths)-1 {
				width = -width
			}
			line += fmt.Sprintf("  %*s", width, cell)
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}
