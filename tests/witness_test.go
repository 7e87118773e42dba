package tests

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
)

// fence is generation, creator, round, origin and hops. The first two tell one token from another.
type fence [5]uint64

// turn is one use of a token, by a visitor or under a lease.
type turn struct {
	at      float64
	node    string
	fence   fence
	granted bool
}

// witness judges a system by its turns alone, as the resource behind the lock would. It uses no code
// and no counter of the system.
type witness struct {
	mu      sync.Mutex
	hold    float64            // how long each lease lasts
	waiting map[string]int     // by node
	side    map[string]*record // nil while the network is in one piece
	whole   record
	testimony
}

// record is what one side of the network remembers.
type record struct {
	highest, lease turn
}

// testimony is what a witness has seen since it began to watch.
type testimony struct {
	turns    int
	first    float64 // the time of the first turn
	overlaps int     // turns that began during a lease
	stale    int     // turns whose fence was not the highest so far
	revoked  int     // leases that ended before their holder let go
	offence  string  // the first overlap or stale turn
	tokens   map[[2]uint64]bool
	visited  map[string]bool
}

func newWitness(hold float64) *witness {
	w := &witness{hold: hold, waiting: map[string]int{}}
	w.watch()
	return w
}

// watch forgets all but the waiters. Given several sides, it judges each by itself.
func (w *witness) watch(sides ...[]string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.testimony = testimony{tokens: map[[2]uint64]bool{}, visited: map[string]bool{}}
	w.whole, w.side = record{}, nil
	if len(sides) > 1 {
		w.side = map[string]*record{}
		for _, side := range sides {
			shared := new(record)
			for _, node := range side {
				w.side[node] = shared
			}
		}
	}
}

func (w *witness) see(t turn) {
	w.mu.Lock()
	defer w.mu.Unlock()
	r := &w.whole
	if w.side != nil {
		r = w.side[t.node]
	}
	if w.turns++; w.turns == 1 {
		w.first = t.at
	}
	const rounding = 1e-6
	if r.lease.granted && t.at < r.lease.at+w.hold-rounding {
		w.overlaps++
		w.accuse(t, "began during the lease", r.lease)
	}
	if token := [2]uint64(t.fence[:]); r.highest.node == "" || token != [2]uint64(r.highest.fence[:]) {
		w.tokens[token] = true
	}
	if r.highest.node != "" && slices.Compare(t.fence[:], r.highest.fence[:]) <= 0 {
		w.stale++
		w.accuse(t, "has no higher fence than", r.highest)
	} else {
		r.highest = t
	}
	if !t.granted {
		w.visited[t.node] = true
		return
	}
	r.lease = t
	if w.waiting[t.node]--; w.waiting[t.node] <= 0 {
		delete(w.waiting, t.node)
	}
}

func (w *witness) accuse(t turn, charge string, other turn) {
	if w.offence == "" {
		w.offence = fmt.Sprintf("the turn %+v %s %+v", t, charge, other)
	}
}

func (w *witness) revoke() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.revoked++
}

// expect records a waiter that must be served.
func (w *witness) expect(node string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.waiting[node]++
}

// excuse forgets the waiters of a node that has lost its memory, or all if it is not known which.
func (w *witness) excuse(node string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if delete(w.waiting, node); node[0] == '@' {
		clear(w.waiting)
	}
}

// report is a testimony in numbers.
type report struct {
	turns, overlaps, stale, revoked int
	tokens, visited, waiting        int // different tokens, different nodes, and nodes with a waiter
	first                           float64
	offence                         string
}

func (w *witness) report() report {
	w.mu.Lock()
	defer w.mu.Unlock()
	return report{
		turns: w.turns, overlaps: w.overlaps, stale: w.stale, revoked: w.revoked, first: w.first, offence: w.offence,
		tokens: len(w.tokens), visited: len(w.visited), waiting: len(w.waiting),
	}
}

func TestWitnessSeesEachOffence(t *testing.T) {
	lease := turn{at: 1, node: "a", fence: fence{1, 0, 5}, granted: true}
	for name, c := range map[string]struct {
		next                    turn
		sides                   [][]string
		overlaps, stale, tokens int
	}{
		"in order":       {next: turn{at: 2, node: "b", fence: fence{1, 0, 6}}, tokens: 1},
		"during a lease": {next: turn{at: 1.5, node: "b", fence: fence{1, 0, 6}}, overlaps: 1, tokens: 1},
		"the same fence": {next: turn{at: 2, node: "b", fence: fence{1, 0, 5}}, stale: 1, tokens: 1},
		"an older token": {next: turn{at: 2, node: "b", fence: fence{0, 0, 9}}, stale: 1, tokens: 2},
		"another side":   {next: turn{at: 1.5, node: "b"}, sides: [][]string{{"a"}, {"b"}}, tokens: 2},
	} {
		w := newWitness(1)
		w.watch(c.sides...)
		w.expect("a")
		w.expect("b")
		w.see(lease)
		w.see(c.next)
		got := w.report()
		assert.Equal(t, []int{c.overlaps, c.stale, c.tokens, 1}, []int{got.overlaps, got.stale, got.tokens, got.waiting}, name)
		assert.Equal(t, c.overlaps+c.stale > 0, got.offence != "", name)
	}
}
