package input

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// Trace is a contact trace, and what its file said.
type Trace struct {
	*topology.Trace
	graphio.TraceReport
}

func (f *TopologyFlags) loadTrace(stdin io.Reader, arg string) loaded {
	l := loaded{name: arg, trace: new(Trace)}
	opts := graphio.TraceOptions{Columns: f.columns, Linger: f.linger}
	switch _, err := os.Stat(arg); {
	case arg == "-":
		l.name = "standard input"
		l.trace.Trace, l.trace.TraceReport, l.err = graphio.ReadTrace(l.name, stdin, opts)
	case err != nil && !looksLikePath(arg):
		l.err = fmt.Errorf("--trace needs a file of contacts, and there is no file %.80q", arg)
	default:
		l.trace.Trace, l.trace.TraceReport, l.err = graphio.ReadTraceFile(arg, opts)
	}
	if l.err == nil {
		l.graph = l.trace.Nodes()
	}
	return l
}

func (t *Trace) remarks() []string {
	lines := withLayout(t.Layout, t.Notes)
	if t.SelfLoops > 0 {
		lines = append(lines, fmt.Sprintf("dropped %s of a node with itself", counted(t.SelfLoops, "contact")))
	}
	// A recording of moments, such as messages, has a step that says nothing of how long a link lasts.
	linked := 2 * float64(t.Contacts) * t.Linger.Seconds() / (float64(t.Nodes().NumNodes()) * t.Duration().Seconds())
	if t.Linger > 0 && t.Linger == t.Step && linked < 0.001 {
		lines = append(lines, fmt.Sprintf("each link lasts only %s, so the nodes are alone over 99.9%% of the time; say how long a contact lasts with --linger", Lasting(t.Linger)))
	}
	return lines
}

// String says what the trace holds, in a few words.
func (t *Trace) String() string {
	all := t.Union()
	text := fmt.Sprintf("%s, %s of %s over %s", counted(all.NumNodes(), "node"),
		counted(t.Contacts, "row"), counted(all.NumEdges(), "pair"), Lasting(t.Duration()))
	if t.Linger > 0 {
		text += ", linger " + Lasting(t.Linger)
	}
	return text
}

// Lasting writes a duration for a person: 5m for 5m0s, and a long one in days and hours.
func Lasting(d time.Duration) string {
	const day = 24 * time.Hour
	if d >= 2*day {
		d = d.Round(time.Hour)
		return strings.Replace(fmt.Sprintf("%dd%dh", d/day, d%day/time.Hour), "d0h", "d", 1)
	}
	text := d.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// Timeout returns a round timeout, in the trace's own time, of which the trace lasts at most 5,000.
// A shorter one makes a long trace slow to simulate.
func (t *Trace) Timeout() time.Duration {
	for _, seconds := range []time.Duration{1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200} {
		if t.Duration() <= 5000*seconds*time.Second {
			return seconds * time.Second
		}
	}
	return 24 * time.Hour
}

// Speed returns how many times faster than its own time to play the trace on real actors: it then takes
// half a minute at most, and one of its steps a second at most.
func (t *Trace) Speed() float64 {
	return max(1, t.Duration().Seconds()/30, t.Step.Seconds())
}
