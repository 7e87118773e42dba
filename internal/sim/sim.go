// Package sim runs the protocol and the faults in virtual time. A seed replays a run exactly.
package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/setup"
	"github.com/wanderlock/wanderlock/internal/timing"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/topology"
)

// ID is a node's id.
type ID = messages.NodeID

// instant is virtual time in half ticks, since a message takes half a tick or a whole one.
type instant int64

const perTick = 2

// Options describe a run. The zero value is the guarded rules with the defaults of a real system,
// except that the token does not rest.
type Options struct {
	Rules      protocol.Rules
	Metropolis bool
	Seed       uint64
	// LockStep makes every message take exactly one tick.
	LockStep bool
	MaxNodes int
	// Timeout only says how many ticks a duration is: a timeout is always Tm ticks.
	Timeout time.Duration
	Pace    time.Duration
	// Patience is how many timeouts "await stable" waits if it does not say. 0 means 2,000.
	Patience float64
	// Voters names the voters, if there are any.
	Voters []string
	// MaxHold and Grace are those of a real system, where 0 is the default. WindDown is how long a caller
	// takes to let go of a lease that has been taken away.
	MaxHold, Grace, WindDown time.Duration
	// Beats gives each node the clock of a real one, which beats twelve times in a timeout. Otherwise
	// its clock is exact.
	Beats bool
	// Drift is how far the rate of each node's clock may be off, such as 0.05. The ticks of an exact clock
	// do not drift, but its leases and votes do.
	Drift float64
	// Skew is how far each node's time of day may be off.
	Skew time.Duration
	// Clocks sets the clocks of some nodes, in place of Drift and Skew. They may be any time apart.
	Clocks map[string]Clock
	// Guests makes guests of the last nodes of the graph, which must not be linked to each other. No node
	// can join then, and Stable has no meaning.
	Guests int
	// Intercept, if set, sees each message.
	Intercept Interceptor
	// Members makes the nodes do what the members of a cluster add: a node claims at once when one of
	// its links breaks, and one that has just started does not claim before it has a link. It needs Beats.
	Members bool
	// OnTurn, if set, is a visitor, and sees each grant too.
	OnTurn func(Turn)
	// OnLease, if set, sees each grant and each end of a lease. It must not call the Sim.
	OnLease func(Lease)
	// OnEvent, if set, sees each fault and each rare event. It must not call the Sim.
	OnEvent func(Event)
}

// Event is a fault, or something that happened to the tokens.
type Event struct {
	Kind         string // fault, minted, merged, lost or claimed, as the actors name them
	Tick         float64
	Node         string
	Step, Detail string // of a fault: its line, and what it came to
	Tokens       int    // just after the event
}

// Turn is one use of the token: a visit of the walk, or a grant to a waiter.
type Turn struct {
	Tick    float64
	Node    string
	Stamp   messages.Stamp
	Granted bool
}

// Sim is one simulated system. It is not safe for concurrent use.
type Sim struct {
	opts     Options
	cfg      protocol.Config // as a node with a true clock has it
	settings setup.Settings
	net      *network.Network
	weather  network.Weather
	rand     *rand.Rand
	nodes    []*node // nil where none runs
	visited  []bool
	queue
	churn, nextChurn instant
	motion           world.Motion
	nextMove         instant
	locks            locks
	replay           replay
	tally            world.Tally
	components       int
	stats            Stats
	counted          instant // when the token count was last entered in stats
}

// New returns a system in a legitimate configuration.
func New(g *topology.Graph, opts Options) (*Sim, error) {
	if g == nil || g.NumNodes() == 0 {
		return nil, errors.New("the graph has no nodes")
	}
	if !(opts.Drift >= 0 && opts.Drift <= 0.5) {
		return nil, fmt.Errorf("drift %v is out of range: want 0 to 0.5", opts.Drift)
	}
	err := timing.CheckPace(opts.Pace)
	if err != nil {
		return nil, err
	}
	if opts.MaxNodes, opts.Timeout, err = timing.Resolve(g.NumNodes(), opts.MaxNodes, opts.Timeout); err != nil {
		return nil, err
	}
	s := &Sim{
		opts: opts, net: network.New(g, opts.MaxNodes), rand: rand.New(rand.NewPCG(opts.Seed, 0x73696d)),
		cfg:   timing.Real(opts.Rules, opts.MaxNodes),
		locks: locks{holders: map[string]int{}, contenders: map[ID][]*contender{}},
		nodes: make([]*node, opts.MaxNodes), visited: make([]bool, opts.MaxNodes),
	}
	if !opts.Beats {
		s.cfg.Grain = 0
	}
	s.cfg.Metropolis, s.cfg.Timeout = opts.Metropolis, opts.Timeout.Microseconds()
	s.cfg.Epoch, s.cfg.Horizon = (&clock{sim: s}).timeOfDay, timing.Horizon(opts.Timeout)+2*opts.Skew.Microseconds()
	if opts.Clocks != nil {
		s.cfg.Horizon = math.MaxInt64 / 1000
	}
	if opts.Guests > 0 {
		s.cfg.N = g.NumNodes() - opts.Guests
	}
	s.cfg.Visitor = opts.OnTurn != nil
	known := func(name string) bool { _, ok := s.net.Lookup(name); return ok }
	if s.cfg.Voters, err = setup.Voters(opts.Voters, opts.Rules, known); err != nil {
		return nil, err
	}
	s.settings = setup.Settings{
		Timeout: opts.Timeout, Pace: s.pace(), Voters: s.cfg.Voters,
		MaxHold: opts.MaxHold, Grace: cmp.Or(opts.Grace, setup.DefaultGrace), HasGrace: opts.Grace > 0,
	}
	for id := range ID(g.NumNodes()) {
		s.start(id).holder.Core.Wire(s.net.Neighbors(id))
	}
	for _, part := range s.net.Components() {
		part = slices.DeleteFunc(part, s.cfg.IsGuest)
		root := s.nodes[part[s.rand.IntN(len(part))]]
		protocol.Begin(&root.holder.Core, func(id ID) *protocol.Node { return &s.nodes[id].holder.Core })
		s.visited[root.id] = true
		s.wake(root)
	}
	s.recount()
	return s, nil
}

// Tm returns the timeout in ticks.
func (s *Sim) Tm() int { return s.cfg.Tm }

// Timeout returns the duration that stands for Tm ticks.
func (s *Sim) Timeout() time.Duration { return s.opts.Timeout }

// Now returns the time in ticks.
func (s *Sim) Now() float64 { return s.now.ticks() }

func (t instant) ticks() float64 { return float64(t) / perTick }
