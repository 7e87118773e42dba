// Package tune is the command "demo tune": it analyses the walk on a topology and recommends a timeout.
package tune

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/demo/internal/picture"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/walk"
)

const (
	uniform, metropolis = "uniform", "metropolis"
	guarded, paper      = "guarded", "paper"
)

// options are the command's flags.
type options struct {
	node, walk, rules, plot string
	loss, epsilon, change   float64
	silent, maxNodes        int
	pace                    time.Duration
	seed                    uint64
	json                    bool
	paceGiven               bool
	reading                 []string // the flags that say how to read the file, to pass on to "demo run"
}

// subject is one TOPOLOGY argument.
type subject struct {
	arg   string
	graph *topology.Graph
	trace *input.Trace // or nil; the graph then has every link that is ever up
}

// Command returns the command "tune".
func Command() *cobra.Command {
	var o options
	var loader input.TopologyFlags
	cmd := &cobra.Command{
		Use:   "tune TOPOLOGY [TOPOLOGY... --switch Q]",
		Short: "Compute how long a node waits for the token, and recommend a timeout",
		Long: `Tune computes how long the token's walk takes on a topology, and how long a node must wait
before silence means that the token is lost. It recommends a timeout, as flags for "demo run".
With several topologies and --switch, the network changes from one to another as the token walks.
With --trace, it changes as the recording does.

` + input.TopologyHelp,
		Example: `  demo tune grid:8x8
  demo tune ring:10 --node 0 --loss 0.01 --epsilon 0.01 --pace 5ms
  demo tune lollipop:30 --walk metropolis --plot waits.svg
  demo tune path:3 ring:3 --switch 0.1
  demo tune contacts.txt --trace --linger 1h`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("tune needs a TOPOLOGY, such as ring:64 or a file")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := o.check(len(args), cmd.Flags().Changed("switch")); err != nil {
				return err
			}
			o.reading, o.paceGiven = loader.Flags(), cmd.Flags().Changed("pace")
			if traced, _ := cmd.Flags().GetBool("trace"); traced && len(args) > 1 {
				return errors.New("--trace takes one file, and no --switch: the trace says how the network changes")
			} else if traced && !o.paceGiven { // a trace has a clock, so the pace must be a real one
				o.pace = timing.DefaultPace(protocol.Guarded, 0, timing.MaxTimeout)
			}
			subjects := make([]subject, len(args))
			for i, arg := range args {
				g, err := loader.Load(cmd, arg)
				if err != nil {
					return err
				}
				if subjects[i] = (subject{arg: arg, graph: g, trace: loader.Trace()}); loader.Trace() != nil {
					subjects[i].graph = loader.Trace().Union()
				}
			}
			return run(cmd, o, subjects)
		},
	}
	o.register(cmd)
	loader.Register(cmd)
	return cmd
}

func (o *options) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&o.node, "node", "", "the `ID` of the node that waits (default: the hardest to reach)")
	f.Float64Var(&o.loss, "loss", 0.001, "the probability `P` that a step loses the token")
	f.Float64Var(&o.epsilon, "epsilon", 0.01, "the accepted probability `E` that a token which is taken for lost still exists")
	f.IntVar(&o.silent, "silent", 0, "give the probabilities after so many `STEPS` (default: the exact timeout)")
	f.DurationVar(&o.pace, "pace", time.Millisecond, "how long the token rests at a node, which is the time of a step; with --trace, 100ms")
	f.StringVar(&o.walk, "walk", uniform, "the walk: uniform or metropolis")
	f.StringVar(&o.rules, "rules", guarded, "the rules: guarded or paper")
	f.IntVar(&o.maxNodes, "max-nodes", 0, "the bound `N` on the number of nodes (default: n + max(8, n/4))")
	f.Float64Var(&o.change, "switch", 0, "the probability `Q` at each step of a change to another of the topologies")
	f.Uint64Var(&o.seed, "seed", 1, "the seed of the estimates")
	f.StringVar(&o.plot, "plot", "", "draw the return time and the loss curves into `FILE` (.svg or .png)")
	f.BoolVar(&o.json, "json", false, "print one JSON object")
}

func (o *options) check(topologies int, switched bool) error {
	switch {
	case !isProbability(o.loss):
		return fmt.Errorf("--loss must be a probability, at least %g and less than 1", leastProbability)
	case !isProbability(o.epsilon):
		return fmt.Errorf("--epsilon must be a probability, at least %g and less than 1", leastProbability)
	case o.silent < 0:
		return errors.New("--silent must not be negative")
	case o.pace <= 0:
		return errors.New("--pace must be above 0: for a token that never rests, give the time of a hop")
	case o.walk != uniform && o.walk != metropolis:
		return fmt.Errorf("--walk must be uniform or metropolis, not %q", o.walk)
	case o.rules != guarded && o.rules != paper:
		return fmt.Errorf("--rules must be guarded or paper, not %q", o.rules)
	case topologies > 1 && !switched:
		return errors.New("several topologies need --switch Q, the probability of a change at each step")
	case topologies == 1 && switched:
		return errors.New("--switch needs two topologies or more")
	case switched && !(o.change > 0 && o.change <= 1):
		return errors.New("--switch must be a probability, above 0 and at most 1")
	case o.plot != "":
		return picture.Check(o.plot)
	}
	return nil
}

// leastProbability is the least loss and epsilon that package walk takes.
const leastProbability = 1e-15

func isProbability(p float64) bool { return p >= leastProbability && p < 1 }

func (o *options) kind() walk.Kind {
	if o.walk == metropolis {
		return walk.Metropolis
	}
	return walk.Uniform
}

func run(cmd *cobra.Command, o options, subjects []subject) error {
	r, err := analyse(cmd.Context(), o, subjects)
	if err != nil {
		return err
	}
	if o.plot != "" {
		if err := writePlot(o.plot, r); err != nil {
			return fmt.Errorf("--plot: %w", err)
		}
	}
	if o.json {
		return cli.PrintJSON(cmd.OutOrStdout(), r)
	}
	_, err = io.WriteString(cmd.OutOrStdout(), text(r))
	return err
}
