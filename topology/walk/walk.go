// Package walk computes how a token's random walk behaves on a graph: how long a node waits for
// it, and how long a silence must last before the node may take the token for lost. It follows
// Bernard, Bui and Sohier, "Universal adaptive self-stabilizing traversal scheme: random walk and
// reloading wave", called the paper below, and gives exact values beside the paper's bounds.
//
// [New] prepares a [Walk] on a connected graph. Its methods answer for one node at a time, in
// memory that is linear in the graph. [Walk.AllPairs] answers for every pair at once, and
// [Changing] covers a graph whose links come and go.
//
// All times are in steps of the walk, and nodes are given by name. Every computation has a limit
// on its work, a few seconds' worth, past which it returns an error that wraps
// [topology.ErrTooLarge]. The limits count operations, so a result never depends on the machine's
// speed. No result is NaN or infinite.
package walk

import (
	"errors"
	"fmt"

	"github.com/wanderlock/wanderlock/topology"
)

// Kind is the rule by which the holder of the token picks the next holder.
type Kind int

const (
	// Uniform moves to a neighbour chosen uniformly, so a node is visited in proportion to its degree.
	Uniform Kind = iota
	// Metropolis at node i proposes a uniform neighbour j, and moves with probability
	// min(1, deg i/deg j). Otherwise it stays, which counts as a step and as a visit.
	// All nodes are visited equally often.
	Metropolis
)

var (
	// ErrDisconnected reports that the walk may never get from one node to another.
	ErrDisconnected = errors.New("not connected")
	// ErrOutOfRange reports an argument for which the question has no answer.
	ErrOutOfRange = errors.New("out of range")
)

// maxWork is how many links one iterative computation may read.
const maxWork = 2_000_000_000

// Walk is a random walk on a connected graph. It is safe for concurrent use.
type Walk struct {
	chain
	graph *topology.Graph
}

// New prepares the walk on g, which must not change afterwards. A graph of several components
// has a token in each, and no times between them: New refuses it with [ErrDisconnected].
// The only node of a graph keeps the token, and so sees it at every step.
func New(g *topology.Graph, kind Kind) (*Walk, error) {
	if err := check(g, kind); err != nil {
		return nil, err
	}
	if parts := len(g.Components()); parts > 1 {
		return nil, fmt.Errorf("graph is %w: it has %d components", ErrDisconnected, parts)
	}
	return &Walk{chain: newChain(adjacency(g), kind), graph: g}, nil
}

// Share returns the fraction of all steps that end at a node in the long run. It is the inverse of the
// mean of [Walk.Return], and takes no work.
func (w *Walk) Share(node string) (float64, error) {
	i, err := w.index(node)
	if err != nil {
		return 0, err
	}
	return w.weight[i] / w.total, nil
}

func check(g *topology.Graph, kind Kind) error {
	if g == nil || g.NumNodes() == 0 {
		return fmt.Errorf("graph is %w: it has no nodes", ErrOutOfRange)
	}
	if kind != Uniform && kind != Metropolis {
		return fmt.Errorf("kind of walk %d is %w", kind, ErrOutOfRange)
	}
	return nil
}

func adjacency(g *topology.Graph) [][]int {
	adj := make([][]int, g.NumNodes())
	for i := range adj {
		adj[i] = g.Neighbors(i)
	}
	return adj
}

func (w *Walk) index(node string) (int, error) {
	if w == nil || w.graph == nil {
		return 0, fmt.Errorf("%w %q: the walk has no graph", topology.ErrUnknownNode, node)
	}
	i, err := w.graph.Index(node)
	if err == nil && i >= len(w.links) {
		return 0, fmt.Errorf("%w %q: it is newer than the walk", topology.ErrUnknownNode, node)
	}
	return i, err
}

func (w *Walk) indexPair(a, b string) (i, j int, err error) {
	if i, err = w.index(a); err != nil {
		return 0, 0, err
	}
	j, err = w.index(b)
	return i, j, err
}

func tooLarge(format string, limit int) error {
	return fmt.Errorf("%w: %s", topology.ErrTooLarge, fmt.Sprintf(format, limit))
}
