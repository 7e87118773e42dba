package faults

import (
	"fmt"
	"slices"

	"github.com/wanderlock/wanderlock/topology"
)

// Kinds is a set of kinds of fault, for [PlanOf]. Join sets with |, and take kinds out with &^.
type Kinds uint32

// The kinds.
const (
	Drops       Kinds = 1 << iota // a token is destroyed
	Corruption                    // copied tokens, forged waves, and garbage in tokens, timers or everything
	Crashes                       // crashes, restarts and panics
	Pauses                        // stalled nodes
	Cuts                          // cut links and partitions
	LossyLinks                    // links that drop messages
	SilentLinks                   // a link that drops everything, one way or both
	SlowLinks                     // delayed messages
	Rewiring                      // rewire and churn
	Joins                         // up to four extra nodes, which join and leave
	Motion                        // moving radios; only a geometric graph has it
	Leases                        // leases that are held for long, and waiters behind them
	Contenders                    // nodes that take the lock again and again

	// AllKinds is all of the above. It never grows, so that a seed goes on naming the same plan.
	AllKinds Kinds = 1<<iota - 1

	// Names is leases on a few named locks, and nodes that take those again and again. They need the guarded rules.
	Names Kinds = AllKinds + 1
)

// opSilence stands for one or two lines of lose.
const opSilence Op = "silence"

// groups has the commands of each kind, in the order of the constants.
var groups = [][]Op{
	{OpDropToken},
	{OpDuplicateToken, OpCorruptToken, OpCorruptTimer, OpForgeWave, OpScramble},
	{OpPanic, OpCrash, OpRestart},
	{OpPause},
	{OpCut, OpCut, OpPartition, OpHeal},
	{OpLose, OpHeal},
	{opSilence, opSilence, OpHeal},
	{OpDelay, OpHeal},
	{OpRewire, OpChurn, OpHeal},
	{OpJoin, OpLeave},
	{OpMove},
	{OpAcquire, OpAcquire, OpRelease},
	{OpContend},
	{OpContendFor, OpContendFor, OpLock, OpUnlock},
}

// PlanOf is [Plan] with a choice of the kinds of fault, for a system that has started on g. Each plan has
// some of these kinds and no other. It also ends by releasing its leases and stopping its contenders.
//
//	faults.PlanOf(seed, g, 10, faults.AllKinds&^faults.Corruption)
func PlanOf(seed uint64, g *topology.Graph, timeouts float64, kinds Kinds) Scenario {
	if g == nil {
		g = new(topology.Graph)
	}
	nodes := make([]string, g.NumNodes())
	for i := range nodes {
		nodes[i] = g.Name(i)
	}
	p := newPlanner(seed, nodes, timeouts, 4)
	p.graph = g
	if g.Side() == 0 {
		kinds &^= Motion
	}
	// Moving links could make the network depend on a node that has joined and must leave.
	if kinds&Joins != 0 && kinds&(Rewiring|Motion) != 0 {
		kinds &^= []Kinds{Joins, Rewiring | Motion}[p.rand.IntN(2)]
	}
	var chosen [][]Op
	for i, ops := range groups {
		if kinds&(1<<i) != 0 {
			chosen = append(chosen, ops)
		}
	}
	return p.plan(seed, p.mix(chosen))
}

// injectNewer adds the commands that only PlanOf draws, and those with no arguments.
func (p *planner) injectNewer(op Op) {
	switch op {
	case opSilence:
		p.silence()
	case OpMove:
		p.add(Step{Op: op, Speed: []float64{0, 0.02, 0.1, 0.5, 2}[p.rand.IntN(5)]})
	case OpAcquire:
		if name := p.some(1)[0]; len(p.acquired) < 4 && !slices.Contains(p.acquired, name) {
			p.acquired = append(p.acquired, name)
			p.add(Acquire(name))
		}
	case OpRelease:
		if len(p.acquired) > 0 {
			p.add(Release(p.move(&p.acquired, new([]string))))
		}
	case OpContend:
		if p.contending = !p.contending || p.rand.IntN(3) > 0; p.contending {
			p.add(Step{Op: op, Span: Span{Timeouts: []float64{0.01, 0.05, 0.3}[p.rand.IntN(3)]}, Nodes: p.some(8)})
		} else {
			p.add(Contend(0))
		}
	case OpLock, OpUnlock, OpContendFor:
		p.useName(op)
	default:
		p.add(on(op))
	}
}

// useName keeps, for each use of a name that lasts, the step that ends it.
func (p *planner) useName(op Op) {
	name := fmt.Sprint("name-", 1+p.rand.IntN(3))
	var use, undo Step
	switch op {
	case OpUnlock:
		if len(p.undo) > 0 {
			p.add(p.undo[0])
			p.undo = p.undo[1:]
		}
		return
	case OpLock:
		node := p.some(1)[0]
		use, undo = Lock(node, name), Unlock(node, name)
	default:
		use, undo = ContendFor(name, 0, p.some(8)...), ContendFor(name, 0)
		use.Span.Timeouts = []float64{0.01, 0.05, 0.3}[p.rand.IntN(3)]
	}
	p.add(use)
	if !slices.ContainsFunc(p.undo, func(s Step) bool { return s.String() == undo.String() }) {
		p.undo = append(p.undo, undo)
	}
}

func (p *planner) silence() {
	a := p.rand.IntN(p.graph.NumNodes())
	neighbors := p.graph.Neighbors(a)
	if len(neighbors) == 0 {
		return
	}
	from, to := p.graph.Name(a), p.graph.Name(neighbors[p.rand.IntN(len(neighbors))])
	if p.add(Lose(1, from, to)); p.rand.IntN(2) == 0 {
		p.add(Lose(1, to, from))
	}
}

func (p *planner) unlock() {
	if p.contending {
		p.add(Contend(0))
	}
	for _, name := range p.acquired {
		p.add(Release(name))
	}
	p.steps = append(p.steps, p.undo...)
}
