package cluster

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (tm *team) join(name string, by *Member) *Member {
	m, err := tm.try(name, WithJoin(by.mesh.Bound))
	require.NoError(tm.t, err)
	return m
}

func reached(m *Member) (names []string) {
	for _, member := range m.Status().Members {
		if member.Reachable {
			names = append(names, member.Name)
		}
	}
	return names
}

func awaitWhole(t *testing.T, all ...*Member) {
	t.Helper()
	eventually(t, "each member to reach all", func() bool {
		return !slices.ContainsFunc(all, func(m *Member) bool { return len(reached(m)) != len(all) })
	})
}

func TestOneNameFindsTheVotersThroughARollingRestartAtNewAddresses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ca := issue(t, nil, "ca")
		tm := newTeam(t, WithVoters("a", "b", "c"), WithJoin("lock.test:7001"), WithTLS(configOf(issue(t, ca, "lock.test"), ca)))
		ips, all := make([]string, 3), make([]*Member, 3)
		start := func(i int) {
			ips[i] = tm.newIP()
			tm.net.SetRecords("lock.test", slices.DeleteFunc(slices.Clone(ips), func(ip string) bool { return ip == "" })...)
			name := string(rune('a' + i))
			m, err := Start(tm.net.Host(ips[i]).Context(context.Background()), name, ":7001", tm.options(name, nil)...)
			require.NoError(t, err)
			all[i], _ = tm.keep(name, m, nil)
		}
		for i := range all {
			start(i)
		}
		lease := acquire(t, all[0])
		defer lease.Release()
		for _, i := range []int{1, 2, 1} {
			require.NoError(t, all[i].Close())
			start(i)
			awaitWhole(t, all...)
		}
		time.Sleep(3 * time.Second)
		assert.NoError(t, context.Cause(lease.Context()))
		assert.Len(t, all[1].Status().Peers, 2)
		assert.Empty(t, tm.logged("level=ERROR"))
	})
}

func TestAGroupSurvivesTheLossOfTheMemberThatAllJoinedBy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		first := tm.start("first")
		var rest []*Member
		for i := range 12 {
			rest = append(rest, tm.join(fmt.Sprint(i), first))
		}
		lease := acquire(t, rest[0])
		defer lease.Release()
		tm.kill(first)
		time.Sleep(5 * time.Second)
		awaitWhole(t, rest...)
		assert.NoError(t, context.Cause(lease.Context()))
		assert.Equal(t, 1, minted(append(rest, first)...))

		// One that restarts can now reach nobody, so the others must find it.
		require.NoError(t, rest[5].Close())
		time.Sleep(5 * time.Second)
		rest[5] = tm.open("5", tm.portAt(ipOf(rest[5])), WithJoin(first.mesh.Bound))
		awaitWhole(t, rest...)
		assert.Zero(t, minted(rest[5]))
	})
}

func TestMembersThatJoinedFindEachOtherAfterALongPartition(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		first := tm.start("first")
		all := []*Member{tm.join("a", first), tm.join("b", first), tm.join("c", first), tm.join("d", first)}
		acquire(t, all[0]).Release()
		require.NoError(t, first.Close())
		tm.isolate(all[0], all[2:]...)
		tm.isolate(all[1], all[2:]...)
		time.Sleep(time.Minute)
		require.Equal(t, []string{"a", "b"}, reached(all[0]))
		tm.net.Heal()
		healed := time.Now()
		awaitWhole(t, all...)
		assert.Less(t, time.Since(healed), 2*time.Second)
		assert.NoError(t, all[0].Status().Err)
	})
}

func TestTheFirstTokenWaitsForEveryRecord(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithInsecure(), WithJoin("lock.test:7001"))
		a := tm.open("a", tm.portAt("127.0.0.21"))
		neverMint(t, 3*time.Second, a)
		assert.ErrorContains(t, a.Status().HeldBack, "no such host")
		tm.net.SetRecords("lock.test", "127.0.0.21", "127.0.0.22", "127.0.0.23")
		b := tm.open("b", tm.portAt("127.0.0.22"))
		neverMint(t, 5*time.Second, a, b)
		assert.ErrorContains(t, a.Status().HeldBack, "waiting for the member at 127.0.0.23:7001")
		c := tm.open("c", tm.portAt("127.0.0.23"))
		began := time.Now()
		acquire(t, c).Release()
		assert.Less(t, time.Since(began), 3*time.Second)
		assert.Equal(t, 1, minted(a, b, c))
	})
}

func TestAMemberThatJoinsOnlyItselfIsAGroupOfOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPatience(time.Hour))
		l := tm.port()
		a := tm.open("a", l, WithJoin(l.Addr().String()))
		acquire(t, a).Release()
		assert.Empty(t, a.Status().Peers)
		assert.Empty(t, tm.logged("level=ERROR"))
	})
}

func TestAJoinerIsRefusedLikeAnyNewcomer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		a := tm.start("a")
		awaitWhole(t, a, tm.join("b", a))
		for _, name := range []string{"a", "b"} {
			_, err := tm.try(name, WithJoin(a.mesh.Bound))
			assert.ErrorIs(t, err, ErrRefused)
			assert.ErrorContains(t, err, "duplicate name")
		}
		_, err := tm.try("c", WithJoin(a.mesh.Bound), WithTimeout(time.Minute))
		assert.ErrorContains(t, err, "the timeouts differ")
	})
}

func TestAMemberIsCalledWhereItAnsweredIfItsOwnAddressIsNoUse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		a := tm.open("a", tm.port(), WithAdvertise(tm.port().Addr().String()))
		awaitWhole(t, a, tm.join("b", a))
		acquire(t, tm.connect(a)).Release()
	})
}

func TestANamedPeerAndAnAddressToJoinWorkSideBySide(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		a, b := tm.start("a"), tm.start("b")
		c, err := tm.try("c", tm.peer("a"), WithJoin(b.mesh.Bound))
		require.NoError(t, err)
		awaitWhole(t, a, b, c)
		for _, m := range []*Member{a, b, c} {
			acquire(t, m).Release()
		}
		assert.Equal(t, 1, minted(a, b, c))
	})
}
