package tests

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/sim"
)

// scenario returns what the run has done, as a scenario file.
func (r *run) scenario() string { return faults.Scenario{Steps: r.played}.String() }

// arguments returns the arguments of the binary that play a scenario file in the run's setting.
func (s setting) arguments(file string) []string {
	command, walk := []string{"run"}, "uniform"
	if s.host == simulator {
		command = []string{"sim", "--runs", "1", fmt.Sprint("--visitor=", !s.noVisitor), fmt.Sprint("--beats=", s.beats()), "--drift", fmt.Sprint(s.drift)}
	}
	if s.metropolis {
		walk = "metropolis"
	}
	if s.lockStep {
		command = append(command, "--lock-step")
	}
	if len(s.voters) > 0 {
		command = append(command, "--voters", strings.Join(s.voters, ","))
	}
	return append(command, s.graph.argument, "--scenario", file, "--seed", fmt.Sprint(s.seed), "--rules", s.rules.String(),
		"--walk", walk, "--timeout", timeout.String(), "--pace", duration(s.pace).String(), "--max-nodes", fmt.Sprint(s.bound))
}

// saveReplay writes the scenario file, which outlasts the test, and says how to replay the run.
func (r *run) saveReplay(test string) string {
	name := strings.Split(test, "/")
	for i, part := range name {
		name[i] = "^" + regexp.QuoteMeta(part) + "$"
	}
	advice := fmt.Sprintf("again: go test ./tests -run '%s' -seed %d -ticks %d", strings.Join(name, "/"), r.seed, *ticksFlag)
	if r.adjust != nil {
		return advice
	}
	file, err := os.CreateTemp("", fmt.Sprintf("wanderlock-seed-%d-*.scenario", r.seed))
	if err != nil {
		return fmt.Sprintf("%s\nno scenario file: %v", advice, err)
	}
	command := "go run ./cmd/demo " + strings.Join(r.arguments(file.Name()), " ")
	_, err = fmt.Fprintf(file, "# Seed %d of %s\n# %s\n%s", r.seed, test, command, r.scenario())
	if err = errors.Join(err, file.Close()); err != nil {
		return fmt.Sprintf("%s\nno scenario file: %v", advice, err)
	}
	return advice + "\nreplay: " + command
}

// A run that has been watched and questioned must be the run that its scenario gives by itself.
func TestScenarioFileReplaysARun(t *testing.T) {
	t.Parallel()
	for _, seed := range simulator.seeds(sample(50)) {
		s := chaosSetting(t, simulator, seed)
		var text string
		var want sim.Stats
		s.try(t, nil, func(r *run) {
			for _, step := range faults.PlanOf(seed, r.graph.Graph, 4, faults.AllKinds&^faults.Joins).Steps {
				r.play(step)
				r.view()
				r.stable()
			}
			r.waitUpTo(3)
			text, want = r.scenario(), r.engine.(*simEngine).Stats()
		})
		scenario, err := faults.Parse("replay", strings.NewReader(text))
		require.NoError(t, err)
		s.try(t, nil, func(r *run) {
			e := r.engine.(*simEngine)
			require.NoError(r, e.Play(t.Context(), scenario.Steps...))
			require.Equal(r, want, e.Stats())
		})
	}
}
