package session

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/input"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// The topology command is open to the page, so it builds nothing that would take long.
const maxNodes, maxEdges = 10_000, 100_000

func (s *Session) changeSpeed(_ context.Context, arg string) (string, error) {
	speed, err := strconv.ParseFloat(strings.TrimRight(arg, "x×"), 64)
	if err != nil {
		return "", fmt.Errorf("%.40q is not a speed such as 0.5 or 2", arg)
	}
	return "", s.setSpeed(speed)
}

func (s *Session) resume(context.Context, string) (string, error) {
	s.mu.Lock()
	speed := s.lastSpeed
	s.mu.Unlock()
	return "", s.setSpeed(speed)
}

func (s *Session) showUpkeep(_ context.Context, arg string) (string, error) {
	on := strings.EqualFold(arg, "on")
	if !on && !strings.EqualFold(arg, "off") {
		return "", fmt.Errorf("upkeep takes on or off, not %.40q", arg)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.upkeep = on
	return "", nil
}

func (s *Session) rules(_ context.Context, arg string) (string, error) {
	return "", s.reconfigure(func(flags *input.SystemFlags) {
		if flags.Rules = strings.ToLower(arg); flags.Rules != string(supervisor.Guarded) {
			flags.Voters = nil // only the guards know of them
		}
	})
}

func (s *Session) voters(_ context.Context, arg string) (string, error) {
	names, err := nodeNames(arg)
	if err != nil {
		return "", err
	}
	return (&input.SystemFlags{Voters: names}).Warning(), s.reconfigure(func(flags *input.SystemFlags) {
		if flags.Voters = nil; !strings.EqualFold(arg, "none") {
			flags.Rules, flags.Voters = string(supervisor.Guarded), names
		}
	})
}

// Generate is the command "topology". It opens no file, since the page may be in other hands than the console.
func (s *Session) Generate(_ context.Context, arg string) (string, error) {
	if arg = Unquote(arg); arg == s.first.Topology {
		return "", s.use(s.first)
	}
	if LooksLikeFile(arg) {
		return "", fmt.Errorf("%.80q looks like a file, and the page opens none; name it at the prompt, or on the command line", arg)
	}
	g, err := topology.Parse(arg)
	if err != nil {
		return "", err
	}
	if g.NumNodes() > maxNodes || g.NumEdges() > maxEdges {
		return "", fmt.Errorf("%s has more than %d nodes or %d links; name it on the command line", arg, maxNodes, maxEdges)
	}
	return "", s.Use(arg, g)
}

// Use starts afresh on a graph.
func (s *Session) Use(name string, g *topology.Graph) error {
	next := Config{Topology: name, Graph: g, System: s.first.System}
	if next.System.MaxNodes < g.NumNodes() {
		next.System.MaxNodes = 0
	}
	return s.use(next)
}

func (s *Session) use(next Config) error {
	return s.restart(func(cfg *Config) {
		next.System.Rules = cfg.System.Rules
		// Names are of one graph, but "all" fits any.
		if next.System.Voters = nil; slices.Equal(cfg.System.Voters, []string{"all"}) {
			next.System.Voters = cfg.System.Voters
		}
		*cfg = next
	})
}

// Unquote returns an argument without the double quotes that it may have.
func Unquote(arg string) string {
	if unquoted, err := strconv.Unquote(arg); err == nil {
		return unquoted
	}
	return arg
}

// LooksLikeFile reports whether a topology is written as a path, and not as a generator.
func LooksLikeFile(arg string) bool {
	name, _, _ := strings.Cut(arg, ":")
	return strings.ContainsAny(arg, `/\`) || strings.Contains(name, ".")
}
