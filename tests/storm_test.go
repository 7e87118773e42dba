package tests

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/messages"
	"github.com/wanderlock/wanderlock/topology"
)

// Faults that come one by one, at random times, almost never break a safety rule that has been removed. A
// storm waits for a chosen kind of moment, and then strikes several blows at that instant. blows_test.go
// has the moments and the blows.

// storm is a simulated group, with voters and guests, and the faults that are upon it.
type storm struct {
	*run
	members, nodes []string // the members come first among the nodes, and the voters among the members
	clocks         map[string]sim.Clock
	farApart       bool // the members' clocks differ by more than a restarted voter allows for
	forgetful      bool // a voter has lost its memory
	picky          bool // a fault strikes only one kind of message

	victim  string // if there is one, no blow touches another node, and each lasts for good
	lock    string // at whose grants it aims
	crashed []string
	spells  []spell
	aim     aim
	hit     *hit
}

// stormOf draws a group from a seed.
func stormOf(t *testing.T, seed uint64) (setting, *storm) {
	random := rand.New(rand.NewPCG(seed, 0x73746f726d))
	g, err := topology.Parse(pick(random, []string{"complete:3", "complete:3", "complete:4", "complete:5", "ring:5"}))
	require.NoError(t, err)
	st := &storm{clocks: map[string]sim.Clock{}, farApart: random.IntN(3) == 0}
	for k := range g.NumNodes() {
		st.members = append(st.members, g.Name(k))
	}
	st.nodes = slices.Clone(st.members)
	voters, guests := st.members[:3], random.IntN(3)
	if len(st.members) == 5 && random.IntN(2) == 0 {
		voters = st.members
	}
	for k := range guests {
		guest := fmt.Sprint("guest-", k)
		st.nodes = append(st.nodes, guest)
		for _, voter := range voters {
			require.NoError(t, g.AddEdge(voter, guest))
		}
	}
	for k, node := range st.nodes {
		skew := duration(0.44)
		if st.farApart || k >= len(st.members) {
			skew = pick(random, []time.Duration{duration(1.3), time.Hour})
		}
		st.clocks[node] = sim.Clock{Rate: pick(random, []float64{0.95, 1.05}), Skew: skew * time.Duration(random.IntN(3)-1)}
	}
	s := setting{host: simulator, graph: graph{Graph: g}, seed: seed, bound: 32, pace: defaultPace, voters: voters, noVisitor: random.IntN(8) > 0}
	suspicious := random.IntN(4) > 0
	s.adjust = func(o *sim.Options) {
		o.Guests, o.Clocks, o.Members, o.Intercept = guests, st.clocks, suspicious, st.intercept
	}
	return s, st
}

// storms runs a script on many seeds.
func storms(t *testing.T, count int, script func(*storm)) {
	t.Parallel()
	inShards(t, simulator.seeds(count), func(t *testing.T, seed uint64, all figures) bool {
		s, st := stormOf(t, seed)
		return s.try(t, all, func(r *run) {
			st.run = r
			script(st)
		})
	})
}

func (st *storm) sim() *sim.Sim { return st.engine.(*simEngine).Sim }

func (st *storm) intercept(from, to string, body messages.Body) (lost bool, delay time.Duration) {
	if st.run == nil {
		return false, 0
	}
	if st.aim.message != nil && st.hit == nil && st.aim.message(body) {
		st.hit = &hit{from, to}
	}
	for _, s := range st.spells {
		if s.binds(from, to, body) && st.now() < s.until {
			lost, delay = lost || st.rand.Float64() < s.loss, max(delay, duration(s.delay))
		}
	}
	return lost, delay
}

// await runs until the moment that is aimed at, or for two timeouts, and returns the nodes concerned.
func (st *storm) await(a aim) hit {
	st.aim, st.hit = a, nil
	w := st.witnessOf(st.lock)
	before := w.latest()
	st.sim().RunUntil(duration(2), func() bool {
		if now := w.latest(); a.grant && now != before {
			st.hit = &hit{now.node, pick(st.rand, st.nodes)}
		}
		return st.hit != nil
	})
	at := hit{pick(st.rand, st.nodes), pick(st.rand, st.nodes)}
	if st.hit != nil {
		at = *st.hit
	}
	if st.spared(at.node) {
		return hit{st.victim, at.node}
	}
	return at
}

// rage strikes for about the given time. Each storm has only a few kinds of aim and of blow, since a narrow
// mix reaches states that an even one never does.
func (st *storm) rage(timeouts float64) {
	someAims, someBlows := some(st.rand, aims, 3), some(st.rand, blows, 5)
	for until := st.now() + timeouts; st.now() < until; {
		at := st.await(pick(st.rand, someAims))
		for range 1 + st.rand.IntN(3) {
			pick(st.rand, someBlows)(st, at)
		}
		st.waitUpTo(pick(st.rand, []float64{0.01, 0.2, 1, 2}))
	}
}

// some draws up to limit items, which may repeat.
func some[T any](random *rand.Rand, from []T, limit int) []T {
	drawn := make([]T, 1+random.IntN(limit))
	for i := range drawn {
		drawn[i] = pick(random, from)
	}
	return drawn
}

