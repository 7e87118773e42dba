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
	tm := newTeam(t, WithTimeout(2*time.Second), WithVisitor(func(_ context.Context, v Visit) { act(v.Fence, v.Node) }))
	line := []*Member{tm.start("a"), tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c")}
	events, err := line[0].Subscribe(actors.EventSent)
	require.NoError(t, err)

	var workers sync.WaitGroup
	for _, m := range line {
		workers.Go(func() {
			for range 50 {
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
	tm := newTeam(t, WithTimeout(2*time.Second), WithPace(0))
	hub := tm.start("hub")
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
	tm := newTeam(t, WithPace(time.Millisecond))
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
	tm := newTeam(t, WithMaxNodes(3))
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
	const timeout = time.Second
	tm := newTeam(t, WithTimeout(timeout), WithPatience(time.Hour))
	address, open := gate(t)
	waiting, err := tm.try("a", WithPeer("late", address))
	require.NoError(t, err)
	all := []*Member{waiting, tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c", "b")}
	assert.Never(t, func() bool { return minted(all...) > 0 }, 2*timeout, glance)
	assert.True(t, all[3].Status().Starting)
	assert.Contains(t, tm.log.String(), "waiting for a peer")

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
	const timeout = 500 * time.Millisecond
	address, open := gate(t)
	tm := newTeam(t, WithTimeout(timeout), WithPatience(4*time.Second))
	a, err := tm.try("a", WithPeer("b", address))
	require.NoError(t, err)
	open("b", WithTimeout(timeout), WithGroup("other"))
	eventually(t, "a refusal", func() bool { return errors.Is(linkError(a, "b"), ErrRefused) })
	assert.Never(t, func() bool { return minted(a) > 0 }, time.Until(a.mesh.began.Add(4*time.Second))+3*timeout, glance)
}
