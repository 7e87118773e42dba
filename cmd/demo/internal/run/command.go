// Package run is the command "demo run": it plays a scenario on real actors, with no interaction.
package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

const defaultTopology, defaultScenario = "grid:4x4", "tour"

type options struct {
	topology string
	loader   input.TopologyFlags
	system   input.SystemFlags
	script   drill.Script
	dot      string
	json     bool
	speed    float64 // of a trace
}

// Command returns the command "run".
func Command() *cobra.Command {
	o := options{topology: defaultTopology}
	cmd := &cobra.Command{
		Use:   "run [TOPOLOGY]",
		Short: "Play a scenario of faults on real actors, and time each recovery",
		Long: `Run starts an actor for each node, plays a scenario, and ends once the system is stable. It prints
what was injected and how long each recovery took. The default topology is ` + defaultTopology + `.
The exit status is 1 if an expectation failed or the system did not become stable, and 2 for bad input.

` + input.TopologyHelp + "\n\n" + drill.Help(),
		Example: `  demo run
  demo run ring:32 --scenario loss --rules paper --timeout 200ms
  demo run network.graphml --scenario drill.txt --json
  demo run grid:8x8 --for 5s --dot tree.dot
  demo run contacts.txt --trace --linger 1h`,
		Args: drill.OneTopology,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				o.topology = args[0]
			}
			return o.run(cmd)
		},
	}
	o.script.Register(cmd, defaultScenario)
	o.system.Register(cmd)
	o.loader.Register(cmd)
	cmd.Flags().StringVar(&o.dot, "dot", "", "write the final graph, with the token's tree marked, to `FILE` for Graphviz")
	cmd.Flags().Float64Var(&o.speed, "speed", 0, "play a trace `X` times as fast as it was recorded (default: so that it takes --for, or at most 30s)")
	cmd.Flags().BoolVar(&o.json, "json", false, "print one JSON object")
	return cmd
}

func (o *options) run(cmd *cobra.Command) error {
	if err := o.system.Check(cmd); err != nil {
		return err
	}
	if o.dot == "-" {
		return errors.New("--dot needs a file, since standard output has the report")
	}
	g, err := o.script.Load(cmd, defaultScenario, o.topology, &o.loader, &o.system)
	if err != nil {
		return err
	}
	if err := o.chooseSpeed(cmd, g.NumNodes()); err != nil {
		return err
	}
	// The system outlives Ctrl-C, to give the summary.
	sys, err := supervisor.Start(context.WithoutCancel(cmd.Context()), g, o.system.Options()...)
	if err != nil {
		return err
	}
	defer sys.Close()
	if o.dot != "" {
		if err := drill.CheckOutput("dot", o.dot); err != nil {
			return err
		}
	}
	return o.play(cmd.Context(), cmd.OutOrStdout(), sys, g)
}

func (o *options) play(ctx context.Context, out io.Writer, sys *supervisor.System, g *topology.Graph) error {
	st := sys.Status()
	player := &drill.Player{
		Script: &o.script, Rules: o.system.Rules, Seed: o.system.Seed,
		Clock: drill.Clock{Unit: drill.Seconds, Timeout: st.Timeout.Seconds(), Period: st.Timeout},
	}
	if !o.json {
		rules := string(st.Rules) + " rules"
		if n := len(o.system.Voters); n > 0 {
			rules += ", " + drill.Count(n, "voter")
		}
		fmt.Fprintf(out, "%s: %s; %s, timeout T = %v, pace %v, seed %d\n", cli.Safe(o.topology),
			o.script.Describe(g), rules, st.Timeout, st.Pace.Round(time.Microsecond), o.system.Seed)
		if o.script.Trace != nil {
			fmt.Fprintln(out, o.playback(st.Timeout))
		}
		fmt.Fprintln(out)
		player.Timeline = drill.NewTimeline(out, player.Clock, st.Tokens)
	}
	l, err := watch(sys, player, o.dot != "")
	if err != nil {
		return err
	}
	if o.script.Trace != nil {
		player.TraceEnd = o.playTime().Seconds()
		l.replay(ctx, o.script.Trace, o.speed)
	}
	result, verdict := player.Play(ctx, l)
	_ = sys.Close() // before the output, which may be slow
	if o.json {
		err = cli.PrintJSON(out, result)
	} else {
		_, err = io.WriteString(out, summary(result))
	}
	if o.dot != "" {
		err = errors.Join(err, writeDOT(o.dot, g, l.snapshot))
	}
	return errors.Join(drill.Verdict(verdict), err)
}
