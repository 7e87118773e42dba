package faults

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/wanderlock/wanderlock/internal/suggest"
	"github.com/wanderlock/wanderlock/internal/textfile"
)

const maxScenarioBytes = 8 << 20

var errUnknownCommand = errors.New("unknown command")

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
		fmt.Fprintln(&b, "#", strings.Join(strings.Fields(s.Title), " "))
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
		if err == nil && len(steps) == 0 {
			continue
		}
		where := fmt.Sprintf("%s:%d", name, i+1)
		if err != nil {
			if len(s.Steps) > 0 || titleErr != nil || !isTitle(line, err) {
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

// isTitle is strict, since a misspelt command that passed for a title would silently not run.
// A title is in sentence case, has several words, and does not begin like any command.
func isTitle(line string, err error) bool {
	words := strings.FieldsFunc(strings.Trim(line, `"`), separator)
	if len(words) < 2 || !errors.Is(err, errUnknownCommand) {
		return false
	}
	first, _ := utf8.DecodeRuneInString(words[0])
	second, _ := utf8.DecodeRuneInString(words[1])
	return unicode.IsUpper(first) && !unicode.IsDigit(second) && closest(words) == ""
}

// ParseLine reads the steps on one line: none if it is blank or a comment, and several if semicolons
// separate them.
func ParseLine(line string) ([]Step, error) {
	words, err := split(line)
	if err != nil {
		return nil, err
	}
	if len(words) == 1 && strings.HasPrefix(strings.TrimSpace(line), `"`) { // a line saved as one cell
		if words, err = split(words[0].text); err != nil {
			return nil, err
		}
	}
	var steps []Step
	var pending []string
	for _, w := range words {
		// A semicolon may also separate the cells of one command.
		if w.afterSemicolon && len(pending) > 0 && beginsCommand(w.text) {
			if step, err := parseStep(pending); err == nil {
				steps, pending = append(steps, step), nil
			}
		}
		pending = append(pending, w.text)
	}
	if len(pending) == 0 {
		return nil, nil
	}
	step, err := parseStep(pending)
	if err != nil {
		return nil, err
	}
	return append(steps, step), nil
}

func beginsCommand(text string) bool {
	return slices.ContainsFunc(grammar, func(r rule) bool {
		first, _, _ := strings.Cut(string(r.op), " ")
		return strings.EqualFold(first, text)
	})
}

func parseStep(words []string) (Step, error) {
	for length := 1; length <= min(2, len(words)); length++ {
		if r, ok := ruleOf(Op(strings.ToLower(strings.Join(words[:length], " ")))); ok {
			return r.parse(words[length:])
		}
	}
	if near := closest(words); near != "" {
		return Step{}, fmt.Errorf("%w %.40q; did you mean %q?", errUnknownCommand, strings.Join(words[:min(2, len(words))], " "), near)
	}
	return Step{}, fmt.Errorf("%w %.40q", errUnknownCommand, words[0])
}

// closest returns the command that the words were probably meant to begin with, or "".
func closest(words []string) string {
	ops := make([]string, len(grammar))
	for i, r := range grammar {
		ops[i] = string(r.op)
	}
	for length := min(2, len(words)); length > 0; length-- {
		if near, ok := suggest.Closest(strings.ToLower(strings.Join(words[:length], " ")), ops); ok {
			return near
		}
	}
	for _, op := range ops {
		if head := strings.ToLower(words[0]); strings.HasPrefix(op, head+" ") || strings.HasPrefix(op, head+"-") {
			return op
		}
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
		number, isPercent := strings.CutSuffix(text, "%")
		if s.Rate, err = strconv.ParseFloat(number, 64); err != nil || !isPercent && s.Rate != 0 {
			return fmt.Errorf("%q is not a percentage such as 5%%", text)
		}
		s.Rate /= 100
	case count:
		if s.Count, err = strconv.Atoi(text); err != nil {
			return fmt.Errorf("%q is not a whole number", text)
		}
	default:
		s.Span, err = ParseSpan(text)
	}
	return err
}
