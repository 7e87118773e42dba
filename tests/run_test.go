package tests

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/race"
	"github.com/wanderlock/wanderlock/internal/sim"
	"github.com/wanderlock/wanderlock/internal/timing"
)

const timeout = time.Second // the default of every graph here

// defaultPace is that of a real system under the guards, whatever its size.
var defaultPace = timeouts(timing.DefaultPace(protocol.Guarded, 0, timeout))

// short reports whether this is the run of every day, which leaves out some graphs.
func short() bool { return *seedsFlag < 50 }

func duration(timeouts float64) time.Duration { return time.Duration(timeouts * float64(timeout)) }
func timeouts(d time.Duration) float64        { return float64(d) / float64(timeout) }

// host is what runs the protocol.
type host string

const (
	simulator  host = "sim"
	realActors host = "actors"
)

var hosts = []host{simulator, realActors}

// setting is all that decides a run, but for its script.
type setting struct {
	host       host
	graph      graph
	seed       uint64
	rules      protocol.Rules
	metropolis bool
	lockStep   bool
	bound      int
	pace, hold float64
	voters     []string
	drift      float64 // of the clocks, in the simulator
	noVisitor  bool
	adjust     func(*sim.Options) // for what a scenario file cannot say
}

// beats reports whether simulated nodes have the clocks of real ones. Lock-step is the paper's own model, in
// which the clock is exact.
func (s setting) beats() bool { return !s.lockStep }

// tick returns the length of a tick.
func (s setting) tick() float64 {
	return 1 / float64(timing.Ticks(cmp.Or(s.bound, timing.DefaultBound(s.graph.NumNodes()))))
}

// seeds returns the seeds to run, given how many the simulator gets.
func (h host) seeds(count int) []uint64 {
	if *seedFlag != 0 {
		return []uint64{*seedFlag}
	}
	if h == realActors {
		count = max(1, count/50)
	}
	all := make([]uint64, count)
	for i := range all {
		all[i] = uint64(i + 1)
	}
	return all
}

// everywhere runs a subtest for each host and graph, with each host's default pace.
func everywhere(t *testing.T, specs []string, test func(*testing.T, setting)) {
	t.Parallel()
	for _, h := range hosts {
		for _, spec := range specs {
			t.Run(string(h)+"/"+spec, func(t *testing.T) {
				t.Parallel()
				s := setting{host: h, graph: load(t, spec), hold: 0.1}
				if h == realActors {
					s.pace = defaultPace
				}
				test(t, s)
			})
		}
	}
}

// forSeeds runs a script on each seed until one fails, and logs the figures.
func (s setting) forSeeds(t *testing.T, count int, script func(*run)) figures {
	t.Helper()
	if race.Enabled() && s.graph.NumNodes() > 20 {
		t.Skip("large graphs are left to the run without the race detector")
	}
	all, seeds := figures{}, s.host.seeds(max(2, sample(count)))
	for _, s.seed = range seeds {
		if !s.try(t, all, script) {
			t.FailNow()
		}
	}
	t.Logf("%s %s, %d seeds%s", t.Name(), s.rules, len(seeds), all)
	return all
}

// try runs a script once, and reports whether it passed.
func (s setting) try(t *testing.T, all figures, script func(*run)) bool {
	t.Helper()
	r := s.newRun(all)
	if s.host == simulator {
		r.perform(startSim, script)
	} else {
		synctest.Test(t, func(*testing.T) { r.perform(startActors, script) })
	}
	if len(r.failures) > 0 {
		t.Errorf("seed %d failed:%s\n%s", s.seed, strings.Join(r.failures, "\n"), r.saveReplay(t.Name()))
	}
	return len(r.failures) == 0
}

// run is one system, from its start to its end. It implements require.TestingT, so that a failure
// can be reported with all that led to it.
type run struct {
	setting
	engine
	figures
	witness *witness   // of the token's own lock
	rand    *rand.Rand // the script's own
	played  []faults.Step

	mu       sync.Mutex
	failures []string
	named    map[string]*witness
}

func (s setting) newRun(all figures) *run {
	return &run{setting: s, figures: all, witness: newWitness(), named: map[string]*witness{}, rand: rand.New(rand.NewPCG(s.seed, 0x74657374))}
}

