package tests

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/race"
)

// sickness is a fault of one node that lasts. In its scripts, %[1]s is that node and %[2]s each neighbour.
type sickness struct {
	name      string
	links     string // played once for each neighbour
	bout      string // played again and again
	unbearing bool   // no mandate can be had over such links
}

func slow(delay float64) sickness {
	links := fmt.Sprintf("delay %[1]gT %%[1]s %%[2]s; delay %[1]gT %%[2]s %%[1]s", delay)
	return sickness{name: fmt.Sprintf("slow by %gT", delay), links: links, unbearing: delay > 0.2}
}

func lossy(percent int) sickness {
	links := fmt.Sprintf("lose %[1]d%%%% %%[1]s %%[2]s; lose %[1]d%%%% %%[2]s %%[1]s", percent)
	return sickness{name: fmt.Sprintf("loses %d in 100", percent), links: links}
}

var deaf = sickness{name: "deaf", links: "lose 100%% %[2]s %[1]s", unbearing: true}

var sicknesses = []sickness{
	slow(0.1), slow(0.15), slow(0.23), slow(0.4), slow(0.9), lossy(30), lossy(60), deaf,
	{name: "dumb", links: "lose 100%% %[1]s %[2]s", unbearing: true},
	{name: "stalls", bout: "pause %[1]s 1T; wait 2T"},
	{name: "flaps", bout: "partition %[1]s; wait 1T; heal; wait 1T"},
	{name: "crashes", bout: "crash %[1]s; wait 0.5T; restart %[1]s; wait 1.5T"},
}

// someSicknesses leaves most out under the race detector.
func someSicknesses() []sickness {
	if race.Enabled() {
		return []sickness{lossy(60)}
	}
	return sicknesses
}

func (s sickness) infect(r *run, node string) {
	for _, other := range r.view().links[node] {
		if s.links != "" {
			r.script(s.links, node, other)
		}
	}
}

func (s sickness) endure(r *run, node string, timeouts float64) {
	for until := r.now() + timeouts; r.now() < until; {
		if s.bout == "" {
			r.wait(1)
		} else {
			r.script(s.bout, node)
		}
	}
}

// worker takes the lock about five times in each timeout, with a pause in between.
type worker struct {
	grants int
	worst  time.Duration
}

func (w *worker) work(ctx context.Context, r *run, node, name string) {
	locks := r.engine.(*actorEngine).Node(node)
	lock := locks.Token()
	if name != "" {
		lock = locks.Lock(name)
	}
	for ctx.Err() == nil {
		asked := time.Now()
		lease, err := lock.Acquire(ctx)
		w.worst = max(w.worst, time.Since(asked))
		if err == nil {
			w.grants++
			time.Sleep(duration(0.02))
			lease.Release()
		}
		time.Sleep(duration(0.18))
	}
}

// demands give the lock that each node wants, where "" is the token's own.
var demands = map[string]func(node string) string{
	"the token":       func(string) string { return "" },
	"one name":        func(string) string { return "a" },
	"different names": func(node string) string { return "of " + node },
}

// longestWait is how many timeouts a healthy node may have to wait beside a sick one.
const longestWait = 5.0

// longestGap is the same for the time between two grants of a name to a node. That has a round of the queue at
// each end, and the 3.5T in which a new token settles.
const longestGap = longestWait + 0.5

// workload runs three healthy workers beside a sick node, and destroys the token halfway.
func workload(r *run, s sickness, node string, wants bool, lockOf func(string) string) {
	const length = 60
	healthy := []string{"0", "1", "3"}
	ctx, stop := context.WithCancel(context.Background())
	var all sync.WaitGroup
	defer all.Wait()
	defer stop()
	workers := make([]worker, len(healthy))
	for i, at := range healthy {
		all.Go(func() { workers[i].work(ctx, r, at, lockOf(at)) })
	}
	if wants {
		all.Go(func() { new(worker).work(ctx, r, node, lockOf(node)) })
	}
	r.script("delay 0.001T")
	r.waitUpTo(1)
	if r.rand.IntN(2) == 0 { // so that the token is there when the node falls sick
		r.script("acquire %s; wait 0.05T; release", node)
	}
	s.infect(r, node)
	s.endure(r, node, length/2)
	r.script("drop-token")
	s.endure(r, node, length/2)
	stop()
	all.Wait()
	var sum worker
	for _, w := range workers {
		sum.grants, sum.worst = sum.grants+w.grants, max(sum.worst, w.worst)
	}
	r.measure("grants a timeout", float64(sum.grants)/r.now())
	r.measure("worst wait", timeouts(sum.worst))
	require.Empty(r, r.witnessOf(lockOf("0")).report().offence)
}

func TestHealthyWorkersAreServedBesideASickNode(t *testing.T) {
	t.Parallel()
	for name, lockOf := range demands {
		t.Run(name, func(t *testing.T) { compareWithCalm(t, lockOf) })
	}
}

