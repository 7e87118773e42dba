package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/probe"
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
	Side     float64 // of the square that the nodes are in, or 0
	Tokens   []Token
	// Tree gives each node's father in the table of a token of its component, or -1. With very many
	// tokens it gives the father that the node knows.
	Tree []int
	// Expected gives the visits that each node's computed share comes to.
	Expected []float64
	// Traced says that messages take time. Messages has those that were on a link since the last frame.
	Traced   bool
	Messages []Message
	Steps    []Step // since the last frame
	Holders  []Holder
	Highest  string // the highest fence that the resource has seen
	Vote     Vote
	Trace    Playback
	Recovery time.Duration // the last one, or 0
	Lasting  []string      // the faults that go on until heal
	Entries  []Entry
	Counts   []Count

	run *run
}

// Token is one token.
type Token struct {
	Node    int      // holds it, or is about to get it
	Flight  int      // the Seq of the message that it is, or 0 if it is on no link
	Content *Content // only the first few have it
}

// Message is one message on one link.
type Message struct {
	Seq       int
	Kind      string
	From, To  int
	Sent, Due time.Duration
	End       time.Duration // when it arrived or was lost, or 0
	Lost      bool
	Content   *Content
}

// tally is a node's visits, as seen and as expected.
type tally struct {
	seen     int
	expected float64
}

func newFrame(r *run, snap supervisor.Snapshot, look probe.Look, old *Shape, events []actors.Event) *Frame {
	shape := shapeOf(r, snap, old)
	f := &Frame{
		Topology: r.Topology, Seed: r.System.Seed, Status: snap.Status, Shape: shape, Nodes: snap.Nodes,
		Tree: slices.Repeat([]int{-1}, len(snap.Nodes)), Traced: look.Traced, run: r,
		At: r.began + look.At, Side: snap.Side, Trace: r.traceState(),
	}
	for _, token := range snap.Tokens {
		at := shape.Index(token.Node)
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
	read := newReader(look, shape)
	f.addMessages(read, look)
	r.tell(f, read, look, events)
	r.resource.write(events)
	f.Holders, f.Highest = r.resource.holders(snap.Nodes)
	f.Vote = voteOf(r.voters, snap.Nodes, shape)
	f.Expected = r.expect(shape, snap.Nodes)
	return f
}

func (f *Frame) addMessages(read *reader, look probe.Look) {
	flying := map[[2]int][]int{} // the tokens on each link
	for _, flight := range look.Flights {
		m := Message{
			Seq: flight.Seq, Kind: flight.Body.Kind(), From: read.place(flight.From), To: read.place(flight.To),
			Sent: f.run.began + flight.Sent.At, Due: f.run.began + flight.Due, Lost: flight.Lost,
		}
		if m.From < 0 || m.To < 0 {
			continue
		}
		if flight.Over {
			m.End = max(1, f.run.began+flight.Ended.At)
		} else if m.Kind == "token" {
			flying[[2]int{m.From, m.To}] = append(flying[[2]int{m.From, m.To}], m.Seq)
		}
		m.Content = read.content(flight.Body)
		f.Messages = append(f.Messages, m)
	}
	for _, l := range look.Tokens {
		token := Token{Node: read.place(l.At)}
		if link := [2]int{read.place(l.From), token.Node}; len(flying[link]) > 0 {
			token.Flight, flying[link] = flying[link][0], flying[link][1:]
		}
		if l.Token != nil {
			token.Content = read.content(l.Token)
		}
		f.Tokens = append(f.Tokens, token)
	}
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
