package cluster

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/wanderlock/wanderlock/messages/wire"
)

func TestNobodyCreatesAFirstTokenWhileAnyoneWaitsForAPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const timeout = 2 * time.Second
		tm := newTeam(t, WithTimeout(timeout), WithPatience(time.Hour))
		late := tm.port()
		all := []*Member{tm.open("a", tm.port(), at("late", late)), tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c", "b")}
		neverMint(t, 7*timeout/4, all...)
		assert.True(t, all[3].Status().Starting)
		assert.ErrorContains(t, all[3].Status().HeldBack, `another member is waiting for a peer: ask "a"`)
		tm.awaitLog(`waiting for the peer \"late\"`)

		all = append(all, tm.open("late", late))
		for _, m := range all {
			acquire(t, m).Release()
		}
		assert.Equal(t, 1, minted(all...))
	})
}

func TestAGroupStartsWithoutAMemberThatIsDownForGoodAndWarnsOfIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const wait = 3 * time.Second
		tm := newTeam(t, WithTimeout(300*time.Millisecond), WithPatience(wait))
		began := time.Now()
		acquire(t, tm.open("a", tm.port(), at("gone", tm.port()))).Release()
		assert.Greater(t, time.Since(began), wait)
		tm.awaitLog(`level=WARN msg="a peer has been unreachable for long" at=a peer=gone`)
	})
}

// Whoever names whom, the new side waits for as long as the old one is there.
func TestAChangeOfTimeoutNeverGivesTwoTokens(t *testing.T) {
	for _, naming := range []string{"both", "old", "new"} {
		runVirtual(t, naming, func(t *testing.T) {
			tm := newTeam(t, WithPatience(0))
			atOld, atNew := tm.port(), tm.port()
			oldOpts, newOpts := []Option{WithTimeout(1500 * time.Millisecond)}, []Option{}
			if naming != "new" {
				oldOpts = append(oldOpts, at("new", atNew))
			}
			if naming != "old" {
				newOpts = append(newOpts, at("old", atOld))
			}
			old := tm.open("old", atOld, oldOpts...)
			lease := acquire(t, old)
			changed := []*Member{tm.open("new", atNew, newOpts...), tm.start("newer", "new")}
			neverMint(t, 3*time.Second, changed...)
			assert.ErrorContains(t, changed[0].Status().HeldBack, "the timeouts differ")
			require.NoError(t, lease.Context().Err())
			for _, name := range []string{"old", "new"} {
				assert.Len(t, tm.logged("level=ERROR", "the timeouts differ", "at="+name+"\n"), 1)
			}

			lease.Release()
			require.NoError(t, old.Close())
			assert.Positive(t, acquire(t, changed[1]).Fence().Compare(lease.Fence()))
		})
	}
}

func TestAPeerThatHasMovedAndIsRefusedIsStillWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPatience(0), WithTimeout(2*time.Second))
		former := tm.port()
		a := tm.open("a", tm.port(), at("b", former))
		require.NoError(t, former.Close())
		require.Error(t, tm.callAs(a, linkPath, func(h *wire.Hello) { h.Name, h.TimeoutNanos = "b", int64(time.Minute) }).end())
		neverMint(t, 5*time.Second, a)
	})
}

func TestAMemberOfTheFirstWireVersionIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPatience(0))
		l, server := tm.port(), grpc.NewServer() // it has none of this version's methods
		go func() { _ = server.Serve(l) }()
		defer server.Stop()
		caller, called := tm.open("caller", tm.port(), at("old", l)), tm.start("called")
		for began := time.Now(); time.Since(began) < 3*time.Second; time.Sleep(10 * glance) {
			err := tm.callAs(called, "/remote.Remoting/Receive", func(h *wire.Hello) { h.Version = 1 }).end()
			require.ErrorContains(t, err, "speaks wire version 1")
		}
		assert.ErrorContains(t, linkError(caller, "old"), "wrong version")
		assert.Zero(t, minted(caller, called))
	})
}

func TestAMisconfiguredMemberStopsOnlyOneThatItLeavesAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPatience(0))
		atOdd := tm.port()
		a := tm.open("a", tm.port(), at("odd", atOdd))
		acquire(t, a).Release()
		b, c := tm.open("b", tm.port(), tm.peer("a"), at("odd", atOdd)), tm.open("c", tm.port(), tm.peer("a"), tm.peer("b"), at("odd", atOdd))
		acquire(t, b).Release()
		acquire(t, c)
		odd := tm.open("odd", atOdd, tm.peer("a"), WithMaxNodes(9))
		for _, m := range []*Member{a, b} {
			eventually(t, "a refusal", func() bool { return errors.Is(linkError(m, "odd"), ErrRefused) })
		}
		tm.kill(c)
		acquire(t, b)
		tm.kill(b)
		before := minted(a)
		time.Sleep(10 * time.Second)
		assert.Equal(t, before, minted(a, odd))
		assert.ErrorContains(t, a.Status().HeldBack, `"odd" answers, but cannot be linked`)
		require.NoError(t, odd.Close())
		acquire(t, a).Release()
	})
}

func TestStartFailsIfItIsOnlyRefusedAndLeavesTheTellingToItsCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(3*time.Second))
		a := tm.start("a")
		tm.start("b", "a")
		awaitLink(t, a, "b")
		for want, opt := range map[string]Option{
			"wrong group": WithGroup("other"), "timeouts differ": WithTimeout(time.Minute), "members differ": WithMaxNodes(9),
			"voters differ": WithVoters("a"),
		} {
			_, err := tm.try("c", tm.peer("a"), opt)
			assert.ErrorIs(t, err, ErrRefused)
			assert.ErrorContains(t, err, want)
		}
		_, err := tm.try("b", tm.peer("a"))
		assert.ErrorIs(t, err, ErrRefused)
		assert.ErrorContains(t, err, "duplicate name")
		awaitLink(t, a, "b")
		assert.Empty(t, tm.logged("at=c"))
	})
}
