package walk_test

import (
	"fmt"
	"log"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/walk"
)

func Example() {
	g, err := topology.Parse("ring:10")
	if err != nil {
		log.Fatal(err)
	}
	w, err := walk.New(g, walk.Uniform)
	if err != nil {
		log.Fatal(err)
	}
	back, err := w.Return("0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("back after %.0f steps on average, with variance %.0f\n", back.Mean, back.Variance)

	// One step in a hundred loses the token. When can the node be 99% sure of a loss?
	steps, err := w.Timeout("0", 0.01, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("lost after", steps, "silent steps")
	// Output:
	// back after 10 steps on average, with variance 240
	// lost after 102 silent steps
}

func ExampleChanging() {
	path, _ := topology.Parse("path:3")
	ring, _ := topology.Parse("ring:3")
	passages, err := walk.Changing{
		Graphs: []*topology.Graph{path, ring},
		Switch: [][]float64{{0.9, 0.1}, {0.1, 0.9}},
	}.Hitting("2")
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range passages {
		fmt.Printf("from %s: %.3f steps, or %.3f on the averaged graph\n", p.From, p.Exact, p.Averaged)
	}
	// Output:
	// from 0: 2.903 steps, or 2.800 on the averaged graph
	// from 1: 2.452 steps, or 2.400 on the averaged graph
}
