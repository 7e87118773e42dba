package actors

import (
	"math/bits"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wanderlock/wanderlock/internal/control"
)

// Counters are the totals since the start.
type Counters struct {
	Hops   int       // arrivals of a token at a node
	Waves  int       // waves launched
	Claims int       // times that a node suspected a loss, and asked whether a token exists
	Minted int       // tokens created, not counting those of the start
	Merged int       // tokens merged into another, or that gave way to a stronger one
	Wait   Histogram // from Acquire to the grant, for the token's own lock
	Hold   Histogram // from the grant to the end of the lease

	Holders  int // leases on the token that are held now
	Overlaps int // leases that were granted while another on the same lock was held, named or not

	// The same for all named locks together.
	NameWait, NameHold Histogram
	NameHolders        int
}

const buckets = 15

// Histogram counts durations.
type Histogram struct {
	Count int
	Sum   time.Duration
	Max   time.Duration
	below [buckets]int
}

// Mean returns the mean duration, or 0 if there has been none.
func (h Histogram) Mean() time.Duration { return h.Sum / time.Duration(max(1, h.Count)) }

// Buckets returns, for a rising series of limits from 1 µs to some minutes, how many durations were
// at most that limit.
func (h Histogram) Buckets() map[time.Duration]int {
	all := make(map[time.Duration]int, buckets)
	for k, count := range h.below {
		all[time.Microsecond<<(2*k)] = count
	}
	return all
}

type histogram struct {
	sum, max atomic.Int64
	counts   [buckets + 1]atomic.Int64
}

func (h *histogram) observe(d time.Duration) {
	micros := uint64(max(d-1, 0) / time.Microsecond)
	h.counts[min((bits.Len64(micros)+1)/2, buckets)].Add(1)
	h.sum.Add(int64(d))
	control.Raise(&h.max, int64(d))
}

func (h *histogram) read() Histogram {
	out := Histogram{Sum: time.Duration(h.sum.Load()), Max: time.Duration(h.max.Load())}
	for k := range h.counts {
		if out.Count += int(h.counts[k].Load()); k < buckets {
			out.below[k] = out.Count
		}
	}
	return out
}

type counters struct {
	_    [64]byte // every hop writes hops, so it has a cache line to itself
	hops atomic.Int64
	_    [64]byte

	waves, claims, minted, merged atomic.Int64
	overlaps                      atomic.Int64
	token, names                  leaseCounters

	mu   sync.Mutex
	held map[string]int // the leases on each name
}

type leaseCounters struct {
	holders    atomic.Int64
	wait, hold histogram
}

func (c *counters) of(name string) *leaseCounters {
	if name == "" {
		return &c.token
	}
	return &c.names
}

func (c *counters) began(name string, waited time.Duration) {
	c.of(name).wait.observe(waited)
	if c.addHolders(name, 1) > 1 {
		c.overlaps.Add(1)
	}
}

func (c *counters) ended(name string, held time.Duration) {
	c.addHolders(name, -1)
	c.of(name).hold.observe(held)
}

// addHolders returns the number of leases on a lock, after a change.
func (c *counters) addHolders(name string, change int) int {
	all := c.of(name).holders.Add(int64(change))
	if name == "" {
		return int(all)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	holders := c.held[name] + change
	switch {
	case holders == 0:
		delete(c.held, name)
	case c.held == nil:
		c.held = map[string]int{name: holders}
	default:
		c.held[name] = holders
	}
	return holders
}

// Holders returns the number of leases that are held now on a named lock or, given no name, on the token.
func (p *Pool) Holders(name string) int { return p.counters.addHolders(name, 0) }

// Counters returns the totals of the pool's nodes.
func (p *Pool) Counters() Counters {
	c := &p.counters
	return Counters{
		Hops: int(c.hops.Load()), Waves: int(c.waves.Load()), Claims: int(c.claims.Load()),
		Minted: int(c.minted.Load()), Merged: int(c.merged.Load()), Wait: c.token.wait.read(), Hold: c.token.hold.read(),
		Holders: int(c.token.holders.Load()), Overlaps: int(c.overlaps.Load()),
		NameWait: c.names.wait.read(), NameHold: c.names.hold.read(), NameHolders: int(c.names.holders.Load()),
	}
}
