package drill

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/wanderlock/wanderlock/faults"
)

// Timeline tells a run line by line. It gathers what happens to the tokens into few lines, which come
// less often the longer ago the last fault was. A nil Timeline says nothing.
type Timeline struct {
	out   io.Writer
	clock Clock

	tokens           int
	faulted, printed float64
	waiting          bool
	waitBegan        float64

	gathered    map[string]Event // the latest of each kind, with the sum of Times
	first, last float64          // of those gathered
}

// NewTimeline begins the timeline of a system that is stable.
func NewTimeline(out io.Writer, clock Clock, tokens int) *Timeline {
	t := &Timeline{out: out, clock: clock, tokens: tokens, gathered: map[string]Event{}}
	fmt.Fprintf(out, "%9s  %6s\n", clock.Unit, "tokens")
	t.say(0, "stable")
	return t
}

// Pass tells the timeline the time, so that it keeps up with a real system while nothing happens.
func (t *Timeline) Pass(now float64) {
	if t == nil {
		return
	}
	if now-t.first > max(t.clock.Timeout/2, t.first-t.faulted) {
		t.flush()
	}
	quietSince := max(t.printed, t.waitBegan)
	if t.waiting && len(t.gathered) == 0 && now-quietSince > max(4*t.clock.Timeout, quietSince-t.waitBegan) {
		t.say(now, "  not stable yet")
	}
}

func (t *Timeline) awaiting(waiting bool, now float64) {
	if t != nil {
		t.waiting, t.waitBegan = waiting, now
	}
}

func (t *Timeline) event(e Event) {
	if t == nil {
		return
	}
	if e.Kind == "fault" {
		t.flush()
		t.tokens, t.faulted = e.Tokens, e.Time
		text := shorten(e.Step, 60)
		if e.Detail != "" {
			text += " (" + shorten(e.Detail, 60) + ")"
		}
		t.print(e.Time, text)
		return
	}
	if len(t.gathered) > 0 {
		t.Pass(e.Time)
	}
	if len(t.gathered) == 0 {
		t.first = e.Time
	}
	e.Times += t.gathered[e.Kind].Times
	t.gathered[e.Kind], t.last, t.tokens = e, e.Time, e.Tokens
}

var phrases = []struct{ kind, one, many string }{
	{"panicked", "node %s panicked", "%d panics"},
	{"claimed", "node %s suspected a loss", "%d claims"},
	{"minted", "node %s created a token", "%d tokens created"},
	{"lost", "a link from %s lost a token", "%d tokens lost on links"},
	{"merged", "a token merged at %s", "%d merged"},
}

func (t *Timeline) flush() {
	if t == nil || len(t.gathered) == 0 {
		return
	}
	var parts []string
	for _, p := range phrases {
		if e := t.gathered[p.kind]; e.Times == 1 {
			parts = append(parts, fmt.Sprintf(p.one, shorten(faults.Quote(e.Node), 30)))
		} else if e.Times > 1 {
			parts = append(parts, fmt.Sprintf(p.many, e.Times))
		}
	}
	clear(t.gathered)
	t.print(t.last, "  "+strings.Join(parts, ", "))
}

func (t *Timeline) recovered(now float64, r Recovery) {
	if t == nil {
		return
	}
	if t.tokens == 0 { // no side has a majority of the voters, or no node runs
		t.say(now, "  stable with no token: no part of the network may have one")
		return
	}
	tokens := "one token"
	if t.tokens != 1 {
		tokens = "one token for each component"
	}
	if *r.ToOneToken == 0 {
		tokens += " throughout"
	} else {
		tokens += " after " + t.clock.Format(*r.ToOneToken)
	}
	t.say(now, fmt.Sprintf("  recovered: %s, stable after %s", tokens, t.clock.Format(*r.ToStable)))
}

func (t *Timeline) say(now float64, text string) {
	if t != nil {
		t.flush()
		t.print(now, text)
	}
}

func (t *Timeline) print(at float64, text string) {
	decimals := 1
	if t.clock.Unit == Seconds {
		decimals = 3
	}
	t.printed = max(t.printed, at)
	fmt.Fprintf(t.out, "%9s  %6d  %s\n", strconv.FormatFloat(t.printed, 'f', decimals, 64), t.tokens, text)
}
