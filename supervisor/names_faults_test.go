package supervisor_test

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

func TestALeastHoldFromBeforeAPanicDoesNotEndALaterLease(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		before := sys.take(sys.lock("3", "a").WithMinHold(10 * timeout))
		sys.play("pause 3 0.1T")
		before.Release() // which waits in the mailbox
		sys.play("panic 3; wait 4T")
		after, next := sys.take(sys.lock("3", "b")), sys.queue(sys.lock("4", "b"))
		sys.play("wait 10T; expect overlaps 0")
		require.NoError(t, cause(after))
		require.Empty(t, next)
	})
}

func TestALeastHoldOutlastsALeaseThatRanOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "complete:5", supervisor.WithVoters("0", "1", "2"), supervisor.WithGrace(10*timeout))
		took := timeouts(func() {
			lease := sys.take(sys.lock("3", "a").WithMinHold(15 * timeout))
			sys.play("acquire 0; release; wait 1T; partition 3; wait 4T; heal; wait 2T")
			require.ErrorIs(t, cause(lease), supervisor.ErrNoMajority)
			lease.Release()
			sys.take(sys.lock("4", "a"))
		})
		assert.InDelta(t, 15.3, took, 0.4)
	})
}

func TestAHolderThatLeavesWithTheContextOfItsLeasesHasFinished(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		elsewhere := sys.take(sys.lock("1", "c"))
		waiter := make(chan (<-chan result), 1)
		err := sys.lock("3", "a").Do(elsewhere.Context(), func(ctx context.Context, _ supervisor.Fence) error {
			waiter <- sys.queue(sys.lock("4", "a"))
			return sys.lock("3", "b").Do(ctx, func(ctx context.Context, _ supervisor.Fence) error {
				assert.Less(t, timeouts(func() { assert.NoError(t, sys.Leave(ctx, "3")) }), 0.1)
				return nil
			})
		})
		require.ErrorIs(t, err, supervisor.ErrLeft)
		assert.Less(t, timeouts(func() { require.NoError(t, (<-<-waiter).err) }), 0.1)
		require.NoError(t, cause(elsewhere))
	}, supervisor.WithGrace(10*timeout))
}

func TestAHolderThatMakesAnotherNodeLeaveLeavesThatNodesHolderItsGrace(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		leader, other := sys.take(sys.Node("1").Token()), sys.take(sys.lock("3", "a"))
		next := sys.queue(sys.lock("4", "a"))
		assert.InDelta(t, 10, timeouts(func() {
			require.NoError(t, sys.Leave(leader.Context(), "3"))
			require.NoError(t, (<-next).err)
		}), 0.1)
		require.ErrorIs(t, cause(other), supervisor.ErrLeft)
		require.NoError(t, cause(leader))
	}, supervisor.WithGrace(10*timeout))
}

func TestAWaiterFailsIfItsNodePanicsBeforeItHasReadTheRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		armed := make(chan struct{}, 1)
		sys := start(t, "ring:3", supervisor.WithActorSystem(propagating(actorSystem(), func(actor.ReceiverContext, any) {
			select {
			case <-armed:
				panic("a middleware's fault")
			default:
			}
		})))
		synctest.Wait()
		armed <- struct{}{}
		ctx, cancel := context.WithTimeout(t.Context(), 20*timeout)
		defer cancel()
		_, err := sys.lock("1", "a").Acquire(ctx)
		require.ErrorIs(t, err, supervisor.ErrCrashed)
	})
}

func TestLeadAndWatchAtACrashedNodeEndAtClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:3")
		sys.play("crash 1")
		led, watched := make(chan error), make(chan int)
		go func() {
			led <- sys.lock("1", "a").Lead(t.Context(), func(context.Context, supervisor.Fence) error { return nil })
		}()
		go func() {
			changes := 0
			for range sys.lock("1", "a").Watch(t.Context()) {
				changes++
			}
			watched <- changes
		}()
		sys.play("wait 1T")
		require.NoError(t, sys.Close())
		require.ErrorIs(t, <-led, supervisor.ErrClosed)
		require.Equal(t, 1, <-watched)
	})
}
