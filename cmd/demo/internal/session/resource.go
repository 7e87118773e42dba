package session

import (
	"fmt"
	"slices"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/supervisor"
)

// Holder is a lease, and what the fenced resource makes of it.
type Holder struct {
	Node    int    `json:"node"`
	Fence   string `json:"fence"`
	Refused bool   `json:"refused"`
}

// resource stands for what the lock protects. Each holder writes to it from its grant on, and it refuses
// any fence below the highest that it has seen.
type resource struct {
	highest supervisor.Fence
	fences  map[string]supervisor.Fence // of the last grant at each node
}

func (r *resource) write(events []actors.Event) {
	for _, e := range events {
		var fence supervisor.Fence
		if e.Kind != actors.EventGranted || e.Lock != "" || fence.UnmarshalText([]byte(e.Detail)) != nil {
			continue
		}
		if r.fences == nil {
			r.fences = map[string]supervisor.Fence{}
		}
		if r.fences[e.Node] = fence; fence.Compare(r.highest) > 0 {
			r.highest = fence
		}
	}
}

func (r *resource) holders(nodes []supervisor.NodeState, g *generations) (holders []Holder, highest string) {
	for i, n := range nodes {
		if fence, granted := r.fences[n.Name]; granted && n.Leased {
			holders = append(holders, Holder{Node: i, Fence: g.fence(fence.String()), Refused: fence.Compare(r.highest) < 0})
		}
	}
	if r.fences != nil {
		highest = g.fence(r.highest.String())
	}
	return holders, highest
}

// generations numbers those of a run from 1, in rising order. The real ones are times in microseconds.
type generations struct {
	seen      []uint64 // sorted
	forgotten int
}

func (g *generations) number(generation uint64) int {
	const kept = 1024
	if generation == 0 { // of a token that has not been used yet
		return 0
	}
	if len(g.seen) > kept {
		g.seen, g.forgotten = g.seen[1:], g.forgotten+1
	}
	i, known := slices.BinarySearch(g.seen, generation)
	if !known {
		g.seen = slices.Insert(g.seen, i, generation)
	}
	return g.forgotten + i + 1
}

// fence writes a fence as one writes a version: generation, round and hop.
func (g *generations) fence(fence string) string {
	var s messages.Stamp
	_, _ = fmt.Sscanf(fence, "%x-%x-%x-%x-%x", &s.Generation, &s.Creator, &s.Round, &s.Origin, &s.Hops) // that text never changes
	return g.short(s)
}

func (g *generations) short(s messages.Stamp) string {
	return fmt.Sprintf("%d.%d.%d", g.number(s.Generation), s.Round, s.Hops)
}
