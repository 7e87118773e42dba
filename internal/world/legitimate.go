package world

import (
	"slices"

	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/messages"
)

// Legitimate reports whether the world is in a legitimate configuration, which no run without faults
// leaves. The paper asks three things of each component: one token, a tree that takes its next wave to
// every node, and timers that the wave will reach in time. The guards add that nothing can absorb the
// token, lose it or start a flood.
//
// With voters, a component that has no majority of them can do nothing, and is not looked at.
// Without the wave no configuration is safe, so there one token for each component is enough.
func Legitimate(w World) bool { return legitimate(w, 0, false) }

// Firm reports whether the world is legitimate with room to spare, which is what to wait for. A coarse
// clock lowers the timers in jumps, so a configuration that only just passes may fail a moment later. And
// two waves that overlap may each cut a cycle of the nodes' tree, so there must be none, unless links keep coming.
func Firm(w World, changing bool) bool { return legitimate(w, w.Config().Grain, !changing) }

// judge looks at one configuration.
type judge struct {
	World
	cfg      *protocol.Config
	guarded  bool
	exact    bool       // the tree must be one that nothing is about to change
	spare    int        // the ticks that each timer must have to spare
	owner    []*Located // each node's token, or nil if the node is not looked at
	reloaded []bool     // by a wave that is on its way
	reached  map[reach]bool
	crossed  bool // a wave will reach some node twice, and take a link out of the tree
	inTree   []bool
	pruned   map[[2]ID]bool // links that a message on its way will take out of the tree
	adopted  map[[2]ID]bool // and those that one will put into it
}

// reach is a wave's coming to a node.
type reach struct {
	wave *messages.Wave
	node ID
}

func legitimate(w World, spare int, exact bool) bool {
	net, cfg := w.Network(), w.Config()
	if exact && cfg.Rules == protocol.Guarded && len(cfg.Voters) == 0 && anyLate(w) {
		return false // as the judge would find, after seconds on a large network
	}
	j := judge{
		World: w, cfg: cfg, guarded: cfg.Rules == protocol.Guarded, spare: spare, exact: exact,
		pruned: map[[2]ID]bool{}, adopted: map[[2]ID]bool{}, reached: map[reach]bool{},
		owner: make([]*Located, net.Slots()), reloaded: make([]bool, net.Slots()), inTree: make([]bool, net.Slots()),
	}
	tokens, void := census(w)
	components := slices.DeleteFunc(net.Components(), j.minority)
	if void > 0 || w.Overdue() || !j.assign(tokens, components) {
		return false
	}
	return cfg.Rules == protocol.NoWave ||
		j.mailIsQuiet() && !slices.ContainsFunc(components, func(nodes []ID) bool { return !j.safe(nodes) })
}

// late reports whether a node may find the next wave overdue, and adopt it from elsewhere.
func late(n *protocol.Node, cfg *protocol.Config) bool { return n.Silence >= cfg.Tm/3 }

func anyLate(w World) bool {
	for id := range ID(w.Network().Slots()) {
		if w.Network().Running(id) && late(w.Node(id), w.Config()) {
			return true
		}
	}
	return false
}

// minority reports whether there are voters, and the nodes have too few of them.
func (j *judge) minority(nodes []ID) bool {
	return j.lacksMajority(nodes, func(id ID) bool {
		_, votes := slices.BinarySearch(j.cfg.Voters, j.Network().Name(id))
		return votes
	})
}

func (j *judge) lacksMajority(nodes []ID, votes func(ID) bool) bool {
	return len(j.cfg.Voters) > 0 && len(slices.DeleteFunc(slices.Clone(nodes), func(id ID) bool { return !votes(id) })) < j.cfg.Majority()
}

// assign reports whether each component has exactly one token, and gives it to its nodes.
func (j *judge) assign(tokens []Located, components [][]ID) bool {
	at := make(map[ID]*Located, len(tokens))
	for i := range tokens {
		if at[tokens[i].At] != nil {
			return false
		}
		at[tokens[i].At] = &tokens[i]
	}
	for _, nodes := range components {
		var own *Located
		for _, id := range nodes {
			if l := at[id]; l != nil && own != nil {
				return false
			} else if l != nil {
				own = l
			}
		}
		if own == nil {
			return false
		}
		for _, id := range nodes {
			j.owner[id] = own
		}
	}
	return true
}

