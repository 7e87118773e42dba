package tests

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
)

// fence is generation, creator, round, origin and hops.
type fence [5]uint64

// turn is one use of a token, by a visitor or under a lease.
type turn struct {
	at    float64
	node  string
	fence fence
}

// witness judges a system by its visits, its grants and their ends alone, as the resource behind the lock
// would. It uses no code and no counter of the system.
type witness struct {
	mu      sync.Mutex
	leases  map[string]turn // by node, those that have not ended
	waiting map[string]bool
	side    map[string]int     // nil while the network is in one piece
	highest map[int]turn       // by side
	ever    fence              // the highest since the start, on any side
	granted turn               // the latest grant
	served  map[string]float64 // for the nodes that are timed, when each last had a grant
	gap     float64            // the longest that one of them has gone without
	testimony
}

// testimony is what a witness has seen since it began to watch.
type testimony struct {
	turns    int
	overlaps int    // turns that began during a lease
	stale    int    // turns whose fence was not the highest so far
	refused  int    // turns whose fence was not the highest since the start
	revoked  int    // leases that ended before their holder let go
	offence  string // the first overlap or stale turn
	visited  map[string]bool
}

func newWitness() *witness {
	w := &witness{leases: map[string]turn{}, waiting: map[string]bool{}}
	w.watch()
	return w
}

// watch forgets all but the leases and the highest fence ever. Given several sides, it judges each by itself.
func (w *witness) watch(sides ...[]string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.testimony, w.highest, w.side = testimony{visited: map[string]bool{}}, map[int]turn{}, map[string]int{}
	for k, side := range sides {
		for _, node := range side {
			w.side[node] = k
		}
	}
}

func (w *witness) visit(t turn) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.see(t)
	w.visited[t.node] = true
}

func (w *witness) grant(t turn) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.see(t)
	w.leases[t.node] = t
	delete(w.waiting, t.node)
	w.granted = t
	if last, timed := w.served[t.node]; timed {
		w.served[t.node], w.gap = t.at, max(w.gap, t.at-last)
	}
}

func (w *witness) latest() turn {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.granted
}

// time begins to measure how long each of some nodes goes without a grant.
func (w *witness) time(now float64, nodes ...string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.served, w.gap = map[string]float64{}, 0
	for _, node := range nodes {
		w.served[node] = now
	}
}

func (w *witness) longestGap(now float64) float64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	gap := w.gap
	for _, last := range w.served {
		gap = max(gap, now-last)
	}
	return gap
}

func (w *witness) end(node string, released bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if delete(w.leases, node); !released {
		w.revoked++
	}
}

func (w *witness) see(t turn) {
	w.turns++
	side := w.side[t.node]
	for _, lease := range w.leases {
		if w.side[lease.node] == side {
			w.overlaps++
			w.accuse(t, "began during the lease", lease)
		}
	}
	if highest, seen := w.highest[side]; seen && slices.Compare(t.fence[:], highest.fence[:]) <= 0 {
		w.stale++
		w.accuse(t, "has no higher fence than", highest)
	} else {
		w.highest[side] = t
	}
	if slices.Compare(t.fence[:], w.ever[:]) <= 0 {
		w.refused++
	} else {
		w.ever = t.fence
	}
}

func (w *witness) accuse(t turn, charge string, other turn) {
	if w.offence == "" {
		w.offence = fmt.Sprintf("the turn %+v %s %+v", t, charge, other)
	}
}

// expect records the nodes that must be served.
func (w *witness) expect(nodes ...string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, node := range nodes {
		w.waiting[node] = true
	}
}

// report is a testimony in numbers.
type report struct {
	turns, overlaps, stale, refused, revoked int
	visited, waiting, holders                int // nodes
	offence                                  string
}

func (w *witness) report() report {
	w.mu.Lock()
	defer w.mu.Unlock()
	return report{
		turns: w.turns, overlaps: w.overlaps, stale: w.stale, refused: w.refused, revoked: w.revoked, offence: w.offence,
		visited: len(w.visited), waiting: len(w.waiting), holders: len(w.leases),
	}
}

func TestWitnessSeesEachOffence(t *testing.T) {
	for name, c := range map[string]struct {
		next                     fence
		held                     bool
		sides                    [][]string
		overlaps, stale, refused int
	}{
		"in order":       {next: fence{1, 0, 6}},
		"during a lease": {next: fence{1, 0, 6}, held: true, overlaps: 1},
		"the same fence": {next: fence{1, 0, 5}, stale: 1, refused: 1},
		"an older token": {next: fence{0, 0, 9}, stale: 1, refused: 1},
		"another side":   {held: true, sides: [][]string{{"a"}, {"b"}}, refused: 1},
	} {
		w := newWitness()
		w.watch(c.sides...)
		w.expect("a", "b")
		if w.grant(turn{1, "a", fence{1, 0, 5}}); !c.held {
			w.end("a", true)
		}
		w.visit(turn{2, "b", c.next})
		got := w.report()
		assert.Equal(t, []int{c.overlaps, c.stale, c.refused, 1}, []int{got.overlaps, got.stale, got.refused, got.waiting}, name)
		assert.Equal(t, c.overlaps+c.stale > 0, got.offence != "", name)
	}
}
