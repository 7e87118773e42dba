// Command mutants checks that the tests can fail. It removes each safety rule in turn, and fails unless the
// everyday run of ./tests then goes red. The sources stay as they are: go test reads a changed copy of one
// file through its -overlay flag.
//
// Run it from the root of the repository. With arguments, it removes only the rules of those names.
//
//	go run ./tests/mutants [RULE]...
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
		os.Exit(1)
	}
}

func run(names []string) error {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	// A test that is red anyway would seem to catch every mutant.
	switch failed, err := test("-run", likeliest); {
	case err != nil:
		return err
	case failed != "":
		return fmt.Errorf("%s fails with no rule removed", failed)
	}
	dir, err := os.MkdirTemp("", "wanderlock-mutants-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	var errs []error
	for _, m := range chosen {
		if failed, err := m.try(dir); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", m.rule, err))
		} else {
			fmt.Printf("%-16s caught by %s\n", m.rule, failed)
		}
	}
	return errors.Join(errs...)
}

func choose(names []string) ([]mutant, error) {
	if len(names) == 0 {
		return mutants, nil
	}
	var chosen []mutant
	for _, name := range names {
		at := slices.IndexFunc(mutants, func(m mutant) bool { return m.rule == name })
		if at < 0 {
			return nil, fmt.Errorf("no rule is named %q", name)
		}
		chosen = append(chosen, mutants[at])
	}
	return chosen, nil
}

// try returns the test that fails without the rule.
func (m mutant) try(dir string) (failed string, err error) {
	overlay, err := m.writeOverlay(dir)
	if err != nil {
		return "", err
	}
	for _, pick := range []string{"-run", "-skip"} {
		failed, err = test("-overlay", overlay, pick, likeliest)
		if failed != "" || err != nil {
			return failed, err
		}
	}
	return "", errors.New("the tests pass without this rule")
}

func (m mutant) writeOverlay(dir string) (string, error) {
	source, err := os.ReadFile(m.file)
	if err != nil {
		return "", err
	}
	if found := strings.Count(string(source), m.with); found != 1 {
		return "", fmt.Errorf("%s has %q %d times, and not once: bring tests/mutants/rules.go up to date", m.file, m.with, found)
	}
	changed, overlay := filepath.Join(dir, "changed.go"), filepath.Join(dir, "overlay.json")
	text, err := json.Marshal(map[string]map[string]string{"Replace": {m.file: changed}})
	return overlay, errors.Join(err,
		os.WriteFile(changed, []byte(strings.Replace(string(source), m.with, m.without, 1)), 0o600),
		os.WriteFile(overlay, text, 0o600),
	)
}

var failure = regexp.MustCompile(`(?m)^--- FAIL: (\S+)`)

// test returns the first test that fails, if one does. A build that fails, or a run that hangs, is an error.
func test(flags ...string) (failed string, err error) {
	args := slices.Concat([]string{"test", "-vet=off", "-failfast", "-timeout", "10m"}, flags, []string{"./tests"})
	output, err := exec.Command("go", args...).CombinedOutput()
	if match := failure.FindSubmatch(output); match != nil {
		return string(match[1]), nil
	}
	if err != nil {
		return "", fmt.Errorf("go test: %w\n%s", err, output)
	}
	return "", nil
}
