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
	Upkeep   bool // greetings and the like are among the messages and the steps
	// SteppedBack has the nodes that could not get their votes, and LeftOut those that all their neighbours avoid.
	SteppedBack, LeftOut []int
	Steps                []Step // since the last frame
	Holders              []Holder
	Highest              string      // the highest fence that the resource has seen
	Names                *NamedLocks // or nil
	Vote                 Vote
	Trace                Playback
	Recovery             time.Duration // the last one, or 0
	Lasting              []string      // the faults that go on until heal
	Entries              []Entry
	Counts               []Count

	run    *run
	spoilt [][2]string // the links that are slow or lossy, in that direction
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
	alone    int // of those, the ones while it had no link
	expected float64
}

func newFrame(r *run, snap supervisor.Snapshot, look probe.Look, old *Shape, events []actors.Event, upkeep bool) *Frame {
	shape := shapeOf(r, snap, old)
	f := &Frame{
		Topology: r.Topology, Seed: r.System.Seed, Status: snap.Status, Shape: shape, Nodes: snap.Nodes,
		Tree: slices.Repeat([]int{-1}, len(snap.Nodes)), Traced: look.Traced, run: r,
		At: r.began + look.At, Side: snap.Side, Upkeep: upkeep, spoilt: r.record.spoiltLinks(),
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
	read := newReader(look, shape, &r.generations)
	f.addMessages(read, look)
	r.tell(f, read, look, events)
	r.resource.write(events)
	f.Holders, f.Highest = r.resource.holders(snap.Nodes, &r.generations)
	f.Vote = voteOf(r.voters, snap.Nodes, shape)
	f.addHealth(read, look)
	f.Names = f.namesOf(read, look, snap.Tokens)
	f.Expected = r.expect(shape, f.Nodes)
	return f
}

func (f *Frame) addMessages(read *reader, look probe.Look) {
	flying := map[[2]int][]int{} // the tokens on each link
	for _, flight := range look.Flights {
		m := Message{
			Seq: flight.Seq, Kind: flight.Body.Kind(), From: read.place(flight.From), To: read.place(flight.To),
			Sent: f.run.began + flight.Sent.At, Due: f.run.began + flight.Due, Lost: flight.Lost,
		}
		if m.From < 0 || m.To < 0 || rankOf(flight.Body) == upkeep && !f.Upkeep {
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

// expect shares out the visits since the last frame. It goes frame by frame because the shares change
// with the links. A token at a lone node goes nowhere, so it takes those visits out of the nodes' counts.
func (r *run) expect(shape *Shape, nodes []supervisor.NodeState) []float64 {
	tallies, fresh := make([]tally, len(nodes)), make([]int, len(nodes)) // fresh is by component
	for i, n := range nodes {
		t := r.expected[n.Name]
		if visits := max(0, n.Visits-t.seen); len(shape.Live.Neighbors(i)) == 0 {
			t.alone += visits
		} else {
			fresh[shape.Part[i]] += visits
		}
		t.seen, nodes[i].Visits = n.Visits, max(0, n.Visits-t.alone)
		tallies[i] = t
	}
	clear(r.expected) // of the nodes that have left
	expected := make([]float64, len(nodes))
	for i, t := range tallies {
		t.expected += shape.Share[i] * float64(fresh[shape.Part[i]])
		r.expected[nodes[i].Name], expected[i] = t, t.expected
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
