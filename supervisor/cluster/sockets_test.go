package cluster

import (
	"context"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/actors"
)

// These tests use real sockets and real time.

func TestCloseHandsTheTokenOnWhereverItIs(t *testing.T) {
	tm := realTeam(t, WithTimeout(2*time.Second), WithPace(0))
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

func TestMembersAndAGuestShareTheLockOverTLS(t *testing.T) {
	ca := issue(t, nil, "ca")
	secure := WithTLS(configOf(issue(t, ca, here), ca))
	tm := realTeam(t, secure)
	a := tm.start("a")
	b, err := tm.try("b", WithJoin(a.mesh.Bound))
	require.NoError(t, err)
	for _, m := range []*Member{a, b, tm.connect(b, secure)} {
		acquire(t, m).Release()
	}
}

// BenchmarkGuest measures what a command that runs under the lock adds: to connect, acquire, release and close.
func BenchmarkGuest(b *testing.B) {
	opts := []Option{WithVoters("a", "b", "c")}
	var addresses []string
	for _, name := range []string{"a", "b", "c"} {
		m, err := Start(b.Context(), name, "127.0.0.1:0", append(opts, WithJoin(addresses...))...)
		require.NoError(b, err)
		defer m.Close()
		addresses = append(addresses, m.Status().Address)
	}
	visit := func() {
		g, err := Connect(b.Context(), addresses)
		require.NoError(b, err)
		require.NoError(b, g.Do(b.Context(), func(context.Context, Fence) error { return nil }))
		require.NoError(b, g.Close())
	}
	visit() // waits for the first token
	for b.Loop() {
		visit()
	}
}
