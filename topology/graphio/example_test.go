package graphio_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

func ExampleRead() {
	const file = `from;to;km
Oslo;Bergen;463
Bergen;Oslo;463
Oslo;Trondheim;494
`
	g, report, err := graphio.Read("rail.csv", strings.NewReader(file), graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.NumNodes(), "nodes,", g.NumEdges(), "edges,", report.ParallelEdges, "folded")
	// Output: 3 nodes, 2 edges, 1 folded
}

func ExampleWriteDOT() {
	g, err := topology.Parse("ring:3")
	if err != nil {
		log.Fatal(err)
	}
	// The token went from 2 to 1 to 0.
	if err := graphio.WriteDOT(os.Stdout, g, []int{-1, 0, 1}, 0); err != nil {
		log.Fatal(err)
	}
	// Output:
	// graph topology {
	// 	"0" [label="0", style=filled, fillcolor="#f0c808", peripheries=2];
	// 	"1" [label="1"];
	// 	"2" [label="2"];
	// 	"0" -- "2";
	// 	"1" -- "0" [dir=forward, color="#d55e00", penwidth=3];
	// 	"2" -- "1" [dir=forward, color="#d55e00", penwidth=3];
	// }
}
