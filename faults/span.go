package faults

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// No span is longer than these.
const (
	maxFixed    = 365 * 24 * time.Hour
	maxTimeouts = 1e6
)

// Span is a length of time: a fixed duration, or else a multiple of the system's timeout.
type Span struct {
	Fixed    time.Duration
	Timeouts float64
}

// Duration returns the span's length in a system with the given timeout.
func (s Span) Duration(timeout time.Duration) time.Duration {
	if s.Fixed != 0 {
		return s.Fixed
	}
	return time.Duration(min(s.Timeouts*float64(timeout), float64(maxFixed)))
}

// String returns the span as a scenario has it, such as 250ms or 3T.
func (s Span) String() string {
	if s.Fixed != 0 || s.Timeouts == 0 {
		return s.Fixed.String()
	}
	return strconv.FormatFloat(s.Timeouts, 'f', -1, 64) + "T"
}

// ParseSpan reads a span such as 250ms or 3T.
func ParseSpan(text string) (s Span, err error) {
	lower := strings.ToLower(text)
	if number, ok := strings.CutSuffix(lower, "t"); ok {
		s.Timeouts, err = strconv.ParseFloat(number, 64)
	} else {
		s.Fixed, err = time.ParseDuration(lower)
	}
	if err != nil {
		return Span{}, fmt.Errorf("%.40q is not a duration such as 250ms, 1.5s or 3T", text)
	}
	return s, s.check()
}

func (s Span) check() error {
	if s.Fixed >= 0 && s.Fixed <= maxFixed && s.Timeouts >= 0 && s.Timeouts <= maxTimeouts {
		return nil
	}
	return fmt.Errorf("duration %v is out of range: want 0 to a year, or to a million timeouts", s)
}
