package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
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
func (f *TopologyFlags) Load(cmd *cobra.Command, arg string) (*topology.Graph, error) {
	if f.columns != nil && (len(f.columns) != 2 || slices.Contains(f.columns, "")) {
		return nil, errors.New("--columns takes two columns, as in --columns from,to or --columns 2,3")
	}
	ctx := cmd.Context()
	if ctx == nil {
		ctx = context.Background()
	}
	// A read from a terminal or a pipe cannot be interrupted, so on Ctrl-C it is left behind.
	done := make(chan loaded, 1)
	go func() { done <- f.load(cmd.InOrStdin(), arg) }()
	var got loaded
	select {
	case got = <-done:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if errors.Is(got.err, graphio.ErrColumns) {
		return nil, fmt.Errorf("%w; choose two with --columns A,B, by name or by number", got.err)
	}
	if got.err != nil {
		return nil, got.err
	}
	for _, line := range got.remarks() {
		fmt.Fprintln(cmd.ErrOrStderr(), Safe(got.name+": "+line))
	}
	return got.graph, nil
}

type loaded struct {
	name   string
	graph  *topology.Graph
	report graphio.Report
	err    error
}

func (f *TopologyFlags) load(stdin io.Reader, arg string) loaded {
	var opts graphio.Options
	copy(opts.Columns[:], f.columns)
	l := loaded{name: arg}
	switch _, err := os.Stat(arg); {
	case arg == "-":
		l.name = "standard input"
		l.graph, l.report, l.err = graphio.Read(l.name, stdin, opts)
	case err != nil && !looksLikePath(arg):
		l.graph, l.err = topology.Parse(arg)
		if l.err != nil && !strings.Contains(arg, ":") {
			l.err = fmt.Errorf("%w; and no file has that name", l.err)
		}
	default:
		l.graph, l.report, l.err = graphio.ReadFile(arg, opts)
	}
	return l
}

// looksLikePath decides which error an argument that names nothing gets.
func looksLikePath(arg string) bool {
	name, _, _ := strings.Cut(arg, ":")
	return strings.ContainsAny(arg, `/\`) || strings.Contains(name, ".")
}

func (l loaded) remarks() []string {
	lines := slices.Clone(l.report.Notes)
	var changes []string
	if n := l.report.ParallelEdges; n > 0 {
		changes = append(changes, "folded "+counted(n, "parallel or reverse edge"))
	}
	if n := l.report.SelfLoops; n > 0 {
		changes = append(changes, "dropped "+counted(n, "self-loop"))
	}
	if changes != nil {
		lines = append(lines, fmt.Sprintf("%s, leaving %s and %s",
			strings.Join(changes, " and "), counted(l.graph.NumNodes(), "node"), counted(l.graph.NumEdges(), "edge")))
	}
	if parts := l.graph.Components(); len(parts) > 1 {
		lines = append(lines, fmt.Sprintf("not connected: %d components, of %s nodes; each has a token of its own", len(parts), sizes(parts)))
	}
	return lines
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// sizes lists the sizes of the largest components.
func sizes(parts [][]int) string {
	const shown = 8
	slices.SortFunc(parts, func(a, b []int) int { return len(b) - len(a) })
	var list []string
	for _, part := range parts[:min(len(parts), shown)] {
		list = append(list, fmt.Sprint(len(part)))
	}
	if len(parts) > shown {
		list = append(list, "...")
	}
	return strings.Join(list, ", ")
}
