package session

import (
	"fmt"

	"github.com/wanderlock/wanderlock/actors"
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
		if e.Kind != actors.EventGranted || fence.UnmarshalText([]byte(e.Detail)) != nil {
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

func (r *resource) holders(nodes []supervisor.NodeState) (holders []Holder, highest string) {
	for i, n := range nodes {
		if fence, granted := r.fences[n.Name]; granted && n.Leased {
			holders = append(holders, Holder{Node: i, Fence: shortFence(fence.String()), Refused: fence.Compare(r.highest) < 0})
		}
	}
	if r.fences != nil {
		highest = shortFence(r.highest.String())
	}
	return holders, highest
}

// shortFence keeps the generation, the round and the hop.
func shortFence(fence string) string {
	var gen, creator, round, origin, hops uint64
	_, _ = fmt.Sscanf(fence, "%x-%x-%x-%x-%x", &gen, &creator, &round, &origin, &hops) // that text never changes
	return fmt.Sprintf("%s/%d/%d", generation(gen), round, hops)
}
