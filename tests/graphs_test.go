package tests

import (
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/race"
	"github.com/wanderlock/wanderlock/topology"
	"github.com/wanderlock/wanderlock/topology/graphio"
)

// everyGraph is where each promise must hold.
var everyGraph = func() []string {
	if race.Enabled() {
		return []string{"grid:4x4"}
	}
	return []string{"ring:64", "grid:8x8", "star:64", "lollipop:64", "random:64", "Abilene.graphml", "Interoute.graphml"}
}()

// graph is a topology, with the argument that gives it to the binary.
type graph struct {
	*topology.Graph
	argument string
}

// load generates a graph, or reads a real network. Those belong to others, and so are kept beside
// the repository.
func load(t *testing.T, spec string) graph {
	t.Helper()
	if strings.Contains(spec, ":") {
		g, err := topology.Parse(spec)
		require.NoError(t, err)
		return graph{g, spec}
	}
	path, err := filepath.Abs(filepath.Join("..", "..", "shared", "graphs", spec))
	require.NoError(t, err)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		t.Skipf("the real network %s is absent", path)
	}
	g, _, err := graphio.ReadFile(path, graphio.Options{})
	require.NoError(t, err)
	return graph{g, path}
}

// links maps each running node to its neighbours.
type links map[string][]string

func (l links) nodes() []string { return slices.Sorted(maps.Keys(l)) }

func (l links) has(node string) bool {
	_, ok := l[node]
	return ok
}

// reach returns the nodes that can be reached from root without passing the avoided ones, nearest first.
func (l links) reach(root string, avoided ...string) []string {
	found, seen := []string{root}, make(map[string]bool, len(l))
	for _, node := range append(found, avoided...) {
		seen[node] = true
	}
	for k := 0; k < len(found); k++ {
		for _, next := range l[found[k]] {
			if !seen[next] {
				seen[next] = true
				found = append(found, next)
			}
		}
	}
	return found
}

// sides returns the connected components.
func (l links) sides() (all [][]string) {
	for left := l.nodes(); len(left) > 0; {
		side := l.reach(left[0])
		all = append(all, side)
		if len(side) == len(left) {
			break
		}
		left = slices.DeleteFunc(left, func(node string) bool { return slices.Contains(side, node) })
	}
	return all
}

// spare reports whether a connected graph stays so without the node.
func (l links) spare(node string) bool {
	return len(l[node]) > 0 && len(l.reach(l[node][0], node)) == len(l)-1
}

// split cuts a connected graph into two connected sides. It returns one side, and a link between them.
func (l links) split(random *rand.Rand) (side []string, bridge [2]string) {
	order := l.reach(pick(random, l.nodes()))
	size := 1 + random.IntN(len(order)-1)
	side = l.reach(order[size], order[:size]...)
	for _, neighbor := range l[side[0]] {
		if !slices.Contains(side, neighbor) {
			bridge = [2]string{side[0], neighbor}
		}
	}
	return side, bridge
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }
