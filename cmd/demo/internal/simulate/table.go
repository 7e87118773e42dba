package simulate

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
)

// shownRecoveries keeps the table of a long scenario readable.
const shownRecoveries = 8

func (s *study) heading() string {
	seeds := fmt.Sprintf("seed %d", s.system.Seed)
	if s.runs > 1 {
		seeds = fmt.Sprintf("seeds %d to %d", s.system.Seed, s.system.Seed+uint64(s.runs-1))
	}
	if s.script.Name != "" {
		seeds = "scenario " + s.script.Name + ", " + seeds
	}
	if n := len(s.system.Voters); n > 0 {
		seeds += ", " + drill.Count(n, "voter")
	}
	if s.lockStep {
		seeds += ", in lock-step"
	}
	timeout := fmt.Sprintf("%.0f ticks", s.clock.Timeout)
	if s.script.Trace != nil {
		timeout = input.Lasting(s.clock.Period) + " = " + timeout
	}
	return cli.Safe(fmt.Sprintf("%s: %s; timeout T = %s; %s", s.topology, s.script.Describe(s.graph), timeout, seeds))
}

// table has a row for each figure and rule set. A row of one cell is a line of text.
type table struct {
	summaries []summary
	single    bool // there is one seed, so a figure has one value
	rows      [][]string
}

func (s *study) table(summaries []summary) string {
	t := table{summaries: summaries, single: s.runs == 1}
	if !t.single {
		t.rows = [][]string{{""}, {"", "rules", "mean", "median", "p99", "worst", "seed"}}
		t.recoveries(s.clock)
	} else {
		t.line("")
	}
	ticks := inTicks(s.clock)
	t.line("Whole run")
	t.figure("ticks", ticks, func(s summary) *spread { return s.Elapsed })
	t.figure("  with too many tokens", ticks, func(s summary) *spread { return s.TooMany })
	t.figure("  with too few", ticks, func(s summary) *spread { return s.TooFew })
	if s.script.Moves() {
		t.figure("node-time with one token", percent, func(s summary) *spread { return s.OneTokenShare })
		t.figure("links added", number, func(s summary) *spread { return s.LinksAdded })
		t.figure("links removed", number, func(s summary) *spread { return s.LinksRemoved })
	}
	t.figure("tokens created", number, func(s summary) *spread { return s.Minted })
	if slices.ContainsFunc(summaries, func(s summary) bool { return s.Resent != nil && s.Resent.Mean > 0 }) {
		t.figure("tokens sent again", number, func(s summary) *spread { return s.Resent })
	}
	t.figure("most tokens at once", number, func(s summary) *spread { return s.MaxTokens })
	if slices.ContainsFunc(summaries, func(s summary) bool { return s.Grants != nil && s.Grants.Mean > 0 }) {
		t.figure("grants", number, func(s summary) *spread { return s.Grants })
		t.figure("  that overlapped", number, func(s summary) *spread { return s.Overlaps })
		t.figure("  mean wait", ticks, func(s summary) *spread { return s.MeanWait })
		t.figure("  worst wait", ticks, func(s summary) *spread { return s.WorstWait })
	}
	if slices.ContainsFunc(summaries, func(s summary) bool { return s.NameGrants != nil && s.NameGrants.Mean > 0 }) {
		t.figure("grants of names", number, func(s summary) *spread { return s.NameGrants })
		t.figure("overlaps on any lock", number, func(s summary) *spread { return s.Overlaps })
	}
	t.figure("messages", number, func(s summary) *spread { return s.Messages.Total })
	t.figure("  token", number, func(s summary) *spread { return s.Messages.Tokens })
	t.figure("  waves", number, func(s summary) *spread { return s.Messages.Waves })
	t.figure("  claims", number, func(s summary) *spread { return s.Messages.Floods })
	t.figure("  summonses, votes", number, func(s summary) *spread { return s.Messages.Requests })
	t.figure("  upkeep", number, func(s summary) *spread { return s.Messages.Upkeep })
	if !t.single {
		t.line("")
		for _, sum := range summaries {
			t.line(fmt.Sprintf("%s: %d of %s passed", sum.Rules, sum.Runs-sum.Failed, drill.Count(sum.Runs, "run")))
		}
		t.line("The last column is the seed of the worst run. Add --seed N --runs 1 to see its timeline.")
	}
	return t.String()
}

func (t *table) recoveries(clock drill.Clock) {
	all := t.summaries[0].Recoveries
	for i, r := range all[:min(len(all), shownRecoveries)] {
		t.line("After " + drill.Recovery{Faults: r.Faults}.Label())
		if slices.ContainsFunc(t.summaries, func(s summary) bool { return s.Recoveries[i].Complete > 0 }) {
			t.figure("ticks to one token", inTicks(clock), func(s summary) *spread { return s.Recoveries[i].ToOneToken })
			t.figure("ticks to stable", inTicks(clock), func(s summary) *spread { return s.Recoveries[i].ToStable })
			t.figure("tokens created", number, func(s summary) *spread { return s.Recoveries[i].Minted })
		}
		for _, s := range t.summaries {
			if missing := s.Runs - s.Recoveries[i].Complete; missing > 0 {
				t.line(fmt.Sprintf("  %s: not counted in %d of %d runs, where the next fault or the end came first", s.Rules, missing, s.Runs))
			}
		}
	}
	if more := len(all) - shownRecoveries; more > 0 {
		t.line(fmt.Sprintf("--json and --csv have the other %d recoveries.", more))
	}
}

func (t *table) line(text string) { t.rows = append(t.rows, []string{text}) }

func (t *table) figure(name string, format func(float64) string, of func(summary) *spread) {
	name = "  " + name
	for _, s := range t.summaries {
		row := []string{name, s.Rules}
		switch v := of(s); {
		case v == nil:
			row = append(row, "-", "-", "-", "-")
		case v.Mean == 0 && !t.single:
			row = append(row, "0", "0", "0", "0")
		case t.single:
			row = append(row, format(v.Worst))
		default:
			row = append(row, format(v.Mean), format(v.Median), format(v.P99), format(v.Worst), strconv.FormatUint(v.WorstSeed, 10))
		}
		t.rows, name = append(t.rows, row), ""
	}
}

// String aligns names to the left and figures to the right, which text/tabwriter cannot mix.
func (t *table) String() string {
	const names = 2
	widths := map[int]int{}
	for _, row := range t.rows {
		for i, cell := range row {
			if len(row) > 1 {
				widths[i] = max(widths[i], len(cell))
			}
		}
	}
	var b strings.Builder
	for _, row := range t.rows {
		line := ""
		for i, cell := range row {
			if i < names {
				line += fmt.Sprintf("%-*s  ", widths[i], cell)
			} else {
				line += fmt.Sprintf("%*s  ", widths[i], cell)
			}
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

// number never shows a small mean as 0, since that would say that no run had any.
func number(v float64) string {
	if v >= 100 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// percent writes a share, and never rounds it up to the whole.
func percent(share float64) string {
	return strconv.FormatFloat(math.Floor(share*1e5+1e-6)/1e3, 'f', -1, 64) + "%"
}

func inTicks(clock drill.Clock) func(float64) string {
	return func(v float64) string {
		if v == 0 {
			return "0"
		}
		return fmt.Sprintf("%s (%.2fT)", number(v), v/clock.Timeout)
	}
}
