package faults

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/wanderlock/wanderlock/internal/suggest"
	"github.com/wanderlock/wanderlock/internal/textfile"
)

const maxScenarioBytes = 8 << 20

// spreadsheetHint is the first line by which a CSV file tells Excel its separator.
var spreadsheetHint = regexp.MustCompile(`^"?sep=."?$`)

// Scenario is a list of steps.
type Scenario struct {
	// Title is the first line of a file, if that reads like a heading and not like a command.
	Title string
	Steps []Step
}

// String returns the scenario as a file that Parse reads.
func (s Scenario) String() string {
	var b strings.Builder
	if s.Title != "" {
		fmt.Fprintln(&b, "#", strings.Join(strings.FieldsFunc(s.Title, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "))
	}
	for _, step := range s.Steps {
		fmt.Fprintln(&b, step)
	}
	return b.String()
}

// Parse reads a whole scenario of at most 8 MiB, in any common text encoding.
// An error begins with the given name and the line.
func Parse(name string, r io.Reader) (Scenario, error) {
	text, err := textfile.Read(r, maxScenarioBytes)
	if err != nil {
		return Scenario{}, fmt.Errorf("%s: %w", name, err)
	}
	var s Scenario
	var heading []Step // the title, if it can be read as a command too
	var titleErr error
	for i, line := range strings.Split(text, "\n") {
		steps, err := ParseLine(line)
		if err == nil && len(steps) == 0 || i == 0 && spreadsheetHint.MatchString(line) {
			continue
		}
		where := fmt.Sprintf("%s:%d", name, i+1)
		for k := range steps {
			steps[k].Where = where
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", where, err)
		}
		// Several commands are no title, unless they may be a spreadsheet's row of headings.
		several := len(steps) > 1 && strings.Contains(strings.TrimSpace(line), " ")
		switch {
		case len(s.Steps) == 0 && s.Title == "" && !several && isTitle(line):
			s.Title, heading, titleErr = strings.TrimFunc(line, separator), steps, err
		case err != nil:
			return Scenario{}, err
		default:
			s.Steps = append(s.Steps, steps...)
		}
	}
	if len(s.Steps) == 0 {
		return Scenario{Steps: heading}, titleErr
	}
	return s, nil
}

// isTitle is strict, since a misspelt command that passed for a title would not run. A title has several
// words and a capital first. It begins neither like a command of the first release, nor like any word
// with arguments. So "Release drill" is one.
func isTitle(line string) bool {
	words := strings.FieldsFunc(cell(line), separator)
	if len(words) < 2 || closest(words, oldGrammars[0]) != "" {
		return false
	}
	first, _ := utf8.DecodeRuneInString(words[0])
	return unicode.IsUpper(first) && !slices.ContainsFunc(words[1:min(3, len(words))], likeArgument)
}

var oldGrammars = [][]rule{grammarOf(1), grammarOf(2)}

var year = regexp.MustCompile(`\b20\d\d\b`)

func likeArgument(word string) bool {
	return strings.IndexAny(word, `@"“`) == 0 || strings.ContainsFunc(word, unicode.IsDigit) && !year.MatchString(word)
}

// ParseLine reads the steps on one line: none if it is blank or a comment, and several if semicolons
// separate them.
func ParseLine(line string) ([]Step, error) {
	words, err := split(cell(line))
	if err != nil {
		return nil, err
	}
	var steps []Step
	for len(words) > 0 {
		n := commandLength(words)
		step, err := parseStep(texts(words[:n]))
		if err != nil {
			return nil, err
		}
		steps, words = append(steps, step), words[n:]
	}
	return steps, nil
}

// commandLength returns how many words the first command has. A semicolon ends it, except in a row of
// a spreadsheet, where one separates each cell from the next and the first cell has the command alone.
func commandLength(words []word) int {
	n := 1
	for n < len(words) && !words[n].afterSemicolon {
		n++
	}
	r, known := ruleOf(opOf(texts(words[:n])))
	if known && r.args == "" || !known && n > 1 {
		return n
	}
	// A row of an earlier release may have a node that is named like a newer command.
	for _, old := range oldGrammars[r.release()-1:] {
		end := rowLength(words, n, old)
		_, err := parseStep(texts(words[:end]))
		if err == nil && !hasWholeCommand(words[n:end]) {
			return end
		}
	}
	return rowLength(words, n, grammar)
}

// rowLength returns where the next of the given commands begins, after a head of n words.
func rowLength(words []word, n int, commands []rule) int {
	for ; n < len(words); n++ {
		if words[n].afterSemicolon && beginsCommand(words[n].text, commands) {
			if _, err := parseStep(texts(words[:n])); err == nil || n > longestHead {
				break
			}
		}
	}
	return n
}

// hasWholeCommand reports whether some cell has a command's word with more after it, as no name has.
func hasWholeCommand(words []word) bool {
	for i := 1; i < len(words); i++ {
		if !words[i].afterSemicolon && words[i-1].afterSemicolon && beginsCommand(words[i-1].text, grammar) {
			return true
		}
	}
	return false
}

// longestHead is the most words that any command needs to be whole.
const longestHead = 4

func beginsCommand(text string, commands []rule) bool {
	text, _, _ = strings.Cut(text, " ")
	return slices.ContainsFunc(commands, func(r rule) bool {
		first, _, _ := strings.Cut(string(r.op), " ")
		return strings.EqualFold(first, text)
	})
}

func opOf(words []string) Op { return Op(strings.ToLower(strings.Join(words, " "))) }

func parseStep(words []string) (Step, error) {
	for length := 1; length <= min(2, len(words)); length++ {
		if r, ok := ruleOf(opOf(words[:length])); ok {
			return r.parse(words[length:])
		}
	}
	if near := closest(words, grammar); near != "" {
		return Step{}, fmt.Errorf("unknown command %.40q; did you mean %q?", strings.Join(words[:min(2, len(words))], " "), near)
	}
	return Step{}, fmt.Errorf("unknown command %.40q", words[0])
}

// closest returns the command that the words were probably meant to begin with, or "".
func closest(words []string, commands []rule) string {
	ops := make([]string, len(commands))
	for i, r := range commands {
		ops[i] = string(r.op)
	}
	head := string(opOf(words[:1]))
	if near, ok := suggest.Closest(string(opOf(words[:min(2, len(words))])), ops); ok && len(words) > 1 {
		return near
	}
	for _, op := range ops {
		if strings.HasPrefix(op, head+" ") || strings.HasPrefix(op, head+"-") {
			return op
		}
	}
	if near, ok := suggest.Closest(head, ops); ok {
		return near
	}
	return ""
}
