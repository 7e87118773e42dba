package cluster

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
)

func TestMembersShareTheLockAndTheVisits(t *testing.T) {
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
}

func TestCloseHandsTheTokenOnWhereverItIs(t *testing.T) {
	tm := busyTeam(t, WithTimeout(2*time.Second), WithPace(0))
	hub := tm.start("hub")
	acquire(t, hub).Release()
	all := []*Member{hub}
	for _, name := range []string{"a", "b", "c", "d", "e", "f"} {
		m := tm.start(name, "hub")
		all = append(all, m)
		// At pace 0 the token is in flight between the two nearly all the time.
		lease := acquire(t, m)
		if name != "a" {
			lease.Release()
		}
		require.NoError(t, m.Close())
		require.Error(t, lease.Context().Err())
		next := acquire(t, hub)
		assert.Positive(t, next.Fence().Compare(lease.Fence()))
		next.Release()

		_, err := m.Acquire(t.Context())
		assert.ErrorIs(t, err, actors.ErrClosed)
		assert.ErrorIs(t, m.Status().Err, actors.ErrClosed)
	}
	assert.Equal(t, 1, minted(all...))
}

func TestEndingTheContextClosesTheMemberAndFreesItsPort(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m, err := Start(ctx, "a", "127.0.0.1:0", WithTimeout(time.Hour))
	require.NoError(t, err)
	cancel()
	_, err = m.Acquire(t.Context())
	require.ErrorIs(t, err, actors.ErrClosed)
	require.NoError(t, m.Close())
	l, err := net.Listen("tcp", m.Status().Address)
	require.NoError(t, err)
	require.NoError(t, l.Close())
}

func TestABusyPortIsAnError(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer l.Close()
	_, err = Start(t.Context(), "a", l.Addr().String())
	require.ErrorContains(t, err, "cannot listen at "+l.Addr().String())
}

func TestANamesakeFarAwayIsReported(t *testing.T) {
	tm := newTeam(t, WithPace(10*time.Millisecond))
	one := tm.start("a")
	tm.start("b", "a")
	tm.start("c", "b")
	two := tm.start("a", "c")
	for _, m := range []*Member{one, two} {
		eventually(t, "an alarm", func() bool { return m.Status().Err != nil })
		assert.ErrorContains(t, m.Status().Err, "duplicate name")
	}
}

func TestMembersCanBeReplacedForEverUnderATightBound(t *testing.T) {
	tm := newTeam(t, WithMaxNodes(3), WithTimeout(2*time.Second))
	a, b := tm.start("a"), tm.start("b", "a")
	awaitLink(t, b, "a")
	all := []*Member{a, b}
	for _, name := range []string{"c", "d", "e", "f", "g", "h"} {
		eventually(t, "room at b", func() bool { return len(b.Status().Peers) == 1 })
		m := tm.start(name, "b")
		all = append(all, m)
		for _, each := range []*Member{m, a, m, b} {
			acquire(t, each).Release()
		}
		require.NoError(t, m.Close())
	}
	assert.Equal(t, 1, minted(all...))
}

func TestMoreMembersThanTheBoundAreReported(t *testing.T) {
	tm := busyTeam(t, WithMaxNodes(3))
	line := []*Member{tm.start("a"), tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c")}
	eventually(t, "an alarm", func() bool { return line[2].Status().Err != nil })
	assert.ErrorContains(t, line[2].Status().Err, "more members than its bound of 3")
	require.NoError(t, line[3].Close())
	for _, m := range line[:3] {
		acquire(t, m).Release()
	}
}

func TestStartFailsIfItIsOnlyRefused(t *testing.T) {
	tm := newTeam(t, WithTimeout(6*time.Second))
	a := tm.start("a")
	tm.start("b", "a")
	awaitLink(t, a, "b")
	for want, opt := range map[string]Option{
		"wrong group": WithGroup("other"), "timeouts differ": WithTimeout(time.Minute), "members differ": WithMaxNodes(9),
	} {
		_, err := tm.try("c", tm.peer("a"), opt)
		assert.ErrorIs(t, err, ErrRefused)
		assert.ErrorContains(t, err, want)
	}
	_, err := tm.try("b", tm.peer("a"))
	assert.ErrorIs(t, err, ErrRefused)
	assert.ErrorContains(t, err, "duplicate name")
	awaitLink(t, a, "b")
}

// gate is an address that is taken but leads nowhere, until it is opened.
func gate(t *testing.T) (address string, open func(name string, opts ...Option) *Member) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = l.Close() })
	return l.Addr().String(), func(name string, opts ...Option) *Member {
		o, err := resolve(name, l.Addr().String(), opts)
		require.NoError(t, err)
		transport, err := sharedTransport()
		require.NoError(t, err)
		m := &Member{mesh: startMesh(t.Context(), o, transport, l), closed: make(chan struct{})}
		t.Cleanup(func() { _ = m.Close() })
		return m
	}
}

func TestNobodyCreatesAFirstTokenWhileAnyoneWaitsForAPeer(t *testing.T) {
	const timeout = 2 * time.Second
	tm := newTeam(t, WithTimeout(timeout), WithPatience(time.Hour))
	address, open := gate(t)
	_, first := gate(t)
	tm.members["a"] = first("a", WithTimeout(timeout), WithPatience(time.Hour), WithPeer("late", address))
	all := []*Member{tm.members["a"], tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c", "b")}
	assert.Never(t, func() bool { return minted(all...) > 0 }, 7*timeout/4, glance)
	assert.True(t, all[3].Status().Starting)
	tm.awaitLog("another member is waiting for a peer")

	late := open("late", WithTimeout(timeout))
	for _, m := range append(all, late) {
		acquire(t, m).Release()
	}
	assert.Equal(t, 1, minted(all...)+minted(late))
}

func TestAGroupStartsWithoutAMemberThatIsDownForGood(t *testing.T) {
	const wait = 3 * time.Second
	tm := newTeam(t, WithTimeout(300*time.Millisecond), WithPatience(wait))
	address, _ := gate(t)
	began := time.Now()
	a, err := tm.try("a", WithPeer("gone", address))
	require.NoError(t, err)
	acquire(t, a).Release()
	assert.Greater(t, time.Since(began), wait)
}

func TestAMemberThatIsRefusedNeverGoesItAlone(t *testing.T) {
	const timeout = 2 * time.Second
	tm := newTeam(t, WithTimeout(timeout), WithGroup("other"))
	tm.start("b")
	_, open := gate(t)
	a := open("a", WithTimeout(timeout), WithPatience(0), tm.peer("b"))
	eventually(t, "a refusal", func() bool { return errors.Is(linkError(a, "b"), ErrRefused) })
	assert.Never(t, func() bool { return minted(a) > 0 }, 2*timeout, glance)
}
