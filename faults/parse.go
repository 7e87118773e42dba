package faults

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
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
	var titleErr error
	for i, line := range strings.Split(text, "\n") {
		steps, err := ParseLine(line)
		if err == nil && len(steps) == 0 || i == 0 && spreadsheetHint.MatchString(line) {
			continue
		}
		where := fmt.Sprintf("%s:%d", name, i+1)
		if err != nil {
			if len(s.Steps) > 0 || titleErr != nil || !isTitle(line) {
				return Scenario{}, fmt.Errorf("%s: %w", where, err)
			}
			s.Title, titleErr = strings.TrimFunc(line, separator), fmt.Errorf("%s: %w", where, err)
		}
		for _, step := range steps {
			step.Where = where
			s.Steps = append(s.Steps, step)
		}
	}
	if len(s.Steps) == 0 && titleErr != nil {
		return Scenario{}, titleErr
	}
	return s, nil
}

// isTitle is strict, since a misspelt command that passed for a title would not run. A title has several
// words and a capital first. It begins neither like a command nor like any word with arguments.
func isTitle(line string) bool {
	words := strings.FieldsFunc(cell(line), separator)
	if len(words) < 2 || closest(words) != "" {
		return false
	}
	first, _ := utf8.DecodeRuneInString(words[0])
	return unicode.IsUpper(first) && !slices.ContainsFunc(words[1:min(3, len(words))], likeArgument)
}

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
	if r, known := ruleOf(opOf(texts(words[:n]))); known && r.args == "" || !known && n > 1 {
		return n
	}
	for ; n < len(words); n++ {
		if words[n].afterSemicolon && beginsCommand(words[n].text) {
			if _, err := parseStep(texts(words[:n])); err == nil || n > longestHead {
				break
			}
		}
	}
	return n
}

// longestHead is the most words that any command needs to be whole.
const longestHead = 4

func beginsCommand(text string) bool {
	text, _, _ = strings.Cut(text, " ")
	return slices.ContainsFunc(grammar, func(r rule) bool {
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
	if near := closest(words); near != "" {
		return Step{}, fmt.Errorf("unknown command %.40q; did you mean %q?", strings.Join(words[:min(2, len(words))], " "), near)
	}
	return Step{}, fmt.Errorf("unknown command %.40q", words[0])
}

// closest returns the command that the words were probably meant to begin with, or "".
func closest(words []string) string {
	ops := make([]string, len(grammar))
	for i, r := range grammar {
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

func (r rule) parse(args []string) (Step, error) {
	s := Step{Op: r.op}
	if r.value != noValue && (r.value != optionalSpan || len(args) > 0) {
		if len(args) <= r.least {
			return Step{}, r.misuse()
		}
		at := 0
		if r.valueLast() {
			at = len(args) - 1
		}
		if r.value == rate && len(args)%2 == 0 && args[1] == "%" { // 5 %, as some languages write it
			args = slices.Concat([]string{args[0] + "%"}, args[2:])
		}
		if err := s.setValue(r.value, args[at]); err != nil {
			return Step{}, fmt.Errorf("%s: %w", r.op, err)
		}
		args = slices.Concat(args[:at], args[at+1:])
	}
	if len(args) > 0 {
		s.Nodes = args
	}
	if err := s.Validate(); err != nil {
		return Step{}, err
	}
	return s, nil
}

func (s *Step) setValue(kind value, text string) (err error) {
	switch kind {
	case rate:
		s.Rate, err = parsePercent(text)
	case count:
		if s.Count, err = strconv.Atoi(text); err != nil {
			return fmt.Errorf("%.40q is not a whole number", text)
		}
	default:
		s.Span, err = ParseSpan(text)
	}
	return err
}