// mailIsQuiet also notes what the waves on their way will do.
func (j *judge) mailIsQuiet() bool {
	quiet := true
	j.Mail(func(to ID, e messages.Envelope) bool {
		l := j.owner[to]
		if l == nil {
			return true
		}
		switch body := e.Body.(type) {
		case *messages.Wave:
			quiet = quiet && j.belongs(body, l.Token)
			j.followWave(body, to, e)
		case *messages.Greeting:
			quiet = quiet && (body.Wave == nil || j.belongs(body.Wave, l.Token))
		case *messages.Adoption:
			j.pruned[[2]ID{e.From, to}] = j.pruned[[2]ID{e.From, to}] || !body.Keep
			j.adopted[[2]ID{to, e.From}] = body.Keep && !j.exact
		case *messages.Claim:
			quiet = quiet && !j.guarded
		}
		return true
	})
	return quiet
}

// belongs reports whether a wave is one that the token may have launched.
func (j *judge) belongs(w *messages.Wave, t *messages.Token) bool {
	return !j.guarded || w.Lineage == t.Lineage && w.Stamp.Compare(t.Stamp) <= 0
}

// followWave marks the nodes that a wave will reach before their timers run out.
func (j *judge) followWave(w *messages.Wave, to ID, e messages.Envelope) {
	type hop struct{ from, to ID }
	for level, hops := []hop{{e.From, to}}, 1; len(level) > 0 && hops <= min(e.Life, j.cfg.N); hops++ {
		var next []hop
		for _, h := range level {
			n, met := j.Node(h.to), j.reached[reach{w, h.to}]
			if j.guarded && hops == 1 && n.Repeats(h.from, w) {
				j.pruned[[2]ID{h.from, h.to}] = true
			}
			j.crossed = j.crossed || j.guarded && (met || n.Repeats(h.from, w))
			if met || n.Timer <= hops+j.spare || j.guarded && (!n.Takes(w, 1) || !isLatest(w, j.owner[to].Token)) {
				continue
			}
			j.reloaded[h.to], j.reached[reach{w, h.to}] = true, true
			for at, child := range n.Neighbors() {
				if n.IsChild(w, at, h.from) && j.Network().Running(child) {
					next = append(next, hop{h.to, child})
				}
			}
		}
		level = next
	}
}

func isLatest(w *messages.Wave, t *messages.Token) bool {
	round := t.Stamp
	round.Hops = 0
	return w.Stamp == round
}

// safe reports whether a component that has one token will keep it, and create no other.
func (j *judge) safe(nodes []ID) bool {
	l := j.owner[nodes[0]]
	t := l.Token
	if !j.cfg.Sound(t) || !j.cfg.Credible(t.Stamp.Generation) || slices.ContainsFunc(nodes, j.Behind) {
		return false
	}
	nextWave := max(0, j.cfg.Threshold()-t.Hop) + j.cfg.N + j.spare
	for _, id := range nodes {
		if j.Node(id).Timer < nextWave && !j.reloaded[id] || j.guarded && !j.guardsAreQuiet(id, t) {
			return false
		}
	}
	tree := j.Network().Reach(l.At, j.inTree, func(from, to ID) bool {
		if j.guarded {
			return j.carriesWaves(from, to) && j.carriesWaves(to, from)
		}
		return l.Father(to) == from
	})
	if j.guarded && j.exact && (j.crossed || j.treeEnds(nodes) != 2*(len(nodes)-1)) {
		return false
	}
	return len(tree) == len(nodes) && !j.lacksMajority(nodes, func(id ID) bool { return j.Node(id).WouldBack(t.Lineage) })
}

// treeEnds counts the links that are in the tree, once for each end that says so.
func (j *judge) treeEnds(nodes []ID) (ends int) {
	for _, id := range nodes {
		for _, other := range j.Node(id).Neighbors() {
			if j.Node(id).Peer(other).Tree {
				ends++
			}
		}
	}
	return ends
}

// carriesWaves allows for a test of the link that is under way, and that a beat has repeated early.
func (j *judge) carriesWaves(from, to ID) bool {
	p, link := j.Node(from).Peer(to), [2]ID{from, to}
	return p != nil && (p.Tree || j.adopted[link]) && p.Trusted && (p.Asked <= 1 || p.Asked == 2 && !j.exact) && !j.pruned[link]
}

func (j *judge) guardsAreQuiet(id ID, t *messages.Token) bool {
	n := j.Node(id)
	if n.ClaimPending() || n.TrailLife > 0 && n.Trail.Compare(t.Stamp) > 0 ||
		n.Wave == nil || !j.belongs(n.Wave, t) || !isLatest(n.Wave, t) && !j.reloaded[id] ||
		n.Sent != nil && n.Sent != t || n.Voting != nil && n.Voting.Stranded || n.SteppedBack() {
		return false
	}
	if j.exact && late(n, j.cfg) {
		return false
	}
	return !slices.ContainsFunc(n.Neighbors(), func(other ID) bool {
		p, back := n.Peer(other), j.Node(other).Peer(id)
		return p.Trusted && (back == nil || !p.InStep(back))
	})
}
