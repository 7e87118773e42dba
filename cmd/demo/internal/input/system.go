package input

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// SystemFlags holds the flags that configure a system, real or simulated.
type SystemFlags struct {
	Rules, Walk   string
	Timeout, Pace time.Duration
	MaxNodes      int
	Seed          uint64
	// Voters has names, or "all" until ChooseVoters has seen the graph.
	Voters []string
	// HasPace says that --pace was given, since 0 is a pace too. Check sets it.
	HasPace bool
}

// Register adds the flags to cmd. Values that f holds already are the defaults.
func (f *SystemFlags) Register(cmd *cobra.Command) {
	if f.Rules == "" {
		f.Rules = string(supervisor.Guarded)
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Rules, "rules", f.Rules, "the rule `SET`: guarded, paper as published, or no-wave for timeouts alone")
	flags.StringVar(&f.Walk, "walk", "uniform", "the `WALK`: uniform, or metropolis for equal shares")
	flags.DurationVar(&f.Timeout, "timeout", f.Timeout, "how long silence lasts before a node suspects a loss")
	flags.DurationVar(&f.Pace, "pace", f.Pace, "how long an idle token rests at a node; at 0 it never rests")
	flags.IntVar(&f.MaxNodes, "max-nodes", f.MaxNodes, "the bound `N` on the number of nodes, which limits joins")
	flags.StringSliceVar(&f.Voters, "voters", f.Voters, "the `NODES` of which a holder needs a majority, with commas between, or all")
	flags.Uint64Var(&f.Seed, "seed", f.Seed, "the seed `N` of the walk and the faults")
}

// Check checks what a system would not, and draws a seed if there is none.
func (f *SystemFlags) Check(cmd *cobra.Command) error {
	flags := cmd.Flags()
	f.Rules, f.Walk, f.HasPace = strings.ToLower(f.Rules), strings.ToLower(f.Walk), flags.Changed("pace") || f.Pace != 0
	if f.Seed == 0 && !flags.Changed("seed") {
		f.Seed = uint64(rand.Uint32())
	}
	switch {
	case f.Walk != "uniform" && !f.Metropolis():
		return fmt.Errorf("unknown walk %q: want uniform or metropolis", f.Walk)
	case len(f.Voters) == 0 && flags.Changed("voters"):
		return errors.New("--voters needs names with commas between, or all")
	case f.Timeout == 0 && flags.Changed("timeout"):
		return fmt.Errorf("timeout %v is too short: it must be positive", f.Timeout)
	}
	return nil
}

// ChooseVoters turns "all" into the nodes of g, and checks the names. A node that is called all comes first.
func (f *SystemFlags) ChooseVoters(g *topology.Graph) error {
	known := func(name string) bool {
		_, err := g.Index(name)
		return err == nil
	}
	var names []string
	for _, name := range f.Voters {
		if !known(name) {
			name = norm.NFC.String(strings.TrimSpace(name)) // as the names of an edge list are read
		}
		names = append(names, name)
	}
	if len(names) == 1 && strings.EqualFold(names[0], "all") && !known(names[0]) {
		names = make([]string, g.NumNodes())
		for i := range names {
			names[i] = g.Name(i)
		}
	}
	if _, err := setup.Voters(names, protocol.Guarded, known); err != nil {
		return err
	}
	f.Voters = names
	return nil
}

// Warning returns what the user should know about these flags, or "".
func (f *SystemFlags) Warning() string {
	if len(f.Voters) == 2 {
		return setup.TwoVoters
	}
	return ""
}

// Metropolis reports whether the Metropolis walk was chosen.
func (f *SystemFlags) Metropolis() bool { return f.Walk == "metropolis" }

// Options returns the flags as options for supervisor.Start.
func (f *SystemFlags) Options() []supervisor.Option {
	opts := []supervisor.Option{
		supervisor.WithRules(supervisor.Rules(f.Rules)), supervisor.WithMaxNodes(f.MaxNodes), supervisor.WithSeed(f.Seed),
	}
	if f.Timeout != 0 {
		opts = append(opts, supervisor.WithTimeout(f.Timeout))
	}
	if f.HasPace {
		opts = append(opts, supervisor.WithPace(f.Pace))
	}
	if len(f.Voters) > 0 {
		opts = append(opts, supervisor.WithVoters(f.Voters...))
	}
	if f.Metropolis() {
		opts = append(opts, supervisor.WithMetropolis())
	}
	return opts
}
