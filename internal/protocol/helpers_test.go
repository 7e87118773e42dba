package protocol

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/wanderlock/wanderlock/messages"
)

type id = messages.NodeID

type sent struct {
	to id
	messages.Envelope
}

// net is the paper's synchronous model: in each step, every message arrives and every clock ticks.
type net struct {
	cfg    Config
	rand   *rand.Rand
	nodes  []*Node
	flying []sent
	notes  map[Note][]id
	now    int
	rates  map[id]float64 // of the clocks that are off
	loses  func(sent) bool
	held   map[id]bool // the nodes that keep the token once it is granted
}

type netHost struct {
	*net
	id id
}

func (h netHost) Send(to id, e messages.Envelope) { h.flying = append(h.flying, sent{to, e}) }
func (h netHost) Note(note Note)                  { h.notes[note] = append(h.notes[note], h.id) }
func (h netHost) Name() string                    { return strconv.Itoa(int(h.id)) }
func (h netHost) Now() Micros                     { return 1 + Micros(float64(h.now*tick)*cmp.Or(h.rates[h.id], 1)) }

// tick is how long one step takes.
const tick = 1000

// newNet returns nodes that know nothing, with N = size and Tm = 6N.
func newNet(rules Rules, seed uint64, size int, edges ...[2]id) *net {
	w := &net{cfg: Config{Rules: rules, N: size, Tm: 6 * size, Timeout: 6 * tick * Micros(size)}, rand: rand.New(rand.NewPCG(seed, 0)), notes: map[Note][]id{}, held: map[id]bool{}}
	neighbors := make([][]id, size)
	for _, e := range edges {
		neighbors[e[0]], neighbors[e[1]] = append(neighbors[e[0]], e[1]), append(neighbors[e[1]], e[0])
	}
	for i := range id(size) {
		n := new(Node)
		n.Init(&w.cfg, i, uint32(i), netHost{w, i}, w.rand)
		n.Wire(neighbors[i])
		w.nodes = append(w.nodes, n)
	}
	return w
}

func path(size int) (edges [][2]id) {
	for i := range id(size - 1) {
		edges = append(edges, [2]id{i, i + 1})
	}
	return edges
}

func ring(size int) [][2]id { return append(path(size), [2]id{id(size - 1), 0}) }

// begin makes the configuration legitimate, with the token at root.
func (w *net) begin(root id) *net {
	Begin(w.nodes[root], func(i id) *Node { return w.nodes[i] })
	return w
}

func (w *net) token(table ...id) *messages.Token {
	t := &messages.Token{Table: emptyTable(w.cfg.N)}
	copy(t.Table, table)
	return t
}

func (w *net) give(to, from id, bodies ...messages.Body) {
	var mail []messages.Envelope
	for _, body := range bodies {
		mail = append(mail, messages.Envelope{From: from, Life: w.cfg.Tm, Body: body})
	}
	w.nodes[to].Receive(mail)
}

// take returns the messages that are on their way, and destroys them.
func (w *net) take() []sent {
	flying := w.flying
	w.flying = nil
	return flying
}

func (w *net) deliver() {
	mail := make([][]messages.Envelope, len(w.nodes))
	for _, s := range w.take() {
		if w.loses == nil || !w.loses(s) {
			mail[s.to] = append(mail[s.to], s.Envelope)
		}
	}
	for i, n := range w.nodes {
		n.Receive(mail[i])
	}
}

// act does a node's duties until the token has gone, or until a waiter has it.
func act(n *Node) (granted bool) {
	for n.Linked() || n.waiting {
		switch n.Duty() {
		case Idle:
			return false
		case Visit:
			n.SkipVisit()
		case Serve:
			if !n.Ready() {
				return false
			}
			n.Grant()
			return true
		default:
			if n.Pass(); n.Token != nil && !n.Linked() {
				return false
			}
		}
	}
	return false
}

// step returns the nodes that granted the token.
func (w *net) step() (granted []id) {
	w.now++
	w.deliver()
	for _, n := range w.nodes {
		still := n.Token != nil && (n.using != Idle || !n.Linked() || n.canvassing() || stays(n.Token))
		if n.Tick(1); still {
			n.Stay(1)
		}
		if (!w.held[n.id] || n.using == Idle) && act(n) {
			granted = append(granted, n.id)
		}
	}
	return granted
}

func (w *net) run(steps int) {
	for range steps {
		w.step()
	}
}

// until steps until done is true, and returns the steps taken, or -1 after the limit.
func (w *net) until(limit int, done func() bool) int {
	for steps := range limit + 1 {
		if done() {
			return steps
		}
		w.step()
	}
	return -1
}

func (w *net) tokens() (all []*messages.Token) {
	for _, n := range w.nodes {
		if n.Token != nil {
			all = append(all, n.Token)
		}
	}
	for _, s := range w.flying {
		if t, ok := s.Body.(*messages.Token); ok {
			all = append(all, t)
		}
	}
	return all
}

func receivers(all []sent, kind string) (to []id) {
	for _, s := range all {
		if s.Body.Kind() == kind {
			to = append(to, s.to)
		}
	}
	return to
}

// tree returns the nodes from which a table leads, over real links, to a node that is its own father.
func (w *net) tree(table []id) (nodes []id) {
	for start := range id(len(table)) {
		k := start
		for range table {
			if table[k] != k && w.nodes[k].isNeighbor(table[k]) {
				k = table[k]
			}
		}
		if table[k] == k {
			nodes = append(nodes, start)
		}
	}
	return nodes
}

func roots(table []id) (count int) {
	for k, father := range table {
		if father == id(k) {
			count++
		}
	}
	return count
}

func distinct(ids []id) []id { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// grantAt adds a waiter, and returns the stamp of its grant.
func (w *net) grantAt(t *testing.T, at id) messages.Stamp {
	t.Helper()
	n := w.nodes[at]
	n.Want(int64(w.now), false)
	require.NotEqual(t, -1, w.until(5*w.cfg.Tm, func() bool { return !n.waiting }), "node %d was not served", at)
	return n.Token.Stamp
}

// holdAt is grantAt for a waiter that does not let go.
func (w *net) holdAt(t *testing.T, at id) messages.Stamp {
	t.Helper()
	w.held[at] = true
	return w.grantAt(t, at)
}

// relink tells both ends of a link of its change.
func (w *net) relink(a, b id, up bool) {
	w.nodes[a].Relink(Link{Peer: b, Up: up})
	w.nodes[b].Relink(Link{Peer: a, Up: up})
}

// isolating loses all that goes between the given nodes and the rest.
func isolating(side ...id) func(sent) bool {
	return func(s sent) bool { return slices.Contains(side, s.From) != slices.Contains(side, s.to) }
}
