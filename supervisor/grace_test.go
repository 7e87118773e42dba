package supervisor_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

func TestAHolderWindsDownBeforeTheLockIsHandedOn(t *testing.T) {
	const windDown = 2 * time.Second
	for name, c := range map[string]struct {
		scenario string
		opts     []supervisor.Option
		cause    error
		waits    time.Duration
	}{
		"its node leaves":   {"leave 0", nil, supervisor.ErrLeft, windDown},
		"the longest hold":  {"", []supervisor.Option{supervisor.WithMaxHold(3 * time.Second)}, supervisor.ErrHeldTooLong, windDown},
		"a short stall":     {"pause 0 1.05T", nil, supervisor.ErrExpired, windDown},
		"a short grace":     {"leave 0", []supervisor.Option{supervisor.WithGrace(time.Second)}, supervisor.ErrLeft, time.Second},
		"a short hold":      {"", []supervisor.Option{supervisor.WithMaxHold(400 * time.Millisecond)}, supervisor.ErrHeldTooLong, 400 * time.Millisecond},
		"a grace of choice": {"", []supervisor.Option{supervisor.WithMaxHold(time.Millisecond), supervisor.WithGrace(time.Hour)}, supervisor.ErrHeldTooLong, windDown},
	} {
		virtual(t, name, func(t *testing.T) {
			sys := start(t, "ring:6", c.opts...)
			told, done := make(chan time.Time, 1), make(chan error)
			go func() {
				done <- sys.Do(t.Context(), "0", func(ctx context.Context, _ supervisor.Fence) error {
					<-ctx.Done()
					told <- time.Now()
					time.Sleep(windDown)
					return nil
				})
			}()
			synctest.Wait()
			next := sys.wait("3")
			sys.play(c.scenario)
			require.NoError(t, (<-next).err)
			require.InDelta(t, c.waits, time.Since(<-told), float64(timeout/10))
			require.Zero(t, sys.Counters().Minted, "the node went on launching waves")
			require.ErrorIs(t, <-done, c.cause)
		})
	}
}

func TestNobodyWaitsForALeaseWhenNothingIsHandedOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4")
		alone := sys.acquire("0")
		sys.play("partition 0")
		last := sys.acquire("2")
		began := time.Now()
		require.NoError(t, sys.Leave(t.Context(), "0"))
		require.NoError(t, sys.Close())
		require.Zero(t, time.Since(began))
		require.ErrorIs(t, cause(alone), supervisor.ErrLeft)
		require.ErrorIs(t, cause(last), supervisor.ErrClosed)
	})
}

func TestAFenceFromATokenThatDiedAloneIsPassed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:6")
		held := sys.acquire("0")
		sys.play("partition 3")
		highest := sys.acquire("3").Fence()
		held.Release()
		sys.play("restart 3; heal; await stable; wait 3T")
		require.Positive(t, sys.acquire("1").Fence().Compare(highest))
	})
}

func TestALinkThatHasOnlyJustComeCountsForTheGrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "path:1")
		sys.acquire("0")
		began := time.Now()
		sys.play("pause 0 1ms; join w 0; leave 0")
		require.Equal(t, 5*time.Second, time.Since(began))
	})
}

func TestAHolderThatTakesItsOwnNodeAwayDoesNotWaitForItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4")
		began := time.Now()
		require.ErrorIs(t, sys.Do(t.Context(), "0", func(ctx context.Context, _ supervisor.Fence) error {
			require.NoError(t, sys.Leave(ctx, "0"))
			return nil
		}), supervisor.ErrLeft)
		sys.acquire("2")
		require.Zero(t, time.Since(began))
	})
}
