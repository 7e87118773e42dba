package supervisor

import (
	"context"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
)

// Snapshot is the state of every node, link and token at one instant, for drawing or for checking.
type Snapshot struct {
	Status Status
	Nodes  []NodeState
	Links  []LinkState
	Tokens []TokenState
	// Side is the width of the square of a geometric graph, in radio ranges. Other graphs have 0.
	Side float64
}

// NodeState is one node in a Snapshot.
type NodeState struct {
	Name            string
	Crashed, Paused bool
	// Father is the node's next hop towards the token, or "" if it has the token or knows of no way to it.
	Father string
	// Orphan says that the link to the father is gone.
	Orphan bool
	// Timer is the time left before the node suspects a loss.
	Timer time.Duration
	// Claiming says that the node will create a token unless it is answered.
	Claiming bool
	Leased   bool
	Waiters  int
	// Voter says that the node is one of the voters, and NoMajority that it knows its side to lack a majority.
	Voter, NoMajority bool
	// SteppedBack says that the node has stopped summoning the token for a while, as it could not get its votes.
	SteppedBack bool
	// Visits counts the steps of the walk that came here.
	Visits int
	// X and Y are where a node of a geometric graph is, in radio ranges.
	X, Y float64
}

// LinkState is one link in a Snapshot. A link that is not cut is still dead while either end has crashed.
type LinkState struct {
	A, B string
	Cut  bool
}

// TokenState is one token in a Snapshot.
type TokenState struct {
	// Node holds the token or, if Moving, is about to get it.
	Node   string
	Moving bool
	// Tree maps each other node that the token's next wave will reach to the one that it will come from.
	// Under Paper that is the token's table. With very many tokens, only the first 16 have it.
	Tree map[string]string
	// Ledger has the named locks as this token knows them, or is nil if it carries none.
	Ledger *Ledger
}

const maxTrees = 16

// Snapshot stops every node for a moment, and copies the state of the system.
func (s *System) Snapshot() (Snapshot, error) {
	var snap Snapshot
	err := s.freeze(context.Background(), func(w still) error {
		snap = w.snapshot()
		return nil
	})
	return snap, err
}

func (w still) snapshot() Snapshot {
	snap := Snapshot{Status: w.status(), Side: w.net.Side()}
	present := w.net.Select(func(id) bool { return true })
	for _, a := range present {
		snap.Nodes = append(snap.Nodes, w.nodeState(a))
		for _, b := range w.net.Links(a) {
			if a < b {
				snap.Links = append(snap.Links, LinkState{A: w.net.Name(a), B: w.net.Name(b), Cut: w.net.Cut(a, b)})
			}
		}
	}
	for k, l := range world.Tokens(w) {
		token := TokenState{Node: w.net.Name(l.At), Moving: !l.Held}
		if book, ok := l.Token.Ledger.(*ledger.Book); ok {
			token.Ledger = new(actors.LedgerOf(book.List(book.Opened)))
		}
		if k < maxTrees {
			token.Tree = make(map[string]string, len(present))
			tree := l.Tree(w)
			for _, i := range present {
				if father := tree[i]; father != i && w.net.Name(father) != "" {
					token.Tree[w.net.Name(i)] = w.net.Name(father)
				}
			}
		}
		snap.Tokens = append(snap.Tokens, token)
	}
	return snap
}

func (w still) nodeState(i id) NodeState {
	sl, at := w.slots[i], w.net.Position(i)
	state := NodeState{Name: w.net.Name(i), Crashed: sl.node == nil, Visits: sl.visits, X: at.X, Y: at.Y}
	_, state.Voter = slices.BinarySearch(w.opts.Voters, state.Name)
	if state.Crashed {
		return state
	}
	in, core, tm := w.at(i).View(), w.Node(i), w.Config().Tm
	if core.Father != i {
		state.Father = w.net.Name(core.Father)
	}
	state.Orphan, state.Claiming = core.Orphan(), core.Claiming && w.opts.Rules == protocol.Guarded
	state.Timer = time.Duration(float64(w.opts.Timeout) * float64(max(0, min(core.Timer, tm))) / float64(tm))
	state.Paused, state.Leased, state.Waiters, state.NoMajority = in.Paused, in.Leased, in.Waiters, in.NoMajority
	state.SteppedBack = in.SteppedBack
	state.Visits += in.Visits
	return state
}
