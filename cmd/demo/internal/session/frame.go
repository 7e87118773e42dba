package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// Frame is the session at one instant. It never changes, and refers to nodes by their place in Shape.
type Frame struct {
	Topology string
	Seed     uint64
	At       time.Duration // of the system's time
	Speed    float64
	Status   supervisor.Status
	Shape    *Shape // the same pointer for as long as the network does not change
	Nodes    []supervisor.NodeState
	Tokens   []int // the node that holds each, or is about to get it
	// Tree gives each node's father in the table of a token of its component, or -1. With very many
	// tokens it gives the father that the node knows.
	Tree []int
	// Expected gives the visits that each node's computed share comes to.
	Expected []float64
	// Traced says that Messages has what was sent since the last frame, in order.
	Traced   bool
	Messages []Message
	Recovery time.Duration // the last one, or 0
	Lasting  []string      // the faults that go on until heal
	Entries  []Entry
	Counts   []Count

	run *run
}

// Message is one message on one link.
type Message struct {
	Kind     string
	From, To int
}

// tally is a node's visits, as seen and as expected.
type tally struct {
	seen     int
	expected float64
}

func newFrame(r *run, snap supervisor.Snapshot, old *Shape, sent []actors.Event) *Frame {
	shape := shapeOf(r, snap, old)
	f := &Frame{
		Topology: r.Topology, Seed: r.System.Seed, Status: snap.Status, Shape: shape, Nodes: snap.Nodes,
		Tree: slices.Repeat([]int{-1}, len(snap.Nodes)), Traced: r.messages != nil, run: r,
	}
	for _, token := range snap.Tokens {
		at := shape.Index(token.Node)
		f.Tokens = append(f.Tokens, at)
		for child, father := range token.Tree {
			if i := shape.Index(child); f.Tree[i] < 0 && shape.Part[i] == shape.Part[at] {
				f.Tree[i] = shape.Index(father)
			}
		}
	}
	if n := len(snap.Tokens); n > 0 && snap.Tokens[n-1].Tree == nil { // too many to have their tables
		for i, node := range snap.Nodes {
			f.Tree[i] = shape.Index(node.Father)
		}
	}
	for _, e := range sent {
		if m := (Message{e.Detail, shape.Index(e.Node), shape.Index(e.Peer)}); m.From >= 0 && m.To >= 0 {
			f.Messages = append(f.Messages, m)
		}
	}
	f.Expected = r.expect(shape, snap.Nodes)
	return f
}

// expect shares out the visits since the last frame. It goes frame by frame because the shares
// change with the links.
func (r *run) expect(shape *Shape, nodes []supervisor.NodeState) []float64 {
	fresh := make([]int, len(nodes)) // by component
	for i, n := range nodes {
		fresh[shape.Part[i]] += max(0, n.Visits-r.expected[n.Name].seen)
	}
	expected := make([]float64, len(nodes))
	for i, n := range nodes {
		expected[i] = r.expected[n.Name].expected + shape.Share[i]*float64(fresh[shape.Part[i]])
	}
	clear(r.expected) // of the nodes that have left
	for i, n := range nodes {
		r.expected[n.Name] = tally{n.Visits, expected[i]}
	}
	return expected
}

// SameRun reports whether two frames are of one system, with no fresh start between them.
func (f *Frame) SameRun(other *Frame) bool { return other != nil && f.run == other.run }

// Headline says in a few words how the system is, and in a sentence why.
func (f *Frame) Headline() (headline, why string) {
	st := f.Status
	claimant := slices.IndexFunc(f.Nodes, func(n supervisor.NodeState) bool { return n.Claiming })
	holder := slices.IndexFunc(f.Nodes, func(n supervisor.NodeState) bool { return n.Leased })
	headline = counted(st.Tokens, "token")
	if st.Tokens == 0 {
		headline = "No token"
	}
	if st.Components > 1 {
		headline += fmt.Sprintf(" in %d parts", st.Components)
	}
	if st.Stable && st.Nodes > 0 {
		headline = "Stable: " + headline
	} else if st.Tokens == st.Components && st.Nodes > 0 {
		headline = "Settling: " + headline
	}
	switch {
	case st.Nodes == 0:
		why = "No node is running."
	case st.Stable && st.Components > 1:
		why = "Each part has a token of its own, and cannot know of the others."
	case holder >= 0 && st.Tokens == st.Components && !st.Stable:
		why = fmt.Sprintf("Node %s has the lock, and the token cannot mend its tree until it moves on.", faults.Quote(f.Nodes[holder].Name))
	case holder >= 0 && st.Stable:
		why = fmt.Sprintf("Node %s has the lock. The token stays there, and goes on sending waves.", faults.Quote(f.Nodes[holder].Name))
	case st.Stable:
		why = "The token walks at random, and its waves keep every timer from running out."
	case claimant >= 0:
		why = fmt.Sprintf("Node %s has the best claim, and will create a token unless one answers.", faults.Quote(f.Nodes[claimant].Name))
	case st.Tokens < st.Components:
		why = "Where there is no token no wave comes, so the timers are running down."
	case st.Tokens > st.Components && st.Rules == supervisor.Paper:
		why = "Several nodes may act at once. Tokens merge only when they meet."
	case st.Tokens > st.Components:
		why = "A weaker token ends when it steps on the trail of a stronger one."
	default:
		why = "The count is right, but a wave may still miss some node."
	}
	return headline, why
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// brief rounds a duration for reading.
func brief(d time.Duration) time.Duration {
	if d >= time.Second {
		return d.Round(100 * time.Millisecond)
	}
	if d >= time.Millisecond {
		return d.Round(time.Millisecond)
	}
	return d.Round(time.Microsecond)
}
