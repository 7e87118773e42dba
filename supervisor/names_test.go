package supervisor_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/ledger"
	"github.com/wanderlock/wanderlock/internal/race"
	"github.com/wanderlock/wanderlock/supervisor"
)

// withAndWithoutVoters runs a test in virtual time on five linked nodes, the first three of which may vote.
func withAndWithoutVoters(t *testing.T, test func(*testing.T, system), opts ...supervisor.Option) {
	t.Helper()
	for name, voters := range map[string][]string{"no voters": nil, "voters": {"0", "1", "2"}} {
		virtual(t, name, func(t *testing.T) { test(t, start(t, "complete:5", append(opts, supervisor.WithVoters(voters...))...)) })
	}
}

func (s system) lock(node, name string) *supervisor.Lock { return s.Node(node).Lock(name) }

func (s system) take(lock *supervisor.Lock) *supervisor.Lease {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), 20*timeout)
	defer cancel()
	lease, err := lock.Acquire(ctx)
	require.NoError(s.t, err)
	return lease
}

// queue starts a waiter, and returns once it waits.
func (s system) queue(lock *supervisor.Lock) <-chan result {
	done := make(chan result, 1)
	go func() {
		lease, err := lock.Acquire(s.t.Context())
		done <- result{lease, err}
	}()
	synctest.Wait()
	return done
}

// timeouts returns how long f takes.
func timeouts(f func()) float64 {
	began := time.Now()
	f()
	return float64(time.Since(began)) / float64(timeout)
}

func TestWaitersForANameAreServedInOrderWithRisingFences(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		lease := sys.take(sys.lock("3", "order/42"))
		var waiters []<-chan result
		for _, node := range []string{"4", "0", "4", "3", "1"} {
			waiters = append(waiters, sys.queue(sys.lock(node, "order/42")))
		}
		sys.play("wait 10T; expect holders 1 order/42; expect holders 0")
		for _, waiter := range waiters {
			require.Empty(t, waiter)
			require.NoError(t, cause(lease))
			lease.Release()
			synctest.Wait()
			require.Len(t, waiter, 1, "a hand-over waits for no beat")
			next := (<-waiter).lease
			require.Positive(t, next.Fence().Compare(lease.Fence()))
			lease = next
		}
		counters := sys.Counters()
		assert.Equal(t, []int{6, 5, 1, 0, 0}, []int{counters.NameWait.Count, counters.NameHold.Count, counters.NameHolders, counters.Overlaps, counters.Wait.Count})
	})
}

func TestNamesAreIndependentOfEachOtherAndOfALeader(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		first := sys.take(sys.lock("1", "a"))
		leader := sys.take(sys.Node("4").Token())
		sys.play("wait 50T")
		assert.Zero(t, timeouts(func() { sys.take(sys.lock("1", "b")) }))
		require.NoError(t, cause(first))
		require.NoError(t, cause(leader))

		_, err := sys.lock("2", "a").Acquire(first.Context())
		require.ErrorIs(t, err, supervisor.ErrHolding)
		require.NoError(t, sys.lock("1", "c").Do(leader.Context(), func(ctx context.Context, _ supervisor.Fence) error {
			return sys.lock("1", "d").Do(ctx, func(ctx context.Context, _ supervisor.Fence) error {
				_, err := sys.lock("1", "c").TryAcquire(ctx)
				require.ErrorIs(t, err, supervisor.ErrHolding)
				return nil
			})
		}))
	})
}

func TestATryFindsANameFreeAsSoonAsItIsReleased(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		sys.play("acquire 0; release; lock 0 keeps-the-token-here; delay 20ms 3 0")
		lease := sys.take(sys.lock("3", "a"))
		_, err := sys.lock("4", "a").TryAcquire(t.Context())
		require.ErrorIs(t, err, supervisor.ErrBusy)
		lease.Release() // which takes longer to reach the token than the try does
		_, err = sys.lock("4", "a").TryAcquire(t.Context())
		require.NoError(t, err)

		sys.play("crash 4")
		assert.Less(t, timeouts(func() { _, err = sys.lock("1", "a").TryAcquire(t.Context()) }), 0.2)
		require.ErrorIs(t, err, supervisor.ErrBusy)
	})
}

