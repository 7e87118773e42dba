package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Safe returns s fit for one line of a terminal. Control characters, direction overrides and bytes
// that are not UTF-8 become visible escapes such as \x1b. Letters of every script stay.
func Safe(s string) string {
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if steersTerminal(r) || r == utf8.RuneError && size == 1 {
			quoted := strconv.QuoteToASCII(s[:size])
			out.WriteString(quoted[1 : len(quoted)-1])
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}

func steersTerminal(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

var plainNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// CSVCell returns s as a cell that a spreadsheet shows and never evaluates: text that would begin a
// formula gets a leading apostrophe. Numbers stay numbers. Quoting is left to encoding/csv.
func CSVCell(s string) string {
	s = Safe(s)
	if rest := strings.TrimSpace(s); rest != "" && strings.IndexAny(rest, "=+-@＝＋－＠") == 0 && !plainNumber.MatchString(s) {
		return "'" + s
	}
	return s
}

// PrintJSON writes v as one indented JSON value. If v cannot be encoded (it holds a NaN, say),
// nothing is written.
func PrintJSON(w io.Writer, v any) error {
	var encoded, out bytes.Buffer
	enc := json.NewEncoder(&encoded)
	enc.SetIndent("", "  ")
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		return fmt.Errorf("writing JSON: %w", err)
	}
	// encoding/json lets C1 controls and direction overrides through. As escapes they decode the same.
	for _, r := range encoded.String() {
		if r != '\n' && steersTerminal(r) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	_, err := out.WriteTo(w)
	return err
}
