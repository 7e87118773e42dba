package session

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
)

// maxRecord keeps a saved scenario well below the size that faults.Parse accepts.
const maxRecord = 4 << 20

// record is the faults of one run, as a scenario. Its times are in timeouts, so that it replays as
// quickly as the timeout allows.
type record struct {
	text    []byte
	full    bool
	last    time.Duration
	settled bool          // the system has been stable since the last fault
	rewired bool          // chance has had a say in which links there are
	lasting []faults.Step // churn, motion, loss, delay and contenders
}

func (r *record) begin(at time.Duration, from origin) {
	for _, step := range slices.Concat(from.edits, from.faults) {
		r.track(step)
		r.write(step)
	}
	r.last = at
}

func inTimeouts(d, timeout time.Duration) faults.Span {
	return faults.Span{Timeouts: min(1e6, math.Ceil(1e4*float64(d)/float64(timeout))/1e4)}
}

func (r *record) add(at time.Duration, e actors.Event, timeout time.Duration) {
	steps, err := faults.ParseLine(e.Step)
	if err != nil || len(steps) != 1 {
		return
	}
	step := steps[0]
	// Later steps may depend on the node that was chosen for @holder or @random.
	if names, ok := strings.CutPrefix(e.Detail, "chose "); ok {
		if chosen, err := nodeNames(names); err == nil && len(chosen) <= len(step.Nodes) {
			copy(step.Nodes[len(step.Nodes)-len(chosen):], chosen)
		}
	}
	switch gap := at - r.last; {
	case len(r.text) == 0:
	case r.settled && len(r.lasting) == 0 && step.Op != faults.OpRelease && step.Op != faults.OpUnlock: // how long a lease lasted is the point
		r.write(faults.Step{Op: faults.OpAwaitStable})
	case gap > timeout/1000:
		r.write(faults.Step{Op: faults.OpWait, Span: inTimeouts(gap, timeout)})
	}
	r.track(step)
	if step.Op == faults.OpCut && r.rewired { // a replay may not have moved a link there
		r.write(faults.Link(step.Nodes[0], step.Nodes[1]))
	}
	if step.Span.Fixed != 0 {
		step.Span = inTimeouts(step.Span.Fixed, timeout)
	}
	r.write(step)
	r.last, r.settled = at, false
}

func (r *record) write(step faults.Step) {
	if r.full = r.full || len(r.text) > maxRecord; !r.full {
		r.text = fmt.Appendln(r.text, step)
	}
}

func (r *record) track(step faults.Step) {
	r.rewired = r.rewired || step.Op == faults.OpRewire || step.Op == faults.OpChurn || step.Op == faults.OpMove
	switch step.Op {
	case faults.OpHeal:
		r.lasting = slices.DeleteFunc(r.lasting, func(old faults.Step) bool { return !contends(old) })
	case faults.OpChurn, faults.OpLose, faults.OpDelay, faults.OpMove, faults.OpContend, faults.OpContendFor:
		r.lasting = slices.DeleteFunc(r.lasting, func(old faults.Step) bool {
			return old.Op == step.Op && old.Name == step.Name && (slices.Equal(old.Nodes, step.Nodes) || contends(step) && len(step.Nodes) == 0)
		})
		if step.Rate != 0 || step.Speed != 0 || step.Span != (faults.Span{}) {
			r.lasting = append(r.lasting, step)
		}
	}
}

func contends(step faults.Step) bool {
	return step.Op == faults.OpContend || step.Op == faults.OpContendFor
}

func (r *record) lastingLines() (lines []string) {
	for _, step := range r.lasting {
		lines = append(lines, step.String())
	}
	return lines
}

// WriteScenario writes the faults since the system was last started, for demo run and demo sim.
func (s *Session) WriteScenario(w io.Writer) error {
	s.mu.Lock()
	s.observe()
	cfg, rec, st := s.run.Config, s.run.record, s.frame.Status
	s.mu.Unlock()
	args := fmt.Sprintf("%s --scenario FILE --rules %s --walk %s --max-nodes %d --seed %d",
		shellWord(cfg.Topology), st.Rules, cfg.System.Walk, st.MaxNodes, cfg.System.Seed)
	if len(cfg.System.Voters) > 0 {
		args += " --voters " + shellWord(strings.Join(cfg.System.Voters, ","))
	}
	if cfg.Trace != nil {
		args += fmt.Sprintf(" --trace --linger %v", cfg.Trace.Linger)
	}
	if len(cfg.Columns) > 0 {
		args += " --columns " + shellWord(strings.Join(cfg.Columns, ","))
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	fmt.Fprintf(out, "# Saved from the demo, which ran with --timeout %v --pace %v. Replay it with either of\n", st.Timeout, st.Pace)
	fmt.Fprintf(out, "#   demo run %s\n#   demo sim %[1]s\n%s", args, rec.text)
	if rec.full {
		fmt.Fprintln(out, "# The later faults did not fit.")
	} else if len(rec.lasting) == 0 {
		fmt.Fprintln(out, faults.OpAwaitStable)
	}
	return out.Flush()
}

var plainWord = regexp.MustCompile(`^[\w./:,=+-]+$`)

func shellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(cli.Safe(s), "'", `'\''`) + "'"
}