func TestALeaseOnANameOutlivesTheTokenAndNewGrantsResumeWithinFourTimeouts(t *testing.T) {
	for _, fault := range []string{"drop-token", "crash 0", "panic 0", "partition 0", "pause 0 20T"} {
		t.Run(fault, func(t *testing.T) {
			withAndWithoutVoters(t, func(t *testing.T, sys system) {
				sys.play("acquire 0; release")
				lease := sys.take(sys.lock("3", "a"))
				first, second := sys.queue(sys.lock("4", "a")), sys.queue(sys.lock("1", "a"))
				sys.play("wait 3.1T; " + fault)
				assert.LessOrEqual(t, timeouts(func() { sys.take(sys.lock("2", "b")) }), 4.0)
				sys.play("wait 5T; expect overlaps 0")
				require.NoError(t, cause(lease))
				lease.Release()
				require.Positive(t, (<-first).lease.Fence().Compare(lease.Fence()))
				require.Empty(t, second)
			})
		})
	}
}

func TestTheNamesOfADeadHolderAreFreeWithinFourTimeoutsAndThoseOfOneThatLeavesAtOnce(t *testing.T) {
	for fault, limit := range map[string]float64{"crash 3": 4, "restart 3": 4, "leave 3": 0, "leave 0; leave 3": 0.3} {
		t.Run(fault, func(t *testing.T) {
			withAndWithoutVoters(t, func(t *testing.T, sys system) {
				sys.play("acquire 0; release; lock 3 a; wait 1.1T")
				waiter := sys.queue(sys.lock("4", "a"))
				assert.LessOrEqual(t, timeouts(func() {
					sys.play(fault)
					require.NoError(t, (<-waiter).err)
				}), limit)
				sys.play("expect overlaps 0; expect minted 0")
			})
		})
	}
}

func TestAHolderThatIsCutOffLosesItsNameBeforeAnotherGetsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "complete:5", supervisor.WithVoters("0", "1", "2"))
		lease, next := sys.take(sys.lock("3", "a")), sys.queue(sys.lock("4", "a"))
		sys.play("wait 2T; partition 3")
		<-lease.Context().Done()
		require.ErrorIs(t, cause(lease), supervisor.ErrNoMajority)
		require.WithinDuration(t, lease.Deadline(), time.Now(), time.Microsecond)
		require.Empty(t, next)
		_, err := sys.lock("3", "b").TryAcquire(t.Context())
		require.ErrorIs(t, err, supervisor.ErrNoMajority)
		successor := (<-next).lease
		sys.play("heal; wait 5T; expect overlaps 0")
		require.NoError(t, cause(successor))
	})
}

func TestWithoutVotersOneOfTwoLeasesEndsWithinTwoTimeoutsOfTheHeal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:6")
		sys.play("lock 0 a; partition 0 1 2; wait 6T; lock 4 a; lock 1 b; lock 5 b; wait 1T; expect holders 2 b")
		sys.play("heal; wait 2T; expect holders 1 a; expect holders 1 b")
	})
}

func TestTheNextHolderOfANameWaitsForTheGrace(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		lease := sys.take(sys.lock("3", "a"))
		assert.InDelta(t, 3+5, timeouts(func() { sys.take(sys.lock("4", "a")) }), 0.01)
		require.ErrorIs(t, cause(lease), supervisor.ErrHeldTooLong)
	}, supervisor.WithMaxHold(3*timeout), supervisor.WithGrace(5*timeout))
}

