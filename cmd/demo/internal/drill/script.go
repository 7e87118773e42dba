// Package drill holds what "demo run" and "demo sim" share: it loads a scenario, plays it on a real
// or a simulated system, and measures each recovery.
package drill

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/suggest"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// The default patience, in timeouts. The published rules mend the tree only as fast as the walk covers
// the graph.
const (
	guardedPatience = 30
	paperPatience   = 500
)

// Each built-in scenario works on any topology, and begins with a comment that says what it does.
//
//go:embed builtin/*.txt
var builtins embed.FS

// Builtins returns the names of the built-in scenarios.
func Builtins() []string {
	entries, _ := builtins.ReadDir("builtin") // it is embedded
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".txt")
	}
	return names
}

func builtin(name string) ([]byte, error) { return builtins.ReadFile("builtin/" + name + ".txt") }

// Help lists the built-in scenarios and the commands of the language, for a command's long help.
func Help() string {
	var b strings.Builder
	b.WriteString("SCENARIO is a file, - for standard input, or one of these:\n")
	for _, name := range Builtins() {
		text, _ := builtin(name)
		about, _, _ := strings.Cut(string(text), "\n")
		fmt.Fprintf(&b, "  %-10s  %s\n", name, strings.Trim(about, "# \r"))
	}
	b.WriteString("\nA file has a command on each line. NODE may be @holder or @random, and 3T is three timeouts.")
	for _, c := range faults.Commands() {
		fmt.Fprintf(&b, "\n  %-24s  %s", c.Usage, c.Help)
	}
	return b.String()
}

// Script is all that a run is to do.
type Script struct {
	Name    string // as the user gave it, or "" if there is no scenario
	Builtin bool
	Steps   []faults.Step
	// Trace, if there is one, is played beside the steps, and the run lasts until its end.
	Trace *input.Trace
	// For is how long the run lasts at least.
	For faults.Span
	// Patience limits each wait for stability that has no limit of its own. Zero leaves it to the rules.
	Patience faults.Span
}

// Register adds the flags that fill in the script.
func (s *Script) Register(cmd *cobra.Command, fallback string) {
	flags := cmd.Flags()
	flags.StringVar(&s.Name, "scenario", "", fmt.Sprintf("the `SCENARIO` to play (default %s, or none with --for or --trace)", fallback))
	flags.Var((*SpanFlag)(&s.For), "for", "go on after the scenario until this long has passed since the start, such as 5s or 10T")
	flags.Var((*SpanFlag)(&s.Patience), "patience",
		fmt.Sprintf("how long to wait for stability (default %dT under the guarded rules, else %dT)", guardedPatience, paperPatience))
}

// Load reads the topology and the scenario, and checks that every step can run on that graph.
func (s *Script) Load(cmd *cobra.Command, fallback, arg string, loader *input.TopologyFlags, system *input.SystemFlags) (*topology.Graph, error) {
	flags := cmd.Flags()
	switch {
	case arg == "-" && s.Name == "-":
		return nil, errors.New("the topology and the scenario cannot both come from standard input")
	case flags.Changed("patience") && s.Patience == faults.Span{}:
		return nil, errors.New("--patience must be above 0")
	case flags.Changed("scenario") && s.Name == "":
		return nil, errors.New("--scenario needs a file, or the name of a built-in scenario")
	}
	traced, _ := flags.GetBool("trace")
	if s.Name != "" {
		s.Builtin = namesBuiltin(s.Name)
	} else if !flags.Changed("for") && !traced {
		s.Name, s.Builtin = fallback, true
	}
	var scenario faults.Scenario
	var err error
	if s.Builtin {
		scenario, err = readBuiltin(strings.ToLower(s.Name))
	} else if s.Name != "" {
		scenario, err = read(cmd, s.Name)
	}
	if err != nil {
		return nil, err
	}
	if s.Name != "" && len(scenario.Steps) == 0 {
		return nil, fmt.Errorf("%s has no commands; for a run without faults, use --for alone", s.Name)
	}
	if scenario.Title != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: took %.80q for a title, since it is no command\n", cli.Safe(s.Name), scenario.Title)
	}
	s.Steps = scenario.Steps
	if !flags.Changed("scenario") && !flags.Changed("columns") && isScenario(arg) {
		return nil, fmt.Errorf("%s is a scenario and no topology; play it with --scenario, as in: %s ring:8 --scenario %[1]s", arg, cmd.CommandPath())
	}
	g, err := loader.Load(cmd, arg)
	if err != nil {
		return nil, err
	}
	bound, _, err := timing.Resolve(g.NumNodes(), system.MaxNodes, system.Timeout)
	if err != nil {
		return nil, err
	}
	if err := system.ChooseVoters(g); err != nil {
		return nil, err
	}
	if warning := system.Warning(); warning != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	possible := g
	if s.Trace = loader.Trace(); s.Trace != nil {
		possible = s.Trace.Union()
	}
	return g, world.Check(network.New(possible, bound), append(slices.Clip(s.Steps), finalWait))
}

