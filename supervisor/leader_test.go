package supervisor_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

// forBothKinds runs a test on the token's own lock and on a named one.
func forBothKinds(t *testing.T, test func(t *testing.T, sys system, lock func(node string) *supervisor.Lock)) {
	t.Helper()
	t.Run("token", func(t *testing.T) {
		withAndWithoutVoters(t, func(t *testing.T, sys system) {
			test(t, sys, func(node string) *supervisor.Lock { return sys.Node(node).Token() })
		})
	})
	t.Run("name", func(t *testing.T) {
		withAndWithoutVoters(t, func(t *testing.T, sys system) {
			test(t, sys, func(node string) *supervisor.Lock { return sys.lock(node, "leader") })
		})
	})
}

// watch copies what a watcher sees to a channel, and closes that when the watch ends.
func watch(ctx context.Context, lock *supervisor.Lock) <-chan supervisor.Holding {
	seen := make(chan supervisor.Holding, 100)
	go func() {
		defer close(seen)
		for holding := range lock.Watch(ctx) {
			seen <- holding
		}
	}()
	synctest.Wait()
	return seen
}

func TestAWatcherSeesEachChangeOnceAndSoon(t *testing.T) {
	forBothKinds(t, func(t *testing.T, sys system, lock func(string) *supervisor.Lock) {
		seen := watch(t.Context(), lock("1"))
		require.Zero(t, <-seen)
		sys.play("delay 0.01T")
		first := sys.take(lock("3").WithValue("http://three"))
		want := supervisor.Holding{Node: "3", Value: "http://three", Fence: first.Fence()}
		assert.Less(t, timeouts(func() { require.Equal(t, want, <-seen) }), 0.1)
		got, err := lock("2").Holder(t.Context())
		require.NoError(t, err)
		require.Equal(t, want, got)

		next := sys.queue(lock("4"))
		sys.play("wait 10T")
		require.Empty(t, seen)
		first.Release()
		second := (<-next).lease
		assert.Less(t, timeouts(func() {
			if got = <-seen; got == (supervisor.Holding{}) { // the token was on its way
				got = <-seen
			}
		}), 0.1)
		require.Equal(t, supervisor.Holding{Node: "4", Fence: second.Fence()}, got)

		second.Release()
		got, err = lock("2").Holder(t.Context())
		require.NoError(t, err)
		require.Zero(t, got)
		require.Zero(t, <-seen)
		require.NoError(t, sys.Close())
		_, open := <-seen
		require.False(t, open)
	})
}

func TestAWatchGoesOnThroughLossAndARestartAndEndsWithItsContext(t *testing.T) {
	forBothKinds(t, func(t *testing.T, sys system, lock func(string) *supervisor.Lock) {
		lease := sys.take(lock("3"))
		ctx, cancel := context.WithCancel(t.Context())
		seen := watch(ctx, lock("4"))
		require.Equal(t, "3", (<-seen).Node)
		sys.play("crash 4")
		require.Zero(t, <-seen)
		sys.play("restart 4")
		require.Equal(t, "3", (<-seen).Node)
		sys.play("lose 100% 3 4; lose 100% 0 4; lose 100% 1 4; lose 100% 2 4")
		lease.Release()
		sys.take(lock("1"))
		sys.play("wait 0.2T; heal")
		require.Equal(t, "1", (<-seen).Node)
		cancel()
		for holding := range seen {
			require.Fail(t, "nothing has changed", holding)
		}
	})
}

func TestASlowWatcherHoldsNobodyUpAndEndsWithTheLatest(t *testing.T) {
	forBothKinds(t, func(t *testing.T, sys system, lock func(string) *supervisor.Lock) {
		var last *supervisor.Lease
		for holding := range lock("1").Watch(t.Context()) {
			if last == nil {
				for range 200 {
					sys.take(lock("3")).Release()
				}
				last = sys.take(lock("4"))
			} else if holding.Fence == last.Fence() {
				break
			}
		}
	})
}

func TestLeadWaitsAgainAfterALostLeaseAndReturnsWithItsFunction(t *testing.T) {
	forBothKinds(t, func(t *testing.T, sys system, lock func(string) *supervisor.Lock) {
		terms, resign, returned := make(chan supervisor.Fence), make(chan error), make(chan error)
		lead := func(ctx context.Context) {
			returned <- lock("3").Lead(ctx, func(ctx context.Context, fence supervisor.Fence) error {
				terms <- fence
				select {
				case <-ctx.Done():
					return ctx.Err()
				case err := <-resign:
					return err
				}
			})
		}
		go lead(t.Context())
		first := <-terms
		sys.play("pause 3 4T; wait 4T")
		second := <-terms
		sys.play("crash 3; wait 1T; restart 3")
		require.Positive(t, second.Compare(first))
		require.Positive(t, (<-terms).Compare(second))
		tired := errors.New("tired")
		resign <- tired
		require.Same(t, tired, <-returned)

		ctx, cancel := context.WithCancel(t.Context())
		go lead(ctx)
		<-terms
		cancel()
		require.ErrorIs(t, <-returned, context.Canceled)

		go lead(t.Context())
		<-terms
		require.NoError(t, sys.Close())
		require.ErrorIs(t, <-returned, supervisor.ErrClosed)
	})
}
