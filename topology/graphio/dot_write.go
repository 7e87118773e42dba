package graphio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/wanderlock/wanderlock/topology"
)

// WriteDOT writes g for Graphviz, with the token's tree marked.
//
// father[i] is the index of node i's father; an entry that is missing or not a neighbour marks
// nothing. A tree link is a bold arrow toward the father, and the holder is filled. Pass nil and -1
// for a plain graph.
func WriteDOT(w io.Writer, g *topology.Graph, father []int, holder int) error {
	if g == nil {
		return errors.New("no graph to write")
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	ids := dotIDs(g)
	fmt.Fprintln(out, "graph topology {")
	for i, id := range ids {
		fmt.Fprintf(out, "\t%s [label=%s", id, quoteLabel(g.Label(i)))
		if i == holder {
			fmt.Fprint(out, `, style=filled, fillcolor="#f0c808", peripheries=2`)
		}
		fmt.Fprintln(out, "];")
	}
	isFather := func(j, i int) bool { return i < len(father) && father[i] == j }
	for i, id := range ids {
		for _, j := range g.Neighbors(i) {
			switch {
			case isFather(j, i) && isFather(i, j):
				if i < j {
					fmt.Fprintf(out, "\t%s -- %s [dir=both, %s, penwidth=3];\n", id, ids[j], treeColor)
				}
			case isFather(j, i):
				fmt.Fprintf(out, "\t%s -- %s [dir=forward, %s, penwidth=3];\n", id, ids[j], treeColor)
			case i < j && !isFather(i, j):
				fmt.Fprintf(out, "\t%s -- %s;\n", id, ids[j])
			}
		}
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}

const treeColor = `color="#d55e00"`

var (
	controls = regexp.MustCompile(`[\p{Cc}\x{202a}-\x{202e}\x{2066}-\x{2069}\x{feff}]`)
	// DOT cannot spell an odd run of backslashes before a quote or at the end of a string.
	oddBackslashes = regexp.MustCompile(`(?:^|[^\\])(?:\\\\)*\\(?:"|$)`)
)

// dotIDs quotes every name. One that DOT cannot spell, or that would steer a terminal, gets a
// stand-in that no other node has.
func dotIDs(g *topology.Graph) []string {
	ids := make([]string, g.NumNodes())
	for i := range ids {
		name := g.Name(i)
		if controls.MatchString(name) || oddBackslashes.MatchString(name) {
			name = "node" + strconv.Itoa(i)
			for _, err := g.Index(name); err == nil; _, err = g.Index(name) {
				name += "_"
			}
		}
		ids[i] = `"` + strings.ReplaceAll(name, `"`, `\"`) + `"`
	}
	return ids
}

// In a label, Graphviz gives a meaning to backslashes and entities.
var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func quoteLabel(label string) string {
	return `"` + labelEscaper.Replace(controls.ReplaceAllString(label, " ")) + `"`
}
