package run

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/drill"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

func summary(r drill.Result) string {
	var b strings.Builder
	ending, state := "Ended", "stable"
	switch {
	case r.Interrupted:
		ending = "Interrupted"
	case r.Error != "":
		ending = "Failed"
	}
	if !r.Stable {
		state = "not stable"
	}
	fmt.Fprintf(&b, "\n%s after %s: %s, with %s on %s", ending, r.Format(r.Elapsed), state, drill.Count(r.Tokens, "token"), drill.Count(r.Nodes, "node"))
	if r.Components > 1 {
		fmt.Fprintf(&b, " in %d components", r.Components)
	}
	b.WriteString(".\n")
	if len(r.Recoveries) > 0 {
		fmt.Fprintf(&b, "  recoveries  %s\n", recoveries(r))
	}
	fmt.Fprintf(&b, "  tokens      %d created, %d merged, at most %d at once\n", r.Minted, r.Merged, r.MaxTokens)
	if r.OneTokenShare != nil {
		fmt.Fprintf(&b, "  links       %d came, %d went; %.1f%% of node-time in a component with one token\n", r.LinksAdded, r.LinksRemoved, 100**r.OneTokenShare)
	}
	if r.Grants > 0 {
		fmt.Fprintf(&b, "  lock        %s, %s; mean wait %s, worst %s\n",
			drill.Count(r.Grants, "grant"), drill.Count(r.Overlaps, "overlap"), r.Format(r.MeanWait), r.Format(r.WorstWait))
	}
	if r.NameGrants > 0 {
		fmt.Fprintf(&b, "  names       %s, %s on any lock\n", drill.Count(r.NameGrants, "grant"), drill.Count(r.Overlaps, "overlap"))
	}
	fmt.Fprintf(&b, "  traffic     %s, %s, %s; %s visited\n",
		drill.Count(r.Hops, "hop"), drill.Count(r.Waves, "wave"), drill.Count(r.Claims, "claim"), drill.Count(r.Visited, "node"))
	return b.String()
}

func recoveries(r drill.Result) string {
	var slowest drill.Recovery
	complete := 0
	for _, rec := range r.Recoveries {
		if rec.ToStable == nil {
			continue
		}
		if complete++; complete == 1 || *rec.ToStable > *slowest.ToStable {
			slowest = rec
		}
	}
	text := fmt.Sprintf("%d complete", complete)
	if cut := len(r.Recoveries) - complete; cut > 0 {
		text += fmt.Sprintf(", %d cut short", cut)
	}
	if complete > 0 {
		text += fmt.Sprintf("; the slowest took %s, after %s", r.Format(*slowest.ToStable), slowest.Label())
	}
	return text
}

// writeDOT draws the running nodes and the live links, with the labels of the graph that they began as.
func writeDOT(path string, began *topology.Graph, snap supervisor.Snapshot) error {
	g, err := liveGraph(began, snap)
	if err != nil {
		return fmt.Errorf("--dot: %w", err)
	}
	father := fathers(g, snap.Tokens)
	holder := -1
	if len(snap.Tokens) > 0 {
		holder = index(g, snap.Tokens[0].Node)
	}
	var text bytes.Buffer
	if err = graphio.WriteDOT(&text, g, father, holder); err == nil {
		err = os.WriteFile(path, text.Bytes(), 0o666)
	}
	if err != nil {
		return fmt.Errorf("--dot: %w", err)
	}
	return nil
}

func liveGraph(began *topology.Graph, snap supervisor.Snapshot) (*topology.Graph, error) {
	g := new(topology.Graph)
	for _, node := range snap.Nodes {
		if node.Crashed {
			continue
		}
		i, err := g.AddNode(node.Name)
		if err != nil {
			return nil, err
		}
		g.SetLabel(i, began.Label(index(began, node.Name)))
	}
	for _, link := range snap.Links {
		if link.Cut || index(g, link.A) < 0 || index(g, link.B) < 0 {
			continue
		}
		if err := g.AddEdge(link.A, link.B); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// fathers follows each token's tree from its root over live links, since a table may also have stale
// entries for the nodes of another component.
func fathers(g *topology.Graph, tokens []supervisor.TokenState) []int {
	father := slices.Repeat([]int{-1}, g.NumNodes())
	for _, token := range tokens {
		for queue := []int{index(g, token.Node)}; len(queue) > 0; queue = queue[1:] {
			for _, j := range g.Neighbors(queue[0]) {
				if father[j] < 0 && token.Tree[g.Name(j)] == g.Name(queue[0]) {
					father[j], queue = queue[0], append(queue, j)
				}
			}
		}
	}
	return father
}

// index returns -1 for a node that is not there.
func index(g *topology.Graph, name string) int {
	if i, err := g.Index(name); err == nil {
		return i
	}
	return -1
}
