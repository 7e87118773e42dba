package supervisor_test

import (
	"context"
	"math/rand/v2"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

func TestTryAcquireAnswersWithinARoundTrip(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "path:8", supervisor.WithPace(time.Hour))
		sys.acquire("0").Release()
		sys.play("delay 1ms")
		try := func(node string) (*supervisor.Lease, error) {
			began := time.Now()
			defer func() { require.LessOrEqual(t, time.Since(began), 14*time.Millisecond) }()
			return sys.TryAcquire(t.Context(), node)
		}
		lease, err := try("7")
		require.NoError(t, err)
		for _, node := range []string{"0", "6", "7"} {
			_, err = try(node)
			require.ErrorIs(t, err, supervisor.ErrBusy, "held, as seen from %s", node)
		}
		waiter := sys.wait("1")
		sys.play("wait 10ms")
		lease.Release()
		for _, node := range []string{"7", "1"} {
			_, err = try(node)
			require.ErrorIs(t, err, supervisor.ErrBusy, "another waits, as seen from %s", node)
		}
		(<-waiter).lease.Release()
		_, err = try("5")
		require.NoError(t, err, "free as soon as it is released")
		require.Equal(t, 4, sys.Counters().Wait.Count, "a refused waiter is never granted")
	})
}

func TestTryAcquireWaitsOutAShortVisitButNotALongOne(t *testing.T) {
	for stay, want := range map[time.Duration]error{time.Millisecond: nil, time.Minute: supervisor.ErrBusy} {
		virtual(t, stay.String(), func(t *testing.T) {
			sys := start(t, "ring:5", supervisor.WithPace(time.Microsecond), supervisor.WithVisitor(func(ctx context.Context, _ supervisor.Visit) {
				select {
				case <-time.After(stay):
				case <-ctx.Done():
				}
			}))
			sys.play("wait 10ms")
			began := time.Now()
			_, err := sys.TryAcquire(t.Context(), "2")
			require.ErrorIs(t, err, want)
			require.Less(t, time.Since(began), timeout/5)
		})
	}
}

func TestTryAcquireUnderThePapersRulesSucceedsOnlyWhereTheTokenIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "path:2", supervisor.WithRules(supervisor.Paper), supervisor.WithPace(time.Hour))
		here := sys.snapshot().Tokens[0].Node
		_, err := sys.TryAcquire(t.Context(), map[string]string{"0": "1", "1": "0"}[here])
		require.ErrorIs(t, err, supervisor.ErrBusy)
		_, err = sys.TryAcquire(t.Context(), here)
		require.NoError(t, err)
	})
}

func TestEveryNodeKnowsTheHolderWithinHalfATimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:6")
		requireHolder := func(want string, nodes ...string) {
			t.Helper()
			for _, node := range nodes {
				name, held := sys.Holder(node)
				require.Equal(t, want, name, "at node %s", node)
				require.Equal(t, want != "", held)
			}
		}
		all := []string{"0", "1", "2", "3", "4", "5"}
		requireHolder("", append(all, "nobody")...)
		lease := sys.acquire("3")
		requireHolder("3", "3")
		sys.play("wait 0.5T")
		for range 40 {
			sys.play("wait 0.07T")
			requireHolder("3", all...)
		}
		sys.play("partition 0; pause 1 0.6T; wait 0.51T")
		requireHolder("", "0", "1")
		sys.play("heal; wait 0.5T")
		lease.Release()
		requireHolder("", "3")
		sys.play("wait 0.5T")
		requireHolder("", all...)
	})
}

func TestVotersEndTheLeaseOfAHolderThatIsCutOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "complete:5", supervisor.WithVoters("0", "1", "2"))
		lease, next := sys.acquire("0"), sys.wait("4")
		sys.play("wait 3T; partition 0 3")
		cut := time.Now()
		<-lease.Context().Done()
		require.ErrorIs(t, cause(lease), supervisor.ErrNoMajority)
		require.WithinDuration(t, lease.Deadline(), time.Now(), time.Microsecond)
		require.Empty(t, next)

		successor := (<-next).lease
		require.Less(t, time.Since(cut), 2*timeout)
		require.Positive(t, successor.Fence().Compare(lease.Fence()))
		sys.play("wait 1T; await stable 1T")
		for _, n := range sys.snapshot().Nodes {
			require.Equal(t, n.Name == "0" || n.Name == "3", n.NoMajority, n.Name)
		}
		_, err := sys.TryAcquire(t.Context(), "3")
		require.ErrorIs(t, err, supervisor.ErrNoMajority)
		sys.play("heal; wait 2T; expect tokens 1; expect overlaps 0")
		require.NoError(t, cause(successor))
	})
}

func TestBadVotersAreRefused(t *testing.T) {
	g, err := topology.Parse("ring:4")
	require.NoError(t, err)
	for want, opts := range map[string][]supervisor.Option{
		`unknown node "x"`:         {supervisor.WithVoters("0", "x", "1")},
		`voter "1" is named twice`: {supervisor.WithVoters("1", "0", "1")},
		"need the guarded rules":   {supervisor.WithVoters("0"), supervisor.WithRules(supervisor.Paper)},
		"grace -1s is negative":    {supervisor.WithGrace(-time.Second)},
	} {
		_, err := supervisor.Start(t.Context(), g, opts...)
		require.ErrorContains(t, err, want)
	}
}

func TestContendersOnAHealthyNetworkNeverWaitForABeat(t *testing.T) {
	for seed := range uint64(100) {
		synctest.Test(t, func(t *testing.T) {
			sys := start(t, "grid:4x4", supervisor.WithSeed(seed), supervisor.WithVoters("0", "7", "15"))
			var contenders sync.WaitGroup
			for k := range uint64(5) {
				contenders.Go(func() {
					random := rand.New(rand.NewPCG(seed, k))
					for range 10 {
						assert.NoError(t, sys.Do(t.Context(), strconv.Itoa(random.IntN(16)), func(context.Context, supervisor.Fence) error { return nil }))
					}
				})
			}
			contenders.Wait()
			require.Zero(t, sys.Counters().Wait.Max, "seed %d", seed)
		})
	}
}
