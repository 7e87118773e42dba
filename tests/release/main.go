// Command release checks that what one version stores opens in a later one. It is built against both, so
// it may use only what the earlier has.
//
//	release store DIR    writes a scenario and a fence
//	release open DIR     reads them back whole, plays the scenario, and takes the lock with a higher fence
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: release store|open DIR")
	}
	if err := run(os.Args[1], filepath.Join(os.Args[2], "scenario.txt"), filepath.Join(os.Args[2], "fence.txt")); err != nil {
		log.Fatal(err)
	}
}

func run(command, scenarioFile, fenceFile string) error {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	g, err := topology.Parse("ring:6")
	if err != nil {
		return err
	}
	sys, err := supervisor.Start(ctx, g, supervisor.WithTimeout(100*time.Millisecond))
	if err != nil {
		return err
	}
	defer sys.Close()
	lease, err := sys.Acquire(ctx, "3")
	if err != nil {
		return err
	}
	lease.Release()
	if command == "store" {
		return errors.Join(os.WriteFile(scenarioFile, []byte(scenario().String()), 0o600), os.WriteFile(fenceFile, []byte(lease.Fence().String()), 0o600))
	}
	return errors.Join(openFence(fenceFile, lease.Fence()), openScenario(ctx, scenarioFile, sys))
}

// scenario has many chaos plans in a row, and so every kind of fault.
func scenario() faults.Scenario {
	all := faults.Scenario{Title: "Stored by a release"}
	for seed := range uint64(24) {
		all.Steps = append(all.Steps, faults.Plan(seed, []string{"0", "1", "2", "3", "4", "5"}, 2, 2).Steps...)
	}
	all.Steps = append(all.Steps, faults.Chaos(100*time.Millisecond), faults.Step{Op: faults.OpAwaitStable})
	return all
}

func openScenario(ctx context.Context, file string, sys *supervisor.System) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	stored, err := faults.Parse(file, bytes.NewReader(text))
	if err != nil {
		return err
	}
	if stored.Title = scenario().Title; stored.String() != string(text) || scenario().String() != string(text) {
		return errors.New("the scenario did not come back whole, or a chaos plan has changed")
	}
	fmt.Println("playing", len(stored.Steps), "stored steps")
	return sys.Inject(ctx, stored.Steps...)
}

func openFence(file string, latest supervisor.Fence) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var stored supervisor.Fence
	if err := stored.UnmarshalText(text); err != nil {
		return err
	}
	if stored.String() != string(text) || latest.Compare(stored) <= 0 {
		return fmt.Errorf("the stored fence %s reads as %s, and a new one is %s", text, stored, latest)
	}
	return nil
}
