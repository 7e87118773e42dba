package cluster

import (
	"context"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMembersWithOneListLinkOnceEach(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(time.Hour))
		all := tm.openAll("a", "b", "c", "d", "e")
		for _, m := range all {
			for _, p := range m.Status().Peers {
				awaitLink(t, m, p.Name)
			}
			assert.Len(t, m.Status().Peers, 4)
		}
		eventually(t, "the log", func() bool { return len(tm.logged("link up")) == 20 })
		assert.Empty(t, tm.logged("link down"))
		assert.Empty(t, tm.logged("level=ERROR"))
	})
}

func TestAMemberThatCannotBeCalledJoins(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		a := tm.start("a")
		b, err := tm.try("b", tm.peer("a"), WithAdvertise(tm.port().Addr().String())) // where nothing answers
		require.NoError(t, err)
		for _, m := range []*Member{b, a, b} {
			acquire(t, m).Release()
		}
		assert.Equal(t, 1, minted(a, b))
	})
}

func TestARingFindsTwoMembersThatHaveMoved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPatience(time.Hour))
		names := []string{"a", "b", "c", "d", "e"}
		next, ports := map[string]Option{}, []net.Listener{tm.port(), tm.port(), tm.port(), tm.port(), tm.port()}
		for i, name := range names {
			next[name] = at(names[(i+1)%5], ports[(i+1)%5])
			tm.open(name, ports[i], next[name])
		}
		whole := func() {
			for i, name := range names {
				awaitLink(t, tm.members[name], names[(i+1)%5])
				acquire(t, tm.members[name]).Release()
			}
		}
		whole()
		for _, name := range []string{"b", "d"} {
			require.NoError(t, tm.members[name].Close())
		}
		for _, name := range []string{"b", "d"} {
			tm.open(name, tm.port(), next[name])
		}
		whole()
		assert.Equal(t, tm.members["d"].mesh.Bound, tm.members["c"].Status().Peers[1].Address)
	})
}

func TestASplitAmongRunningMembersIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(500*time.Millisecond))
		a, b, c := tm.start("a"), tm.start("b", "a"), tm.start("c", "b")
		acquire(t, a).Release()
		acquire(t, c).Release()
		require.NoError(t, b.Close())
		tm.awaitLog(`the group is split: \"a\" is running`)
		assert.Error(t, c.Status().Err)
	})
}

func TestADeadHolderIsSuspectedAtOnceWhicheverEndHadCalled(t *testing.T) {
	const timeout = 4 * time.Second
	for _, victim := range []string{"a", "b"} {
		runVirtual(t, victim, func(t *testing.T) {
			tm := newTeam(t, WithTimeout(timeout))
			survivor, holder := tm.start("a"), tm.start("b", "a")
			if victim == "a" {
				survivor, holder = holder, survivor
			}
			acquire(t, survivor).Release()
			acquire(t, holder)
			tm.kill(holder)
			killed := time.Now()
			acquire(t, survivor).Release()
			assert.Less(t, time.Since(killed), 3*timeout/4, "silence alone takes a whole timeout")
		})
	}
}

func TestAMarkReachesEveryMemberAheadOfTheTokenAndOutlivesItsMaker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(2*time.Second))
		a, _, c := tm.start("a"), tm.start("b", "a"), tm.start("c", "b")
		_, marked := c.SinceMark()
		require.False(t, marked)
		var before time.Time
		recent := func(m *Member) {
			age, marked := m.SinceMark()
			require.True(t, marked)
			require.LessOrEqual(t, age, time.Since(before))
		}
		impatient, cancel := context.WithCancel(t.Context())
		cancel()
		for range 20 {
			lease := acquire(t, a)
			before = time.Now()
			a.Mark(impatient)
			lease.Release()
			lease = acquire(t, c)
			recent(c)
			lease.Release()
		}
		before = time.Now()
		a.Mark(t.Context())
		tm.kill(a)
		const old = 200 * time.Millisecond
		eventually(t, "the mark to age", func() bool { age, _ := c.SinceMark(); return age > old })
		d := tm.start("d", "c")
		acquire(t, d).Release()
		recent(d)
		age, _ := d.SinceMark()
		assert.Greater(t, age, old, "a newcomer is told how old it is")
	})
}
