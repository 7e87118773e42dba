// Package simulate is the command "demo sim": it plays a scenario many times in virtual time.
package simulate

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/picture"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/topology"
)

const (
	defaultScenario = "loss"
	maxRuns         = 1_000_000
	builtinStagger  = 5 // timeouts, which is many cycles of the wave
)

// study is the flags, and what they come to.
type study struct {
	topology  string
	loader    input.TopologyFlags
	system    input.SystemFlags
	script    drill.Script
	runs      int
	lockStep  bool
	visitor   bool
	beats     bool
	drift     float64
	stagger   faults.Span
	csv, plot string
	json      bool

	graph *topology.Graph
	rules []protocol.Rules
	clock drill.Clock
}

// Command returns the command "sim".
func Command() *cobra.Command {
	s := study{system: input.SystemFlags{Seed: 1}}
	cmd := &cobra.Command{
		Use:   "sim TOPOLOGY",
		Short: "Play a scenario many times in virtual time, and compare rule sets",
		Long: `Sim plays a scenario once for each seed, in virtual time, with the rules that the real actors run.
The same flags give the same output. With --runs 1 it also prints the timeline of that one seed.
Time is in ticks, or in timeouts (T). A message takes half a tick or a whole one.
The exit status is 1 if any run failed an expectation or did not become stable, and 2 for bad input.

` + input.TopologyHelp + "\n\n" + drill.Help(),
		Example: `  demo sim ring:64 --rules paper,guarded
  demo sim grid:8x8 --scenario chaos --runs 1000 --csv runs.csv
  demo sim ring:16 --for 100T --rules no-wave,paper
  demo sim grid:8x8 --scenario chaos --seed 37 --runs 1
  demo sim contacts.txt --trace --timeout 5m --rules paper,guarded --plot trace.svg`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("sim needs a TOPOLOGY, such as ring:64 or a file")
			}
			return drill.OneTopology(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			s.topology = args[0]
			if err := s.prepare(cmd); err != nil {
				return err
			}
			return s.run(cmd)
		},
	}
	s.script.Register(cmd, defaultScenario)
	s.system.Register(cmd)
	s.loader.Register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&s.runs, "runs", 100, "the number `K` of seeds for each rule set; with --trace, 10")
	flags.BoolVar(&s.lockStep, "lock-step", false, "make every message take exactly one tick")
	flags.BoolVar(&s.visitor, "visitor", false, "use the token at each step of the walk, as a visitor does")
	flags.BoolVar(&s.beats, "beats", false, "give each node the coarse clock of a real one, which advances 12 times in a timeout")
	flags.Float64Var(&s.drift, "drift", 0, "how far the rate of each node's clock may be off, such as 0.05")
	flags.Var((*drill.SpanFlag)(&s.stagger), "stagger",
		fmt.Sprintf("begin each run's scenario after a random time up to this (default %dT for a built-in one, else 0)", builtinStagger))
	flags.StringVar(&s.csv, "csv", "", "write a row for each run to `FILE`, or with - to standard output")
	flags.StringVar(&s.plot, "plot", "", "draw the course of the first seed under each rule set into `FILE` (.svg or .png)")
	flags.BoolVar(&s.json, "json", false, "print one JSON object")
	flags.Lookup("rules").Usage = "the rule `SETS`, with commas between: guarded, paper, or no-wave for timeouts alone"
	flags.Lookup("seed").Usage = "the first seed `N`"
	flags.Lookup("timeout").Usage = "the length of a timeout, which converts durations such as 250ms to ticks; with --trace, in the trace's time"
	flags.Lookup("pace").Usage = "how long an idle token rests at a node (default 0)"
	return cmd
}

func (s *study) prepare(cmd *cobra.Command) (err error) {
	if err := errors.Join(s.system.Check(cmd), s.checkFlags()); err != nil {
		return err
	}
	if s.graph, err = s.script.Load(cmd, defaultScenario, s.topology, &s.loader, &s.system); err != nil {
		return err
	}
	if s.script.Builtin && !cmd.Flags().Changed("stagger") {
		s.stagger = faults.Span{Timeouts: builtinStagger}
	}
	if trace := s.script.Trace; trace != nil {
		s.fitTrace(cmd, trace)
	}
	for _, rules := range s.rules {
		trial, err := sim.New(s.graph, s.options(rules, s.system.Seed))
		if err != nil {
			return err
		}
		s.clock = drill.Clock{Unit: drill.Ticks, Timeout: float64(trial.Tm()), Period: trial.Timeout()}
	}
	if s.plot != "" {
		if err := drill.CheckOutput("plot", s.plot); err != nil {
			return err
		}
	}
	if s.csv != "" && s.csv != "-" {
		return drill.CheckOutput("csv", s.csv)
	}
	return nil
}

