package faults

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

func (r rule) parse(args []string) (Step, error) {
	s := Step{Op: r.op}
	switch last := len(args) - 1; {
	case r.op == OpContendFor && last >= 0:
		s.Name, args = args[0], args[1:]
	case r.named() && last == 1 && args[last] != "":
		s.Name, args = args[last], args[:last]
	}
	if r.value == speed && len(args) == 2 && strings.EqualFold(args[1], "free") {
		s.Free, args = true, args[:1]
	}
	if r.value == point && len(args) == 3 {
		var err error
		if s.Y, err = parseNumber(args[2]); err != nil {
			return Step{}, fmt.Errorf("%s: %w", r.op, err)
		}
		args = args[:2]
	} else if r.value == point {
		return Step{}, r.misuse()
	}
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
	case speed:
		s.Speed, err = parseNumber(text)
	case point:
		s.X, err = parseNumber(text)
	case count:
		if s.Count, err = strconv.Atoi(text); err != nil {
			return fmt.Errorf("%.40q is not a whole number", text)
		}
	default:
		s.Span, err = ParseSpan(text)
	}
	return err
}

func parseNumber(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number such as 0.1 or 2", text)
	}
	return v, nil
}
