package supervisor_test

import (
	"context"
	"runtime"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// addUnderLock has 64 contenders add to a counter that only the lock protects, and checks the sum and
// that the fences rose.
func addUnderLock(t *testing.T, sys system, node func(contender int) string, hold func()) {
	const contenders, turns = 64, 20
	var sum int
	var last supervisor.Fence
	var running sync.WaitGroup
	for i := range contenders {
		running.Go(func() {
			for range turns {
				assert.NoError(t, sys.Do(t.Context(), node(i), func(_ context.Context, fence supervisor.Fence) error {
					assert.Positive(t, fence.Compare(last))
					assert.Greater(t, fence.String(), last.String())
					read := sum
					hold()
					sum, last = read+1, fence
					return nil
				}))
			}
		})
	}
	running.Wait()
	require.Equal(t, contenders*turns, sum)
	require.Zero(t, sys.Status().Minted)
}

func TestContendersAddExactlyWhileLinksChurn(t *testing.T) {
	t.Run("real time", func(t *testing.T) {
		// A summons that churn has lost is not repeated within the test, so the walk must get there.
		sys := start(t, "grid:8x8", patient, supervisor.WithPace(0))
		sys.play("churn 1ms")
		addUnderLock(t, sys, strconv.Itoa, runtime.Gosched)
	})
	virtual(t, "virtual time", func(t *testing.T) {
		sys := start(t, "grid:8x8")
		sys.play("churn 20ms")
		addUnderLock(t, sys, strconv.Itoa, func() { time.Sleep(time.Millisecond) })
	})
}

func TestGoroutinesOfOneNodeExcludeEachOther(t *testing.T) {
	addUnderLock(t, start(t, "ring:5", patient), func(int) string { return "2" }, runtime.Gosched)
}

func TestAContextCancelledAtTheGrantLeaksNoToken(t *testing.T) {
	sys := start(t, "path:3", patient)
	for i := range 1000 {
		holder := sys.acquire("0")
		ctx, cancel := context.WithCancel(t.Context())
		var racing sync.WaitGroup
		racing.Go(func() {
			if lease, err := sys.Acquire(ctx, strconv.Itoa(i%2)); err != nil {
				assert.ErrorIs(t, err, context.Canceled)
			} else {
				assert.NoError(t, cause(lease))
				lease.Release()
			}
		})
		racing.Go(func() {
			for range i % 8 { // moves the cancellation across the grant
				runtime.Gosched()
			}
			cancel()
		})
		holder.Release()
		racing.Wait()
	}
	sys.acquire("2")
	require.Zero(t, sys.Status().Minted)
}

func TestWaitersAreServedOldestFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "grid:4x4")
		lease := sys.acquire("0")
		var waiters []<-chan result
		for _, node := range []string{"15", "1", "15", "0", "7", "1", "8", "0"} {
			waiters = append(waiters, sys.wait(node))
		}
		for i, waiter := range waiters {
			lease.Release()
			synctest.Wait()
			require.Len(t, waiter, 1, "waiter %d", i)
			lease = (<-waiter).lease
		}
	})
}

func TestTheWaitDoesNotDependOnThePace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:100", supervisor.WithPace(time.Hour))
		sys.acquire("0").Release()
		before, began := sys.Counters().Hops, time.Now()
		sys.acquire("30")
		require.Zero(t, time.Since(began))
		require.Contains(t, []int{30, 70}, sys.Counters().Hops-before, "one way round the ring, or the other")
	})
}

func TestUnderConstantDemandSharesAreEqualAndIdleNodesAreVisited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var w witness
		sys := start(t, "ring:24", w.option(0))
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		grants := make([]int, 3)
		var running sync.WaitGroup
		for i := range grants {
			running.Go(func() {
				for ctx.Err() == nil {
					_ = sys.Do(ctx, strconv.Itoa(i), func(context.Context, supervisor.Fence) error {
						grants[i]++
						time.Sleep(time.Millisecond)
						return nil
					})
				}
			})
		}
		running.Wait()
		visits, _ := w.reset()
		require.Len(t, visits, 24)
		require.InDeltaSlice(t, []int{333, 333, 333}, grants, 3)
	})
}

// callEverything calls each method of a system, with contexts that say nothing of the caller.
func callEverything(t *testing.T, sys *supervisor.System, wantLock error) {
	ctx := context.Background()
	assert.NoError(t, sys.Status().Err)
	assert.Zero(t, sys.Counters().Minted)
	assert.NoError(t, sys.SetSpeed(1))
	_, err := sys.Snapshot()
	assert.NoError(t, err)
	_, err = sys.Subscribe()
	assert.NoError(t, err)
	lease, err := sys.Acquire(ctx, "1")
	if assert.ErrorIs(t, err, wantLock); err == nil {
		lease.Release()
	}
	assert.ErrorIs(t, sys.Do(ctx, "2", func(context.Context, supervisor.Fence) error { return nil }), wantLock)
	assert.NoError(t, sys.Inject(ctx, faults.Join("new", "0"), faults.Pause("new", time.Second))) // not stable until that ends
	assert.ErrorIs(t, sys.WaitStable(ctx), wantLock)
	assert.NoError(t, sys.Inject(ctx, faults.Leave("0"), faults.Leave("1"), faults.Leave("2")))
	assert.NoError(t, sys.Close())
}

func TestEveryMethodCanBeCalledFromAVisitor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		started, done := make(chan *supervisor.System, 1), make(chan struct{})
		var first sync.Mutex
		started <- start(t, "ring:3", supervisor.WithVisitor(func(context.Context, supervisor.Visit) {
			if first.TryLock() {
				defer close(done)
				callEverything(t, <-started, actors.ErrHolding)
			}
		})).System
		<-done
	})
}

func TestEveryMethodCanBeCalledFromAnEventReader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:3")
		sys.subscribe(actors.EventSent, actors.EventVisited)()
		callEverything(t, sys.System, nil)
	})
}

func TestAVisitorOfOneSystemMayLockAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		other := start(t, "ring:3", supervisor.WithVisitor(func(context.Context, supervisor.Visit) {}))
		got := make(chan error, 1)
		start(t, "ring:3", supervisor.WithVisitor(func(ctx context.Context, _ supervisor.Visit) {
			got <- other.Do(ctx, "1", func(context.Context, supervisor.Fence) error { return nil })
			<-ctx.Done()
		}))
		require.NoError(t, <-got)
	})
}