func TestALeastHoldKeepsTheLockTaken(t *testing.T) {
	for _, c := range []struct {
		name, fault string
		least, most float64
	}{
		{"a", "", 10, 10}, {"a", "leave 3", 10, 10.7}, {"a", "crash 3", 10, 10.7}, {"a", "drop-token", 10, 10},
		{"", "", 10, 10}, {"", "leave 3", 10, 10.7},
	} {
		t.Run(c.name+"/"+c.fault, func(t *testing.T) {
			withAndWithoutVoters(t, func(t *testing.T, sys system) {
				holder, other := sys.Node("3").Token(), sys.Node("4").Token()
				if c.name != "" {
					holder, other = sys.lock("3", c.name), sys.lock("4", c.name)
				}
				sys.play("acquire 0; release")
				took := timeouts(func() {
					assert.Zero(t, timeouts(sys.take(holder.WithMinHold(10*timeout)).Release))
					sys.play("wait 1T; " + c.fault + "; wait 5T")
					_, err := other.TryAcquire(t.Context())
					require.ErrorIs(t, err, supervisor.ErrBusy)
					sys.take(other)
				})
				assert.GreaterOrEqual(t, took, c.least)
				assert.LessOrEqual(t, took, c.most)
			})
		})
	}
}

func TestNamesThatAreOutOfUseLeaveNothingBehind(t *testing.T) {
	withAndWithoutVoters(t, func(t *testing.T, sys system) {
		sys.play("contend-for a 10ms; lock 1 b; lock 2 b; wait 1T")
		listed := sys.snapshot().Tokens[0].Ledger
		assert.Equal(t, []int{2, 5}, []int{listed.Names, listed.Waiters})
		sys.play("contend-for a 0; unlock 2 b; unlock 1 b; wait 4T")
		require.Nil(t, sys.snapshot().Tokens[0].Ledger)
		sent, err := sys.Subscribe(supervisor.EventSent)
		require.NoError(t, err)
		sys.play("wait 5T")
		sent.Close()
		for e, err := sent.Next(t.Context()); err == nil; e, err = sent.Next(t.Context()) {
			require.NotContains(t, []string{"wishes", "verdicts", "vote"}, e.Detail)
		}
	})
}

func TestABadLockIsAnErrorFromItsMethods(t *testing.T) {
	sys, paper := start(t, "ring:3", patient), start(t, "ring:3", patient, supervisor.WithRules(supervisor.Paper))
	for want, lock := range map[string]*supervisor.Lock{
		`unknown node "x"`:       sys.lock("x", "a"),
		"is empty":               sys.lock("0", ""),
		"513 bytes":              sys.lock("0", strings.Repeat("x", 513)),
		"1025 bytes":             sys.lock("0", "a").WithValue(strings.Repeat("x", 1025)),
		"-1s is out of range":    sys.lock("0", "a").WithMinHold(-time.Second),
		"need the guarded rules": paper.lock("0", "a"),
		"has no node":            {},
	} {
		_, err := lock.Acquire(t.Context())
		require.ErrorContains(t, err, want)
		_, err = lock.Holder(t.Context())
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, lock.Lead(t.Context(), func(context.Context, supervisor.Fence) error { return nil }), want)
		for holding := range lock.Watch(t.Context()) {
			require.Fail(t, "a watch has yielded", holding)
		}
	}
	require.ErrorContains(t, paper.try("lock 0 a"), "need the guarded rules")
	sys.take(sys.lock("0", strings.Repeat("\xff", 512)).WithValue(strings.Repeat("x", 1024)))
}

func TestPastTheLimitACallFailsAtOnceAndNoLeaseIsLost(t *testing.T) {
	if race.Enabled() {
		t.Skip("too slow under the race detector")
	}
	synctest.Test(t, func(t *testing.T) {
		sys := start(t, "ring:3")
		var last *supervisor.Lease
		for i := range ledger.MaxWishes {
			last = sys.take(sys.lock(strconv.Itoa(i%2), fmt.Sprint("order/", i)))
		}
		_, err := sys.lock("2", "one more").Acquire(t.Context())
		require.ErrorIs(t, err, supervisor.ErrTooManyNames)
		sys.play("drop-token; wait 4T")
		require.Equal(t, ledger.MaxWishes, sys.Counters().NameHolders)
		last.Release()
		synctest.Wait()
		sys.take(sys.lock("2", "one more"))
	})
}
