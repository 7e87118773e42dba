package supervisor_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
	"github.com/wanderlock/wanderlock/supervisor"
)

func TestALeaseLastsUntilRelease(t *testing.T) {
	for _, rules := range bothRules {
		virtual(t, string(rules), func(t *testing.T) {
			sys := start(t, "ring:6", supervisor.WithRules(rules))
			type key struct{}
			ctx, cancel := context.WithCancel(context.WithValue(t.Context(), key{}, "kept"))
			lease, err := sys.Acquire(ctx, "3")
			require.NoError(t, err)
			cancel()
			waiter := sys.wait("0")
			sys.play("wait 200T; expect minted 0")
			require.NoError(t, lease.Context().Err())
			require.Equal(t, "kept", lease.Context().Value(key{}))
			require.Empty(t, waiter)

			lease.Release()
			require.ErrorIs(t, cause(lease), actors.ErrReleased)
			require.NoError(t, (<-waiter).err)
		})
	}
}

func TestALeaseOutlastsChangesToTheTree(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:8")
		lease := sys.acquire("3")
		sys.play("churn 0.1T; join a 0; wait 30T; expect minted 0")
		require.NoError(t, cause(lease))
	})
}

func TestALeaseEndsWithACause(t *testing.T) {
	for scenario, want := range map[string]error{
		"crash 0":               actors.ErrCrashed,
		"leave 0":               actors.ErrLeft,
		"drop-token":            actors.ErrTokenLost,
		"pause 0 5T; wait 1.1T": actors.ErrExpired,
		"partition 0; acquire 3; heal; wait 0.1T; release 3": actors.ErrSuperseded,
		"wait 3T": actors.ErrHeldTooLong,
	} {
		virtual(t, scenario, func(t *testing.T) {
			sys := start(t, "ring:6", supervisor.WithMaxHold(3*timeout))
			lease := sys.acquire("0")
			done := lease.Context().Done()
			sys.play(scenario)
			synctest.Wait()
			select {
			case <-done:
			default:
				require.Fail(t, "the context has not ended")
			}
			require.ErrorIs(t, cause(lease), want)
			require.Positive(t, sys.acquire("3").Fence().Compare(lease.Fence()), "the lock goes on without a Release")
		})
	}
}

func TestAStalledHolderLosesItsLeaseBeforeAnotherIsGranted(t *testing.T) {
	for _, rules := range bothRules {
		for phase := range 8 {
			virtual(t, string(rules), func(t *testing.T) {
				sys := start(t, "complete:5", supervisor.WithRules(rules))
				minted := sys.subscribe(actors.EventMinted)
				lease := sys.acquire("0")
				time.Sleep(timeout + time.Duration(phase)*timeout/11)
				sys.play("pause 0 10T")
				minted()
				require.ErrorIs(t, cause(lease), actors.ErrExpired)
			})
		}
	}
}

func TestAGrantThatWasDelayedPastItsValidityDoesNotLookValid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// The token waits at a stalled node, cut off, while the others replace it. News of that is slow.
		sys := start(t, "ring:6")
		first := sys.acquire("1")
		waiter := sys.wait("0")
		sys.play("pause 0 4T")
		first.Release()
		synctest.Wait()
		require.Equal(t, "0", sys.snapshot().Tokens[0].Node)
		sys.play("cut 0 5; leave 1; wait 2T")
		second := sys.acquire("3")
		sys.play("wait 2.1T; delay 0.01T; link 0 5; wait 3T")
		require.Empty(t, waiter, "the stale token granted a lease")
		require.NoError(t, cause(second))

		second.Release()
		got := <-waiter
		require.NoError(t, got.err)
		require.Positive(t, got.lease.Fence().Compare(second.Fence()))
	})
}

func TestANodeThatWasStalledPutsOffItsVisitor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var w witness
		sys := start(t, "path:2", w.option(0))
		lease := sys.acquire("0")
		sys.play("pause 1 0.6T")
		w.reset()
		lease.Release()
		sys.play("wait 0.9T")
		visits, _ := w.reset()
		require.Empty(t, visits)
		sys.play("wait 0.2T")
		visits, _ = w.reset()
		require.Contains(t, visits, "1")
	})
}