func compareWithCalm(t *testing.T, lockOf func(string) string) {
	t.Parallel()
	s := setting{host: realActors, graph: load(t, "complete:5"), pace: defaultPace, voters: []string{"0", "1", "2"}, noVisitor: true}
	calm := s.forSeeds(t, *seedsFlag, func(r *run) { workload(r, sickness{}, "4", false, lockOf) }).mean("grants a timeout")
	for k, sick := range someSicknesses() {
		for _, wants := range []bool{false, true} {
			share := 0.9
			if wants {
				share = map[bool]float64{false: 0.4, true: 0.85}[sick.unbearing]
			}
			limit := longestWait
			if wants && sick.name == "crashes" && lockOf("0") == "a" {
				// It may die with the name, and the token be lost just before that is free. The two waits then add up.
				limit = 2.9 + 3.6
			}
			t.Run(fmt.Sprint(sick.name, map[bool]string{true: " and wants the lock"}[wants]), func(t *testing.T) {
				t.Parallel()
				all := s.forSeeds(t, *seedsFlag, func(r *run) {
					voterOrNot := []string{"2", "4"}[(int(r.seed)+k)%2]
					workload(r, sick, voterOrNot, wants, lockOf)
				})
				t.Logf("%.0f%% of the calm run's grants", 100*all.mean("grants a timeout")/calm)
				assert.GreaterOrEqual(t, all.mean("grants a timeout"), share*calm)
				assert.LessOrEqual(t, all.most("worst wait"), limit)
			})
		}
	}
}

// amongThree runs a script on three voters that are all linked, on both hosts.
func amongThree(t *testing.T, script func(*run)) {
	everywhere(t, []string{"complete:3"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor, s.pace, s.bound = []string{"0", "1", "2"}, true, defaultPace, 64
		s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
			r.waitUpTo(1)
			script(r)
			require.Empty(r, r.witness.report().offence)
		})
	})
}

func TestASlowWaiterDoesNotKeepTheToken(t *testing.T) {
	amongThree(t, func(r *run) {
		slow(0.22).infect(r, "2")
		r.waitUpTo(1)
		r.script("contend 0.1T 2; wait 3T; contend 0")
		r.serve(3, "0")
	})
}

func TestADeafClaimantDoesNotKeepTheOthersFromCreatingAToken(t *testing.T) {
	amongThree(t, func(r *run) {
		deaf.infect(r, "2")
		r.script("wait 3T; drop-token")
		r.serve(2, "0")
	})
}

func TestADeafHolderIsReplaced(t *testing.T) {
	amongThree(t, func(r *run) {
		r.script("acquire 2; acquire 0")
		r.waitUpTo(1)
		deaf.infect(r, "2")
		began := r.now()
		r.waitFor("the next holder", 0.02, 2.2, func() bool { return r.counts().grants == 2 })
		r.measure("timeouts to the next holder", r.now()-began)
	})
}

func TestOneSlowLinkOfATriangleIsRoutedRound(t *testing.T) {
	amongThree(t, func(r *run) {
		r.script(slow(pick(r.rand, []float64{0.22, 0.4, 0.9})).links, "0", "1")
		r.script("contend 0.05T 0 1; wait 3T")
		for range 10 {
			r.witness.expect("0", "1")
			r.waitFor("both ends to be served", 0.25, 1, func() bool { return r.witness.report().waiting == 0 })
		}
	})
}

func TestASickNodeDeposesNoHealthyLeader(t *testing.T) {
	everywhere(t, []string{"complete:3", "complete:5", "ring:5"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor, s.pace, s.bound = []string{"0", "1", "2"}, true, defaultPace, 64
		for _, sick := range someSicknesses() {
			s.forSeeds(t, *seedsFlag, func(r *run) {
				nodes := r.view().links.nodes()
				leader, node := pick(r.rand, nodes[:2]), pick(r.rand, nodes[2:])
				r.script("acquire %s; contend 0.02T %s", leader, strings.Join(nodes, " "))
				r.waitUpTo(1)
				sick.infect(r, node)
				sick.endure(r, node, longRun(r))
				seen := r.witness.report()
				require.Equal(r, []int{1, 0}, []int{seen.turns, seen.revoked}, "%s %s", node, sick.name)
			})
		}
	})
}

// Each link of the tail is quick enough, so only the polls of its end can tell that it is too far away.
func TestANodeThatIsTooFarFromTheVotersStepsBack(t *testing.T) {
	everywhere(t, []string{"path:5"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor, s.pace, s.bound = []string{"0", "1", "2"}, true, defaultPace, 64
		s.forSeeds(t, *seedsFlag, func(r *run) {
			slow(0.14).infect(r, "3")
			r.script("contend 0.05T 0 1 4; wait 10T")
			before := r.counts().grants
			r.witness.time(r.now(), "0", "1")
			r.wait(20)
			r.measure("grants a timeout", float64(r.counts().grants-before)/20)
			require.Greater(r, r.counts().grants-before, 200, "half of what a calm run has")
			require.Less(r, r.witness.longestGap(r.now()), 2.0)
		})
	})
}

// Both waiters fail for as long as the voters are away, and neither must be blamed for it.
func TestSteppingBackEndsWhenTheVotersReturn(t *testing.T) {
	everywhere(t, []string{"complete:5"}, func(t *testing.T, s setting) {
		s.voters, s.noVisitor, s.pace, s.bound = []string{"0", "1", "2"}, true, defaultPace, 64
		s.forSeeds(t, max(10, *seedsFlag), func(r *run) {
			r.script("acquire 3; partition 0; partition 1; contend 0.05T 3 4; release")
			r.wait(10 + r.rand.Float64())
			r.script("heal")
			healed := r.now()
			r.witness.expect("3", "4")
			r.waitFor("both to be served", 0.05, 1, func() bool { return r.witness.report().waiting == 0 })
			r.measure("timeouts to serve both", r.now()-healed)
		})
	})
}
