package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/suggest"
)

// patience is how many timeouts a bare "await stable" waits, since some states never settle.
const patience = 100

// Command is a command that is not part of the scenario language.
type Command struct {
	// Usage is the name and then the argument, if any, in brackets if it may be left out.
	Usage, Help string
	// Run gets the rest of the line. Its answer must be safe for a terminal.
	Run func(ctx context.Context, arg string) (string, error)
}

// Name returns the first word of a line or a usage.
func Name(line string) string {
	name, _ := cutWord(line)
	return name
}

func cutWord(line string) (word, rest string) {
	line = strings.TrimSpace(line)
	if i := strings.IndexFunc(line, unicode.IsSpace); i >= 0 {
		line, rest = line[:i], line[i:]
	}
	return strings.ToLower(line), strings.TrimSpace(rest)
}

// Commands returns the session's own commands, then extra, which may replace some, and then help.
func (s *Session) Commands(extra ...Command) []Command {
	all := []Command{
		{"status", "say how the system is", s.status},
		{"show NODE", "look into a node", s.show},
		{"nodes", "list the nodes, with their timers and visits", s.nodes},
		{"acquire NODE", "take the lock at a node and keep it, or queue for it", s.acquire},
		{"release [NODE]", "give the lock back, or stop waiting for it", s.release},
		{"speed X", "run X times as fast, up to 100; 0 stands still", s.changeSpeed},
		{"step [N]", "stand still, go on to the next event, and name its rule; N times", s.steps},
		{"resume", "run on, at the last speed", s.resume},
		{"upkeep on|off", "show the greetings and receipts between neighbours, and step through every message", s.showUpkeep},
		{"sick NODE slow|lossy|deaf", "spoil all the links of a node, until heal", s.sicken},
		{"lose-message NUMBER", "destroy a message that is on a link; its card on the page has the number", s.loseMessage},
		{"seek TIME [X]", "play a trace from this time on, X times as fast as it was", s.seek},
		{"rules guarded|paper|no-wave", "start afresh under a rule set, on the network as it is now", s.rules},
		{"voters all|none|NODE...", "the same, with these nodes as voters: only a majority of them can grant the lock", s.voters},
		{"topology GENERATOR", "start afresh on a graph such as ring:16", s.Generate},
		{"reset", "start afresh, on the network as it was given", func(context.Context, string) (string, error) { return "", s.restart(func(*Config) {}) }},
	}
	for _, c := range extra {
		all = append(slices.DeleteFunc(all, func(own Command) bool { return Name(own.Usage) == Name(c.Usage) }), c)
	}
	all = append(all, Command{"help [COMMAND]", "list the commands, or explain one", func(_ context.Context, arg string) (string, error) {
		return help(all, Name(arg))
	}})
	return all
}

// Names returns the first word of each of the commands and of the scenario language.
func Names(commands []Command) (names []string) {
	for _, c := range commands {
		names = append(names, Name(c.Usage))
	}
	for _, c := range faults.Commands() {
		names = append(names, Name(c.Usage))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func unknown(name string, commands []Command) error {
	if near, ok := suggest.Closest(name, Names(commands)); ok {
		return fmt.Errorf("unknown command %.40q; did you mean %q?", name, near)
	}
	return fmt.Errorf("unknown command %.40q; help lists them", name)
}

func help(commands []Command, name string) (string, error) {
	var scenario, own string
	add := func(to *string, usage, help string) {
		if name == "" || name == Name(usage) {
			*to += fmt.Sprintf("  %-27s  %s\n", usage, help)
		}
	}
	for _, c := range faults.Commands() {
		if !slices.ContainsFunc(commands, func(own Command) bool { return own.Usage == c.Usage }) {
			add(&scenario, c.Usage, c.Help)
		}
	}
	for _, c := range commands {
		add(&own, c.Usage, c.Help)
	}
	switch {
	case name == "":
		return "Faults and checks, as in a scenario file:\n" + scenario + "The demo:\n" + own +
			"A NODE may be @holder. A DURATION is 250ms, 2s or a number of timeouts, as in 3T.", nil
	case scenario+own == "":
		return "", unknown(name, commands)
	}
	return strings.TrimSuffix(scenario+own, "\n"), nil
}

// Exec runs a line of commands, which semicolons separate, and gives their answers to say. It runs
// none if one is malformed, and stops at the first that fails. What happens goes to the journal.
func (s *Session) Exec(ctx context.Context, line string, commands []Command, say func(string)) error {
	actions, err := s.parse(line, commands)
	if err != nil {
		return err
	}
	for _, act := range actions {
		answer, err := act(ctx)
		s.mu.Lock()
		s.observe()
		s.mu.Unlock()
		s.hurry()
		if errors.Is(err, actors.ErrClosed) {
			return errors.New("the system was started afresh meanwhile")
		} else if err != nil {
			return err
		}
		if answer != "" {
			say(answer)
		}
	}
	return nil
}

type action func(context.Context) (string, error)

func (s *Session) parse(line string, commands []Command) (actions []action, err error) {
	var scenario []string // the parts since the last command of the demo's own
	flush := func() error {
		steps, err := faults.ParseLine(strings.Join(scenario, ";"))
		// ParseLine would take a misspelt command for an argument of the one before.
		for _, part := range scenario {
			if name := Name(part); err != nil && name != "" && !slices.Contains(Names(nil), name) {
				return unknown(name, commands)
			}
		}
		if scenario = nil; len(steps) > 0 {
			actions = append(actions, func(ctx context.Context) (string, error) { return "", s.inject(ctx, steps) })
		}
		return err
	}
	for _, part := range splitLine(line) {
		name, arg := cutWord(part)
		i := slices.IndexFunc(commands, func(c Command) bool { return Name(c.Usage) == name })
		if i < 0 {
			scenario = append(scenario, part)
			continue
		}
		if err := flush(); err != nil {
			return nil, err
		}
		c := commands[i]
		if _, want := cutWord(c.Usage); (want == "") != (arg == "") && !strings.HasPrefix(want, "[") {
			return nil, fmt.Errorf("wrong arguments: want %q", c.Usage)
		}
		actions = append(actions, func(ctx context.Context) (string, error) { return c.Run(ctx, arg) })
	}
	err = flush()
	return actions, err
}

// splitLine drops a line's comment, and splits it at the semicolons that are not in quotes.
func splitLine(line string) (parts []string) {
	start, quoted := 0, false
	for i := 0; i < len(line); i++ {
		wordStart := i == 0 || strings.ContainsRune(" \t,;", rune(line[i-1]))
		switch c := line[i]; {
		case quoted && c == '\\':
			i++
		case c == '"' && (quoted || wordStart):
			quoted = !quoted
		case !quoted && c == ';':
			parts, start = append(parts, line[start:i]), i+1
		case !quoted && c == '#' && wordStart:
			line = line[:i]
		}
	}
	return append(parts, line[start:])
}

func (s *Session) inject(ctx context.Context, steps []faults.Step) error {
	r, f := s.look()
	for i, step := range steps {
		if f.Speed == 0 && (step.Op == faults.OpWait || step.Op == faults.OpAwaitStable || step.Op == faults.OpChaos) {
			return fmt.Errorf("%v would never end, since time stands still; try speed 1", step)
		}
		if step.Op == faults.OpAwaitStable && step.Span == (faults.Span{}) {
			steps[i].Span.Timeouts = patience
		}
	}
	return r.sys.Inject(ctx, steps...)
}
