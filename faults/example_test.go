package faults_test

import (
	"fmt"
	"strings"
	"time"

	"github.com/wanderlock/wanderlock/faults"
)

func Example() {
	scenario := faults.Scenario{Steps: []faults.Step{
		faults.Lose(0.05),
		faults.Pause(faults.Holder, 250*time.Millisecond),
		faults.Cut("New York", "Chicago"),
		faults.Heal(),
	}}
	fmt.Print(scenario) // or system.Inject(ctx, scenario.Steps...)
	// Output:
	// lose 5%
	// pause @holder 250ms
	// cut "New York" Chicago
	// heal
}

func ExampleParse() {
	scenario, _ := faults.Parse("drill.txt", strings.NewReader("drop-token\nawait stable 2T # twice the timeout\n"))
	for _, step := range scenario.Steps {
		fmt.Printf("%s: %v\n", step.Where, step)
	}
	_, err := faults.Parse("typo.txt", strings.NewReader("heal\nscrambel\n"))
	fmt.Println(err)
	// Output:
	// drill.txt:1: drop-token
	// drill.txt:2: await stable 2T
	// typo.txt:2: unknown command "scrambel"; did you mean "scramble"?
}
