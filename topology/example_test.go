package topology_test

import (
	"fmt"
	"log"

	"github.com/wanderlock/wanderlock/topology"
)

func ExampleParse() {
	g, err := topology.Parse("grid:3x2")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.NumNodes(), "nodes,", g.NumEdges(), "edges")
	fmt.Println("next to node 1:", g.Neighbors(1))
	// Output:
	// 6 nodes, 7 edges
	// next to node 1: [0 2 4]
}

func ExampleGraph() {
	var g topology.Graph
	for _, e := range [][2]string{{"oslo", "bergen"}, {"bergen", "oslo"}, {"lima", "cusco"}} {
		if err := g.AddEdge(e[0], e[1]); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(g.NumEdges(), "edges in", len(g.Components()), "components")
	// Output: 2 edges in 2 components
}