// fitTrace sets the defaults that keep a long trace quick to play.
func (s *study) fitTrace(cmd *cobra.Command, trace *input.Trace) {
	if !cmd.Flags().Changed("runs") {
		s.runs = 10
	}
	if s.system.Timeout == 0 {
		s.system.Timeout = max(trace.Timeout(), timing.DefaultTimeout(cmp.Or(s.system.MaxNodes, timing.DefaultBound(s.graph.NumNodes()))))
	}
	if !s.system.HasPace {
		s.system.Pace = sim.TracePace(s.graph.NumNodes(), s.system.Timeout)
	}
}

func (s *study) checkFlags() error {
	for name := range strings.SplitSeq(s.system.Rules, ",") {
		rules, err := protocol.ParseRules(strings.TrimSpace(name))
		if err != nil {
			return err
		}
		if !slices.Contains(s.rules, rules) {
			s.rules = append(s.rules, rules)
		}
	}
	switch {
	case s.runs < 1 || s.runs > maxRuns:
		return fmt.Errorf("--runs %d is out of range: want 1 to %d", s.runs, maxRuns)
	case s.system.Seed > math.MaxUint64-uint64(s.runs-1):
		return fmt.Errorf("--seed %d leaves no room for %d runs", s.system.Seed, s.runs)
	case s.json && s.csv == "-":
		return errors.New("--json and --csv - cannot both have standard output")
	case strings.HasPrefix(s.csv, "--"):
		return fmt.Errorf("--csv needs a FILE, or - for standard output, before %s", s.csv)
	case s.plot != "":
		return picture.Check(s.plot)
	}
	return nil
}

func (s *study) options(rules protocol.Rules, seed uint64) sim.Options {
	opts := sim.Options{
		Rules: rules, Seed: seed, Metropolis: s.system.Metropolis(), LockStep: s.lockStep, Beats: s.beats,
		MaxNodes: s.system.MaxNodes, Timeout: s.system.Timeout, Pace: s.system.Pace, Voters: s.system.Voters, Drift: s.drift,
	}
	if s.visitor {
		opts.OnTurn = func(sim.Turn) {}
	}
	return opts
}

func (s *study) run(cmd *cobra.Command) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	text := !s.json && s.csv != "-"
	var runs []outcome
	if text {
		fmt.Fprintln(out, s.heading())
	}
	if text && s.runs == 1 {
		runs = s.replay(ctx, out)
	} else {
		runs = s.playAll(ctx, newProgress(cmd.ErrOrStderr(), s.runs*len(s.rules)))
	}
	interrupted := len(runs) < s.runs*len(s.rules)
	summaries := s.summarize(runs)
	var err error
	switch {
	case s.json:
		err = cli.PrintJSON(out, report{Runs: runs, Summary: summaries, Interrupted: interrupted})
	case text && len(runs) > 0:
		_, err = io.WriteString(out, s.table(summaries))
	}
	if s.csv != "" {
		err = errors.Join(err, s.saveCSV(out, runs))
	}
	if s.plot != "" && len(runs) > 0 {
		err = errors.Join(err, s.writePlot(runs))
	}
	if interrupted {
		return errors.Join(context.Canceled, err)
	}
	return errors.Join(verdict(runs), err)
}

func (s *study) saveCSV(out io.Writer, runs []outcome) error {
	var text bytes.Buffer
	err := writeCSV(&text, runs, s.columns())
	if err == nil && s.csv == "-" {
		_, err = text.WriteTo(out)
	} else if err == nil {
		err = os.WriteFile(s.csv, text.Bytes(), 0o666)
	}
	if err != nil {
		return fmt.Errorf("--csv: %w", err)
	}
	return nil
}

func verdict(runs []outcome) error {
	failed := slices.DeleteFunc(slices.Clone(runs), func(o outcome) bool { return o.err == nil })
	if len(failed) == 0 {
		return nil
	}
	first := failed[0]
	if len(runs) == 1 {
		return drill.Verdict(first.err)
	}
	return drill.Verdict(fmt.Errorf("%d of %d runs failed; add --rules %s --seed %d --runs 1 to replay the first:\n%w",
		len(failed), len(runs), first.Rules, first.Seed, first.err))
}
