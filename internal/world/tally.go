package world

import (
	"slices"

	"github.com/wanderlock/wanderlock/internal/network"
)

// Tally counts the tokens of each component. In a network that is in pieces, the total says little.
// The zero value is ready to use, and a new count reuses the memory of the last.
type Tally struct {
	Running int // nodes
	Served  int // those whose component has exactly one token

	part  []int32 // for each node, its place in parts, from 1
	parts []struct{ nodes, tokens int }
	queue []ID
}

// Components returns the number of components.
func (t *Tally) Components() int { return len(t.parts) }

// Count finds the components, and the tokens in each.
func (t *Tally) Count(net *network.Network, tokens []Located) {
	t.part = slices.Grow(t.part[:0], net.Slots())[:net.Slots()]
	clear(t.part)
	t.parts, t.Running, t.Served = t.parts[:0], 0, 0
	for root := range ID(net.Slots()) {
		if t.part[root] != 0 || !net.Running(root) {
			continue
		}
		label := int32(len(t.parts) + 1)
		t.part[root], t.queue = label, append(t.queue[:0], root)
		for k := 0; k < len(t.queue); k++ {
			for _, j := range net.Links(t.queue[k]) {
				if t.part[j] == 0 && net.Live(t.queue[k], j) {
					t.part[j], t.queue = label, append(t.queue, j)
				}
			}
		}
		t.parts, t.Running = append(t.parts, struct{ nodes, tokens int }{nodes: len(t.queue)}), t.Running+len(t.queue)
	}
	for _, l := range tokens {
		t.Add(l.At, 1)
	}
}

// Add enters tokens that have come to be at a node, or with a negative number that have ended there.
func (t *Tally) Add(at ID, tokens int) {
	if at < 0 || int(at) >= len(t.part) || t.part[at] == 0 {
		return // in the middle of a fault, after which all is counted afresh
	}
	p := &t.parts[t.part[at]-1]
	if p.tokens == 1 {
		t.Served -= p.nodes
	}
	if p.tokens += tokens; p.tokens == 1 {
		t.Served += p.nodes
	}
}
