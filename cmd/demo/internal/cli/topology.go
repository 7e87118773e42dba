package cli

import (
	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/topology"
)

// TopologyHelp describes the TOPOLOGY argument, for a command's long help.
const TopologyHelp = `TOPOLOGY is a generator, a file, or - for standard input.
  generators  ring:N  path:N  star:N  tree:N  complete:N  lollipop:N  hypercube:D
              grid:WxH  torus:WxH  random:N  geometric:N  small-world:N  scale-free:N
              (the last four take options, as in random:64,degree=6,seed=7)
  files       edge lists, CSV, DOT, GraphML, GML, node-link JSON`

// TopologyFlags holds the flags that say how to read a TOPOLOGY argument.
type TopologyFlags struct {
	columns []string
}

// Register adds --columns to cmd.
func (f *TopologyFlags) Register(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&f.columns, "columns", nil,
		"the two endpoint columns `A,B` of a CSV topology, by header name or by number from 1")
}

// Load returns the graph that arg names. What the user should know about it goes to standard error.
func (f *TopologyFlags) Load(_ *cobra.Command, arg string) (*topology.Graph, error) {
	return topology.Parse(arg)
}