// calm ends every fault but the pauses and the delayed messages, which end by themselves.
func (st *storm) calm() {
	for _, node := range st.crashed {
		st.play(faults.Restart(node))
	}
	st.crashed, st.spells = nil, nil
	st.play(faults.Heal())
}

// requireSafety allows fences to fall in the one case in which the manual says that they may.
func (st *storm) requireSafety(locks ...string) {
	for _, lock := range locks {
		seen := st.witnessOf(lock).report()
		require.Zero(st, seen.overlaps, "on the lock %q, %s", lock, seen.offence)
		if !st.farApart || !st.forgetful {
			require.Zero(st, seen.stale, "on the lock %q, %s", lock, seen.offence)
		}
	}
}

// weather has most nodes contend for some locks through a storm, and then demands that each node is served.
func (st *storm) weather(timeouts float64, holds []float64, locks ...string) {
	st.lock = locks[0]
	for _, lock := range locks {
		for _, node := range st.nodes {
			if st.rand.IntN(4) > 0 {
				st.contendFor(lock, pick(st.rand, holds), node)
			}
		}
	}
	st.rage(timeouts)
	st.calm()
	st.wait(2)
	for _, lock := range locks {
		st.contendFor(lock, 0)
	}
	calmed := st.now()
	st.serveLock(st.lock, longestSpell+8, st.nodes...)
	st.measure("timeouts to serve every node afterwards", st.now()-calmed)
	st.measure("turns", float64(st.witnessOf(st.lock).report().turns))
	st.requireSafety(locks...)
}

func TestStormsNeverGiveTheTokenTwoHolders(t *testing.T) {
	storms(t, 4**soakFlag, func(st *storm) { st.weather(8, []float64{0.02, 0.1, 0.1, 1.5}, "") })
}

func TestStormsNeverGiveANameTwoHolders(t *testing.T) {
	storms(t, 2**soakFlag, func(st *storm) {
		locks := pick(st.rand, [][]string{{"a"}, {"a"}, {"a", "b"}, {"a", ""}})
		st.weather(14, []float64{0.1, 0.5, 4}, locks...)
	})
}

// timeTheHealthy has all nodes contend, and returns the witness that times all but the victim.
func (st *storm) timeTheHealthy() *witness {
	st.contendFor(st.lock, 0.03, st.nodes...)
	w := st.witnessOf(st.lock)
	w.time(st.now(), slices.DeleteFunc(slices.Clone(st.nodes), func(node string) bool { return node == st.victim })...)
	return w
}

func TestAHealthyMajorityIsServedWhileAFaultLasts(t *testing.T) {
	storms(t, *soakFlag, func(st *storm) {
		st.victim = pick(st.rand, st.nodes)
		limit := longestWait
		if st.rand.IntN(2) == 0 {
			st.lock, limit = "a", longestGap
		}
		w := st.timeTheHealthy()
		st.waitUpTo(2)
		pick(st.rand, blows)(st, st.await(pick(st.rand, aims)))
		st.wait(14)
		worst, fault := w.longestGap(st.now()), "any message"
		if st.picky { // no greeting shows such a fault, so the way round it is found by chance
			limit, fault = 2*longestWait, "one kind of message"
		}
		st.measure(fmt.Sprintf("timeouts for which a healthy node went without the lock %q, when the fault strikes %s", st.lock, fault), worst)
		require.LessOrEqual(st, worst, limit, "the victim is %s", st.victim)
		st.requireSafety(st.lock)
	})
}

func TestAGroupWithGuestsRecoversFromGarbage(t *testing.T) {
	storms(t, *soakFlag, func(st *storm) {
		lock := pick(st.rand, []string{"", "a"})
		st.contendFor(lock, 0.05, st.nodes...)
		st.waitUpTo(1)
		st.play(faults.Scramble())
		st.wait(votersRecovery)
		st.witnessOf(lock).watch()
		st.serveLock(lock, 3, st.nodes...)
		st.requireSafety(lock)
	})
}

func TestANodeThatDiesWithEachTokenStarvesNobody(t *testing.T) {
	storms(t, *soakFlag/5, func(st *storm) {
		st.victim, st.lock = pick(st.rand, st.nodes), pick(st.rand, []string{"", "a"})
		w, world := st.timeTheHealthy(), st.sim().World()
		victim, _ := world.Network().Lookup(st.victim)
		hasToken := func() bool { return world.Node(victim).Token != nil }
		st.waitUpTo(2)
		for st.now() < 20 {
			if st.sim().RunUntil(duration(1), hasToken); hasToken() {
				st.play(faults.Panic(st.victim))
				st.wait(0.01)
			}
		}
		st.measure(fmt.Sprintf("timeouts for which a healthy node went without the lock %q", st.lock), w.longestGap(st.now()))
		require.LessOrEqual(st, w.longestGap(st.now()), 6.0, "the victim is %s", st.victim)
		st.requireSafety(st.lock)
	})
}
