package cluster

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
)

func TestMembersShareTheLockAndTheVisits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			inside  atomic.Int32
			mu      sync.Mutex
			last    Fence
			visited = map[string]bool{}
		)
		act := func(f Fence, visitor string) {
			assert.EqualValues(t, 1, inside.Add(1))
			defer inside.Add(-1)
			mu.Lock()
			defer mu.Unlock()
			assert.Positive(t, f.Compare(last))
			if last = f; visitor != "" {
				visited[visitor] = true
			}
		}
		tm := newTeam(t, WithTimeout(2*time.Second), WithMetropolis(), WithVisitor(func(_ context.Context, v Visit) { act(v.Fence, v.Node) }))
		line := []*Member{tm.start("a"), tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c")}
		events, err := line[0].Subscribe(actors.EventSent)
		require.NoError(t, err)

		var workers sync.WaitGroup
		for _, m := range line {
			workers.Go(func() {
				for range 20 {
					assert.NoError(t, m.Do(t.Context(), func(ctx context.Context, f Fence) error {
						act(f, "")
						_, err := m.Acquire(ctx)
						assert.ErrorIs(t, err, actors.ErrHolding)
						return nil
					}))
				}
			})
		}
		workers.Wait()
		eventually(t, "a visit to each member", func() bool {
			mu.Lock()
			defer mu.Unlock()
			return len(visited) == len(line)
		})
		assert.Equal(t, 1, minted(line...))
		for _, m := range line {
			assert.NoError(t, m.Status().Err)
		}
		e, err := events.Next(t.Context())
		require.NoError(t, err)
		assert.Equal(t, []any{"a", "b", -1}, []any{e.Node, e.Peer, e.Tokens})
	})
}

func TestANamesakeFarAwayIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPace(10*time.Millisecond))
		one := tm.start("a")
		tm.start("b", "a")
		tm.start("c", "b")
		two := tm.start("a", "c")
		for _, m := range []*Member{one, two} {
			eventually(t, "an alarm", func() bool { return m.Status().Err != nil })
			assert.ErrorContains(t, m.Status().Err, "duplicate name")
		}
	})
}

func TestMembersCanBeReplacedForEverUnderATightBound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithMaxNodes(3), WithTimeout(2*time.Second))
		a, b := tm.start("a"), tm.start("b", "a")
		awaitLink(t, b, "a")
		all := []*Member{a, b}
		for _, name := range []string{"c", "d", "e", "f", "g", "h"} {
			m := tm.start(name, "b")
			all = append(all, m)
			for _, each := range []*Member{m, a, m, b} {
				acquire(t, each).Release()
			}
			require.NoError(t, m.Close())
		}
		assert.Equal(t, 1, minted(all...))
		assert.Empty(t, tm.logged("level=ERROR"))
	})
}

func TestMoreMembersThanTheBoundAreReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithMaxNodes(3))
		line := []*Member{tm.start("a"), tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c")}
		eventually(t, "an alarm", func() bool { return line[2].Status().Err != nil })
		assert.ErrorContains(t, line[2].Status().Err, "more members than its bound of 3")
		require.NoError(t, line[3].Close())
		for _, m := range line[:3] {
			acquire(t, m).Release()
		}
	})
}

func TestTryAcquireAndHolderSeeAcrossTheGroup(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(2*time.Second))
		a, _, c := tm.start("a"), tm.start("b", "a"), tm.start("c", "b")
		lease := acquire(t, a)
		_, err := c.TryAcquire(t.Context())
		require.ErrorIs(t, err, ErrBusy)
		eventually(t, "news of the holder", func() bool { name, held := c.Holder(); return held && name == "a" })
		lease.Release()
		eventually(t, "news that there is none", func() bool { _, held := c.Holder(); return !held })
		lease, err = c.TryAcquire(t.Context())
		require.NoError(t, err)
		lease.Release()
	})
}

func TestCloseWaitsForAHolderThatWindsDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithGrace(time.Hour))
		a, b := tm.start("a"), tm.start("b", "a")
		acquire(t, b).Release()
		lease := acquire(t, a)
		var closing sync.WaitGroup
		defer closing.Wait()
		defer lease.Release()
		closing.Go(func() { assert.NoError(t, a.Close()) })
		<-lease.Context().Done()
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		_, err := b.Acquire(ctx)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		lease.Release()
		acquire(t, b).Release()
		assert.Equal(t, 1, minted(a, b))
	})
}

func TestALeaseEndsAtTheLongestHold(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithMaxHold(3*time.Second))
		a, b := tm.start("a"), tm.start("b", "a")
		lease, began := acquire(t, a), time.Now()
		acquire(t, b).Release()
		assert.ErrorIs(t, context.Cause(lease.Context()), ErrHeldTooLong)
		assert.InDelta(t, 3, time.Since(began).Seconds(), 0.1)
	})
}
