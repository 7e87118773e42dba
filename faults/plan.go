package faults

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/wanderlock/wanderlock/topology"
)

// Plan draws a chaos scenario from a seed, for a system that has the named nodes running. It injects faults
// for about the given number of timeouts, up to 10,000. Which kinds occur, and how often, is drawn from the
// seed too, since a mix of a few kinds reaches states that an even mix never does.
//
// The plan ends by restarting crashed nodes and healing the network, and leaves the rest for the protocol to
// repair. The last argument is the most extra nodes that may have joined at one time.
func Plan(seed uint64, nodes []string, timeouts float64, guests int) Scenario {
	p := newPlanner(seed, nodes, timeouts, guests)
	return p.plan(seed, p.mix(p.classic()))
}

func newPlanner(seed uint64, nodes []string, timeouts float64, guests int) *planner {
	return &planner{rand: rand.New(rand.NewPCG(seed, 0x6368616f73)), running: slices.Clone(nodes), guests: guests, left: min(timeouts, 1e4)}
}

func (p *planner) plan(seed uint64, ops []Op) Scenario {
	gap := []float64{0.02, 0.1, 0.4, 1}[p.rand.IntN(4)]
	for p.left > 0 && len(p.running) > 0 && len(ops) > 0 {
		p.inject(ops[p.rand.IntN(len(ops))])
		wait := p.span(2 * gap)
		p.add(Step{Op: OpWait, Span: wait})
		p.left = math.Round((p.left-wait.Timeouts)*1000) / 1000
	}
	p.unlock()
	for _, name := range p.joined {
		p.add(Leave(name))
	}
	for _, name := range p.crashed {
		p.add(Restart(name))
	}
	p.add(Heal())
	return Scenario{Title: fmt.Sprintf("Chaos plan of seed %d", seed), Steps: p.steps}
}

type planner struct {
	rand    *rand.Rand
	running []string
	crashed []string
	joined  []string
	guests  int
	left    float64 // timeouts
	steps   []Step

	graph      *topology.Graph // only PlanOf has one
	acquired   []string
	contending bool
	undo       []Step // of the uses of names
}

// classic returns the groups of commands that Plan draws from. They never change, or its seeds would.
func (p *planner) classic() [][]Op {
	kinds := [][]Op{
		{OpDropToken}, {OpDuplicateToken}, {OpCorruptToken}, {OpCorruptTimer}, {OpForgeWave}, {OpScramble},
		{OpPanic}, {OpCrash, OpRestart}, {OpPause}, {OpCut, OpCut, OpHeal}, {OpPartition, OpHeal},
		{OpLose, OpHeal}, {OpDelay, OpHeal},
	}
	// Rewiring could make the network depend on a node that has joined and must leave.
	if p.guests > 0 && p.rand.IntN(2) == 0 {
		kinds = append(kinds, []Op{OpJoin, OpLeave})
	} else {
		kinds = append(kinds, []Op{OpRewire}, []Op{OpChurn, OpHeal})
	}
	return kinds
}

// mix returns the commands of some of the groups, each repeated by its weight.
func (p *planner) mix(kinds [][]Op) []Op {
	if len(kinds) == 0 {
		return nil
	}
	p.rand.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
	var ops []Op
	for _, kind := range kinds[:1+p.rand.IntN(len(kinds))] {
		ops = append(ops, slices.Repeat(kind, 1+p.rand.IntN(3))...)
	}
	return ops
}

func (p *planner) inject(op Op) {
	switch op {
	case OpDuplicateToken:
		p.add([]Step{DuplicateToken(), DuplicateTokenAt(Random)}[p.rand.IntN(2)])
	case OpCorruptTimer, OpPanic:
		p.add(on(op, p.victim()))
	case OpPause:
		p.add(Step{Op: op, Nodes: []string{p.victim()}, Span: p.span(3)})
	case OpCrash:
		if len(p.running) > 1 {
			p.add(Crash(p.move(&p.running, &p.crashed)))
		}
	case OpRestart:
		if len(p.crashed) > 0 {
			p.add(Restart(p.move(&p.crashed, &p.running)))
		}
	case OpCut:
		p.add(Cut(p.victim(), Random))
	case OpPartition:
		p.add(Partition(p.some(len(p.running)/2 + 1)...))
	case OpJoin:
		name := fmt.Sprintf("guest-%d", len(p.steps))
		if len(p.joined) < p.guests && !slices.Contains(p.running, name) && !slices.Contains(p.crashed, name) {
			p.joined = append(p.joined, name)
			p.add(Join(name, p.some(3)...))
		}
	case OpLeave:
		if len(p.joined) > 0 {
			p.add(Leave(p.move(&p.joined, new([]string))))
		}
	case OpChurn:
		p.add(Step{Op: op, Span: Span{Timeouts: float64(1+p.rand.IntN(30)) / 100}})
	case OpLose:
		if p.rand.IntN(2) == 0 {
			p.add(Lose(float64(1+p.rand.IntN(20)) / 100))
		} else {
			p.add(Lose(1, p.victim(), Random))
		}
	case OpDelay:
		if p.rand.IntN(2) == 0 {
			p.add(Step{Op: op, Span: p.span(0.02)})
		} else {
			p.add(Step{Op: op, Span: p.span(2), Nodes: []string{p.victim(), Random}})
		}
	default:
		p.injectNewer(op)
	}
}

func (p *planner) add(s Step) { p.steps = append(p.steps, s) }

// victim favours the holder, where a fault hurts most.
func (p *planner) victim() string { return []string{Holder, Random}[p.rand.IntN(2)] }

// span draws a span of at most limit timeouts, which ends before the plan does.
func (p *planner) span(limit float64) Span {
	return Span{Timeouts: max(1, math.Round(min(p.left, limit*p.rand.Float64())*1000)) / 1000}
}

// some draws from one to limit different running nodes.
func (p *planner) some(limit int) []string {
	names := make([]string, 1+p.rand.IntN(min(limit, len(p.running))))
	for i, k := range p.rand.Perm(len(p.running))[:len(names)] {
		names[i] = p.running[k]
	}
	return names
}

func (p *planner) move(from, to *[]string) string {
	i := p.rand.IntN(len(*from))
	name := (*from)[i]
	*from, *to = slices.Delete(*from, i, i+1), append(*to, name)
	return name
}