// OneTopology checks a command's arguments. A second one is most often a scenario without its flag.
func OneTopology(cmd *cobra.Command, args []string) error {
	if len(args) > 1 {
		return fmt.Errorf("%s takes one TOPOLOGY, and was given %d arguments; to play a scenario, write --scenario %.60s", cmd.Name(), len(args), args[1])
	}
	return nil
}

// isScenario reports whether what was given for a topology is a scenario. Most of those would pass for
// edge lists, as "crash 3" does.
func isScenario(arg string) bool {
	if info, err := os.Stat(arg); err != nil || !info.Mode().IsRegular() || info.Size() > 1<<20 {
		return err != nil && slices.Contains(Builtins(), strings.ToLower(arg))
	}
	scenario, err := readFile(arg)
	return err == nil && len(scenario.Steps) > 0
}

func (s *Script) patience(rules string) faults.Span {
	switch {
	case s.Patience != faults.Span{}:
		return s.Patience
	case rules == string(supervisor.Guarded):
		return faults.Span{Timeouts: guardedPatience}
	}
	return faults.Span{Timeouts: paperPatience}
}

// read leaves a read from a terminal or a pipe behind on Ctrl-C, since that cannot be interrupted.
func read(cmd *cobra.Command, name string) (faults.Scenario, error) {
	var scenario faults.Scenario
	done := make(chan error, 1)
	go func() {
		var err error
		if name == "-" {
			scenario, err = faults.Parse("standard input", cmd.InOrStdin())
		} else {
			scenario, err = readFile(name)
		}
		done <- err
	}()
	select {
	case err := <-done:
		return scenario, err
	case <-cmd.Context().Done():
		return faults.Scenario{}, cmd.Context().Err()
	}
}

// namesBuiltin prefers a file to a built-in scenario of the same name.
func namesBuiltin(name string) bool {
	info, err := os.Stat(name)
	return (err != nil || info.IsDir()) && slices.Contains(Builtins(), strings.ToLower(name))
}

func readFile(name string) (faults.Scenario, error) {
	file, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		if near, ok := suggest.Closest(name, Builtins()); ok {
			return faults.Scenario{}, fmt.Errorf("there is no file or built-in scenario %q; did you mean %q?", name, near)
		}
		return faults.Scenario{}, fmt.Errorf("there is no file %q; the built-in scenarios are %s", name, strings.Join(Builtins(), ", "))
	}
	if err != nil {
		return faults.Scenario{}, err
	}
	defer file.Close()
	return faults.Parse(name, file)
}

func readBuiltin(name string) (faults.Scenario, error) {
	text, err := builtin(name)
	if err != nil {
		return faults.Scenario{}, err
	}
	return faults.Parse(name, bytes.NewReader(text))
}

// SpanFlag is a flag such as 5s or 10T. It implements pflag.Value.
type SpanFlag faults.Span

// Type names the value in the help.
func (*SpanFlag) Type() string { return "DURATION" }

func (f *SpanFlag) String() string {
	if *f == (SpanFlag{}) {
		return ""
	}
	return faults.Span(*f).String()
}

// Set parses the value.
func (f *SpanFlag) Set(text string) error {
	span, err := faults.ParseSpan(text)
	*f = SpanFlag(span)
	return err
}