func TestReleasingTwiceOrLateNeverEndsANewerLease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4")
		old := sys.acquire("0")
		old.Release()
		newer := sys.acquire("0")
		waiter := sys.wait("2")
		old.Release()
		old.Release()
		sys.play("wait 2T")
		require.NoError(t, cause(newer))
		require.Empty(t, waiter)
	})
}

func TestWaitersFailAtOnceWhenTheirNodeGoes(t *testing.T) {
	for scenario, want := range map[string]error{"crash 2": actors.ErrCrashed, "pause 2 9T; crash 2": actors.ErrCrashed, "leave 2": actors.ErrLeft} {
		virtual(t, scenario, func(t *testing.T) {
			sys := start(t, "ring:4")
			sys.acquire("0")
			first, second, began := sys.wait("2"), sys.wait("2"), time.Now()
			sys.play(scenario)
			require.ErrorIs(t, (<-first).err, want)
			require.ErrorIs(t, (<-second).err, want)
			require.Zero(t, time.Since(began))
			_, err := sys.Acquire(t.Context(), "2")
			require.Error(t, err)
		})
	}
}

func TestANodeThatLeavesLetsItsHolderFinish(t *testing.T) {
	for scenario, detail := range map[string]string{"leave 0": "", "leave @holder": "chose 0"} {
		virtual(t, scenario, func(t *testing.T) {
			sys := start(t, "ring:4")
			lease, waiter, fault := sys.acquire("0"), sys.wait("1"), sys.subscribe(actors.EventFault)
			overlapped := make(chan bool, 1)
			go func() {
				<-lease.Context().Done()
				time.Sleep(100 * time.Millisecond)
				early := len(waiter) > 0
				lease.Release()
				overlapped <- early
			}()
			sys.play(scenario)
			require.False(t, <-overlapped)
			require.NoError(t, (<-waiter).err)
			sys.play("expect minted 0")
			e := fault()
			require.Equal(t, [2]string{scenario, detail}, [2]string{e.Step, e.Detail})
		})
	}
}

func TestCloseReturnsPromptlyWithLeasesAndWaiters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4")
		lease, here, there := sys.acquire("0"), sys.wait("0"), sys.wait("2")
		sys.play("pause 2 1h; delay 1h; churn 1s")
		began := time.Now()
		require.NoError(t, sys.Close())
		require.Zero(t, time.Since(began))
		for _, err := range []error{cause(lease), (<-here).err, (<-there).err} {
			require.ErrorIs(t, err, actors.ErrClosed)
		}
		lease.Release()
	})
}

func TestCloseDoesNotWaitForAVisitorThatHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hang := make(chan struct{})
		defer close(hang)
		sys := start(t, "ring:4", supervisor.WithVisitor(func(context.Context, supervisor.Visit) { <-hang }))
		synctest.Wait()
		began := time.Now()
		require.NoError(t, sys.Close())
		require.Equal(t, 250*time.Millisecond, time.Since(began))
	})
}

func TestDo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:4")
		do := func(ctx context.Context, f func(context.Context) error) error {
			return sys.Do(ctx, "1", func(ctx context.Context, _ supervisor.Fence) error { return f(ctx) })
		}
		require.PanicsWithValue(t, "oops", func() { _ = do(t.Context(), func(context.Context) error { panic("oops") }) })

		mine := errors.New("mine")
		require.Equal(t, mine, do(t.Context(), func(context.Context) error { return mine }))

		short, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		require.ErrorIs(t, do(short, func(ctx context.Context) error {
			<-ctx.Done()
			return ctx.Err()
		}), context.DeadlineExceeded)

		require.ErrorIs(t, do(t.Context(), func(ctx context.Context) error {
			return do(ctx, func(context.Context) error { return nil })
		}), actors.ErrHolding)

		require.ErrorIs(t, do(t.Context(), func(context.Context) error { return sys.try("crash 1") }), actors.ErrCrashed)
		require.Error(t, sys.Do(t.Context(), "0", nil))
	})
}
