package faults

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type word struct {
	text           string
	afterSemicolon bool
}

// separator includes what a spreadsheet puts between cells.
func separator(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' }

// Quote returns a node's name as a scenario must write it: in double quotes only if it needs them.
func Quote(name string) string {
	odd := func(r rune) bool { return separator(r) || !unicode.IsPrint(r) || r == utf8.RuneError }
	if name == "" || strings.ContainsFunc(name, odd) || strings.ContainsAny(name, `"#“`) {
		return strconv.Quote(name)
	}
	return name
}

// split breaks a line into words, and drops its comment.
func split(line string) ([]word, error) {
	var words []word
	for {
		rest := strings.TrimLeftFunc(line, separator)
		w := word{afterSemicolon: strings.Contains(line[:len(line)-len(rest)], ";")}
		if rest == "" || rest[0] == '#' {
			return words, nil
		}
		var err error
		if w.text, line, err = nextWord(rest); err != nil {
			return nil, err
		}
		words = append(words, w)
	}
}

func nextWord(line string) (text, rest string, err error) {
	if inner, ok := strings.CutPrefix(line, "“"); ok { // as a word processor writes quotes
		if text, rest, ok = strings.Cut(inner, "”"); !ok {
			return "", "", errors.New("a quote is not closed")
		}
		return text, rest, nil
	}
	if line[0] == '"' {
		quoted, err := strconv.QuotedPrefix(line)
		if err != nil {
			return "", "", fmt.Errorf("a quote is not closed, or has a bad escape: %.40s", line)
		}
		text, err = strconv.Unquote(quoted)
		return text, line[len(quoted):], err
	}
	end := strings.IndexFunc(line, separator)
	if end < 0 {
		end = len(line)
	}
	return line[:end], line[end:], nil
}
