package faults

import (
	"errors"
	"fmt"
	"regexp"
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

var oneCell = regexp.MustCompile(`^\s*"((?:[^"]|"")*)"(?:[\s,;]|"")*$`)

// cell returns the text of a line that a spreadsheet has saved as one quoted cell, and any other line
// as it is.
func cell(line string) string {
	if m := oneCell.FindStringSubmatch(line); m != nil {
		return strings.ReplaceAll(m[1], `""`, `"`)
	}
	return line
}

func texts(words []word) []string {
	all := make([]string, len(words))
	for i, w := range words {
		all[i] = w.text
	}
	return all
}

// split breaks a line into words, and drops its comment and the empty cells at its end.
func split(line string) ([]word, error) {
	var words []word
	kept := 0
	for {
		rest := strings.TrimLeftFunc(line, separator)
		w := word{afterSemicolon: strings.Contains(line[:len(line)-len(rest)], ";")}
		if rest == "" || rest[0] == '#' {
			return words[:kept], nil
		}
		padding := strings.HasPrefix(rest, `""`) && strings.ContainsAny(line[:len(line)-len(rest)], ",;\t")
		var err error
		if w.text, line, err = nextWord(rest); err != nil {
			return nil, err
		}
		if words = append(words, w); !padding {
			kept = len(words)
		}
	}
}

var decimalComma = regexp.MustCompile(`^\d+,\d+(%|[mµun]?s|[Tt])`)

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
	// A decimal comma stays in its word, to be refused there and not to make two arguments.
	if number := decimalComma.FindString(line); number != "" {
		if next, _ := utf8.DecodeRuneInString(line[len(number):]); number == line || separator(next) {
			return number, line[len(number):], nil
		}
	}
	end := strings.IndexFunc(line, separator)
	if end < 0 {
		end = len(line)
	}
	return line[:end], line[end:], nil
}