// witnessOf returns the witness of a named lock, or for "" that of the token's own.
func (r *run) witnessOf(lock string) *witness {
	if lock == "" {
		return r.witness
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.named[lock] == nil {
		r.named[lock] = newWitness()
	}
	return r.named[lock]
}

type stopRun struct{}

func (r *run) FailNow() { panic(stopRun{}) }

func (r *run) Errorf(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failures = append(r.failures, fmt.Sprintf(format, args...))
}

func (r *run) perform(start func(*run) engine, script func(*run)) {
	defer func() {
		if reason := recover(); reason != nil && reason != (stopRun{}) {
			r.Errorf(" panic: %v\n%s", reason, debug.Stack())
		}
	}()
	r.engine = start(r)
	defer r.close()
	script(r)
}

func (r *run) play(steps ...faults.Step) {
	for _, s := range steps {
		r.played = append(r.played, s)
		require.NoError(r, r.step(s))
	}
}

// contend has nodes take the lock again and again, for the given time each.
func (r *run) contend(hold float64, nodes ...string) {
	r.play(faults.Step{Op: faults.OpContend, Span: span(hold), Nodes: nodes})
}

// serve has nodes contend until each has had the lock.
func (r *run) serve(limit float64, nodes ...string) { r.serveLock("", limit, nodes...) }

func (r *run) serveLock(lock string, limit float64, nodes ...string) {
	w := r.witnessOf(lock)
	w.expect(nodes...)
	r.contendFor(lock, max(r.hold, r.tick()), nodes...)
	r.waitFor("the waiters to be served", min(0.25, limit/4), limit, func() bool { return w.report().waiting == 0 })
	r.contendFor(lock, 0)
}

// contendFor is contend for any lock. A hold of 0 stops the contenders.
func (r *run) contendFor(lock string, hold float64, nodes ...string) {
	switch {
	case lock != "":
		r.play(faults.ContendFor(lock, duration(hold), nodes...))
	case hold == 0:
		r.play(faults.Contend(0))
	default:
		r.contend(hold, nodes...)
	}
}

// span rounds a time, to keep the scenario file readable.
func span(timeouts float64) faults.Span {
	return faults.Span{Timeouts: max(1, math.Round(timeouts*1e6)) / 1e6}
}

func (r *run) wait(timeouts float64) { r.play(faults.Step{Op: faults.OpWait, Span: span(timeouts)}) }

// waitUpTo waits for a random time, so that the next fault meets each phase of the waves.
func (r *run) waitUpTo(timeouts float64) { r.wait(timeouts * r.rand.Float64()) }

// waitFor looks at a condition after every stride, until it holds.
func (r *run) waitFor(what string, stride, limit float64, done func() bool) {
	for until := r.now() + limit; !done(); r.wait(stride) {
		require.Less(r, r.now(), until, "waited %g timeouts for %s", limit, what)
	}
}

// awaitStable returns how long the system took to become stable.
func (r *run) awaitStable(limit float64) float64 {
	began := r.now()
	r.play(faults.Step{Op: faults.OpAwaitStable, Span: span(limit)})
	return r.now() - began
}

func (r *run) expectTokens(count int) { r.play(faults.Step{Op: faults.OpExpectTokens, Count: count}) }
func (r *run) expectMinted(count int) { r.play(faults.Step{Op: faults.OpExpectMinted, Count: count}) }

// anyNode returns a node of the graph that the run began with.
func (r *run) anyNode() string { return r.graph.Name(r.rand.IntN(r.graph.NumNodes())) }

// script plays the lines of a scenario.
func (r *run) script(format string, args ...any) {
	steps, err := faults.ParseLine(fmt.Sprintf(format, args...))
	require.NoError(r, err)
	r.play(steps...)
}

// only runs a subtest for each graph on one host, at the default pace.
func (h host) only(t *testing.T, specs []string, test func(*testing.T, setting)) {
	t.Parallel()
	for _, spec := range specs {
		t.Run(spec, func(t *testing.T) {
			test(t, setting{host: h, graph: load(t, spec), pace: defaultPace, hold: 0.1, noVisitor: true})
		})
	}
}
