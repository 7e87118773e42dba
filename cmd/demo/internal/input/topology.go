// Package input holds the flags and arguments that the commands of the demo share: the topology or
// trace to read, and the settings of a system.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// TopologyHelp describes the TOPOLOGY argument, for a command's long help.
const TopologyHelp = `TOPOLOGY is a generator, a file, or - for standard input.
  generators  ring:N  path:N  star:N  tree:N  complete:N  lollipop:N  hypercube:D
              grid:WxH  torus:WxH  random:N  geometric:N  small-world:N  scale-free:N
              (the last four take options, as in random:64,degree=6,seed=7)
  files       edge lists, CSV, DOT, GraphML, GML, node-link JSON, SIF; any of them as .gz
  traces      with --trace, rows of TIME A B, START END A B, A B START END or TIME CONN A B up|down`

// TopologyFlags holds the flags that say how to read a TOPOLOGY argument.
type TopologyFlags struct {
	columns []string
	isTrace bool
	linger  time.Duration
	trace   *Trace
}

// Register adds --columns, --trace and --linger to cmd.
func (f *TopologyFlags) Register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringSliceVar(&f.columns, "columns", nil,
		"the two endpoint columns `A,B` of a table, by header name or by number from 1; of a trace, also TIME,A,B or START,END,A,B or START,+DURATION,A,B")
	flags.BoolVar(&f.isTrace, "trace", false, "read the file as a trace of contacts, whose links come and go")
	flags.DurationVar(&f.linger, "linger", 0, "how long a link of a trace lasts after each contact (default: the trace's sampling interval)")
}

// Flags returns the flags that were given, for another command that is to read the same file.
func (f *TopologyFlags) Flags() (flags []string) {
	if f.isTrace {
		flags = append(flags, "--trace")
	}
	if f.linger > 0 {
		flags = append(flags, "--linger", f.linger.String())
	}
	if len(f.columns) > 0 {
		flags = append(flags, "--columns", strings.Join(f.columns, ","))
	}
	return flags
}

// Trace returns the trace that Load has read, or nil without --trace.
func (f *TopologyFlags) Trace() *Trace { return f.trace }

func (f *TopologyFlags) check(cmd *cobra.Command) error {
	switch n := len(f.columns); {
	case f.isTrace && f.columns != nil && (n < 2 || n > 4 || slices.Contains(f.columns, "")):
		return errors.New("--columns of a trace takes TIME,A,B or START,END,A,B or START,+DURATION,A,B, as in --columns t,i,j or --columns 3,1,2")
	case !f.isTrace && f.columns != nil && (n != 2 || slices.Contains(f.columns, "")):
		return errors.New("--columns takes two columns, as in --columns from,to or --columns 2,3; a column of times needs --trace")
	case !f.isTrace && cmd.Flags().Changed("linger"):
		return errors.New("--linger needs --trace")
	case f.linger < 0 || f.linger == 0 && cmd.Flags().Changed("linger"):
		return errors.New("--linger must be above 0; without it, a contact lasts one step of the trace, or until the end that the file gives")
	}
	return nil
}

// Load returns the graph that arg names, which for a trace is its nodes with no links yet. What the
// user should know about it goes to standard error.
func (f *TopologyFlags) Load(cmd *cobra.Command, arg string) (*topology.Graph, error) {
	if err := f.check(cmd); err != nil {
		return nil, err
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
	switch {
	case errors.Is(got.err, graphio.ErrTrace):
		return nil, fmt.Errorf("%w\nplay it with --trace, or give the two columns of nodes with --columns A,B to read it as a graph that stands still", got.err)
	case errors.Is(got.err, graphio.ErrColumns) && f.isTrace:
		return nil, fmt.Errorf("%w; choose them with --columns TIME,A,B or --columns START,END,A,B, by name or by number", got.err)
	case errors.Is(got.err, graphio.ErrColumns):
		return nil, fmt.Errorf("%w; choose two with --columns A,B, by name or by number", got.err)
	case got.err != nil:
		return nil, got.err
	}
	f.trace = got.trace
	for _, line := range got.remarks() {
		fmt.Fprintln(cmd.ErrOrStderr(), cli.Safe(got.name+": "+line))
	}
	return got.graph, nil
}

type loaded struct {
	name   string
	graph  *topology.Graph
	report graphio.Report
	trace  *Trace
	err    error
}

func (f *TopologyFlags) load(stdin io.Reader, arg string) loaded {
	if f.isTrace {
		return f.loadTrace(stdin, arg)
	}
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
	if l.trace != nil {
		return l.trace.remarks()
	}
	lines := withLayout(l.report.Layout, l.report.Notes)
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

// withLayout puts the line that says how a table was read before the other notes.
func withLayout(layout string, notes []string) []string {
	if layout == "" {
		return slices.Clone(notes)
	}
	return append([]string{layout}, notes...)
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
