package drill

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"time"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
)

// State is a system at one instant, with its totals since the start.
type State struct {
	Nodes      int  `json:"nodes"`
	Edges      int  `json:"edges"`
	Components int  `json:"components"`
	Stable     bool `json:"stable"`
	Tokens     int  `json:"tokens"`
	MaxTokens  int  `json:"max_tokens"`
	Minted     int  `json:"minted"`
	Merged     int  `json:"merged"`
	Hops       int  `json:"hops"`
	Waves      int  `json:"waves"`
	Claims     int  `json:"claims"`
	Visited    int  `json:"visited"`

	LinksAdded   int `json:"links_added"`
	LinksRemoved int `json:"links_removed"`
	// OneTokenShare is the share of node-time in a component with exactly one token, or nil if it was not measured.
	OneTokenShare *float64 `json:"one_token_share,omitempty"`

	Holders   int     `json:"holders"`
	Grants    int     `json:"grants"`
	Overlaps  int     `json:"overlaps"`
	MeanWait  float64 `json:"mean_wait"`
	WorstWait float64 `json:"worst_wait"`
	// NameGrants counts the leases on named locks. Of the figures above, only Overlaps covers those too.
	NameGrants int `json:"name_grants,omitempty"`
}

// Result is what a run came to. Its times are in the unit of its Clock.
type Result struct {
	Rules string `json:"rules"`
	Seed  uint64 `json:"seed"`
	State
	Clock
	Elapsed     float64    `json:"elapsed"`
	Recoveries  []Recovery `json:"recoveries"`
	Interrupted bool       `json:"interrupted,omitempty"`
	Error       string     `json:"error,omitempty"`
}

// Recovery is the way back from faults that came with no time between them. It counts from the last.
type Recovery struct {
	Faults []string `json:"faults"`
	At     float64  `json:"at"`
	// These two are nil if another fault, or the end of the run, came first.
	ToOneToken *float64 `json:"to_one_token"`
	ToStable   *float64 `json:"to_stable"`
	Minted     int      `json:"minted"`
}

// Label names the faults in a few words.
func (r Recovery) Label() string {
	label := r.Faults[len(r.Faults)-1]
	if len(r.Faults) == 2 {
		label = r.Faults[0] + "; " + label
	} else if len(r.Faults) > 2 {
		label = fmt.Sprintf("%d faults up to %s", len(r.Faults), label)
	}
	return shorten(label, 60)
}

// shorten makes a user's text fit for a part of a line.
func shorten(text string, width int) string {
	if runes := []rune(text); len(runes) > width {
		text = string(runes[:width-3]) + "..."
	}
	return cli.Safe(text)
}

// The units of time.
const (
	Seconds = "seconds"
	Ticks   = "ticks"
)

// Clock says how a system counts time.
type Clock struct {
	Unit    string  `json:"time_unit"`
	Timeout float64 `json:"timeout"`
	// Period is the timeout as a scenario's durations measure it.
	Period time.Duration `json:"-"`
}

func (c Clock) length(s faults.Span) float64 {
	return float64(s.Duration(c.Period)) / float64(c.Period) * c.Timeout
}

// span is never zero, which as a limit would mean none.
func (c Clock) span(length float64) faults.Span {
	return faults.Span{Fixed: max(1, time.Duration(length/c.Timeout*float64(c.Period)))}
}

// Format returns a length of time in the clock's unit and in timeouts.
func (c Clock) Format(length float64) string {
	text := strconv.FormatFloat(length, 'f', -1, 64) + " ticks"
	if c.Unit == Seconds {
		d := time.Duration(length * float64(time.Second))
		text = d.Round(time.Duration(math.Pow10(max(3, len(strconv.FormatInt(int64(d), 10))-3)))).String()
	}
	return fmt.Sprintf("%s (%.2fT)", text, length/c.Timeout)
}

// Share returns a part of a whole, which is 1 if there is nothing.
func Share(part, whole float64) *float64 {
	if whole == 0 {
		return new(1.0)
	}
	return new(part / whole)
}

// Count returns a number with its noun.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Verdict gives the error of a run its exit status.
func Verdict(err error) error {
	if errors.Is(err, faults.ErrUnmet) {
		return cli.Failure{Err: err}
	}
	return err
}

// CheckOutput reports before a run, and not after it, that its output file cannot be written. It leaves
// a file that exists as it is.
func CheckOutput(flag, path string) error {
	if info, err := os.Stat(path); err == nil && info.Mode()&os.ModeNamedPipe != 0 {
		return nil // its reader would take the close for the end
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return fmt.Errorf("--%s: %w", flag, err)
	}
	return file.Close()
}
