package cluster

import (
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/messages/wire"
)

func TestAStrangerCountsAsAPeerThatIsDown(t *testing.T) {
	ca, otherCA := issue(t, nil, "ca"), issue(t, nil, "other")
	ours, theirs := WithTLS(configOf(issue(t, ca, here), ca)), WithTLS(configOf(issue(t, otherCA, here), otherCA))
	web := func(tm *team, l net.Listener) {
		server := &http.Server{Handler: http.NotFoundHandler()}
		go func() { _ = server.Serve(l) }()
		tm.t.Cleanup(func() {
			_ = server.Close()
			time.Sleep(time.Second) // it lingers after a bad request
		})
	}
	for name, c := range map[string]struct {
		secure   Option
		squatter func(*team, net.Listener)
	}{
		"another group":                    {nil, func(tm *team, l net.Listener) { tm.open("x", l, WithGroup("other")) }},
		"another group, with the name":     {nil, func(tm *team, l net.Listener) { tm.open("c", l, WithGroup("other")) }},
		"another group, with an authority": {ours, func(tm *team, l net.Listener) { tm.open("c", l, WithGroup("other"), theirs) }},
		"a web server":                     {nil, web},
		"a web server, with TLS":           {ours, web},
	} {
		runVirtual(t, name, func(t *testing.T) {
			tm := newTeam(t, WithVoters("a", "b", "c"), c.secure)
			atB, atC := tm.port(), tm.port()
			c.squatter(tm, atC)
			require.NoError(t, atB.Close())
			a, err := tm.try("a", at("b", atB), at("c", atC))
			require.NoError(t, err, "it is the first to start")
			b := tm.open("b", tm.port(), tm.peer("a"), at("c", atC))
			began := time.Now()
			acquire(t, b).Release()
			assert.Less(t, time.Since(began), 3*time.Second)
			assert.NoError(t, a.Status().HeldBack)
			assert.True(t, a.Status().CanGrant)
		})
	}
}

func TestAnotherGroupThatCallsByAStaleAddressHoldsNobodyBack(t *testing.T) {
	for name, voters := range map[string][]string{"voters": {"a", "b", "c"}, "none": nil} {
		runVirtual(t, name, func(t *testing.T) {
			tm := newTeam(t, WithVoters(voters...))
			all := tm.openAll("a", "b")
			tm.open("x", tm.port(), WithGroup("other"), tm.peer("a"), tm.peer("b"))
			acquire(t, all[0]).Release()
			tm.awaitLog("wrong group")
		})
	}
}

func TestALoneNewcomerWithAMistypedGroupCreatesNoToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPatience(0))
		tm.openAll("a", "b")
		for _, opts := range [][]Option{{tm.peer("a"), tm.peer("b")}, {WithJoin(tm.members["a"].mesh.Bound)}} {
			_, err := tm.try("c", append(opts, WithGroup("typo"))...)
			assert.ErrorIs(t, err, ErrRefused)
			assert.ErrorContains(t, err, "wrong group")
		}

		// With half of its peers down, it cannot tell who is wrong. It stays up, and says why it does nothing.
		c, err := tm.try("c", tm.peer("a"), WithPeer("down", "127.0.0.99:1"), WithGroup("typo"))
		require.NoError(t, err)
		neverMint(t, 10*time.Second, c)
		assert.ErrorContains(t, c.Status().HeldBack, "wrong group")
		assert.Len(t, tm.logged("level=ERROR", "at=c", "wrong group"), 1)
	})
}

func TestAMemberOfTheSecondWireVersionIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithPatience(0))
		a, b := tm.start("a"), tm.start("b", "a")
		for range 20 {
			err := tm.callAs(a, linkPath, func(h *wire.Hello) { h.Version = 2 }).end()
			require.ErrorContains(t, err, "FailedPrecondition desc = wrong version", "the one code that version 2 takes for a refusal")
			neverMint(t, time.Second/2, a, b)
		}
		acquire(t, b).Release()
	})
}

func TestANamesakeThatThawsBesideItsReplacementShowsInEveryStatus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithVoters("a", "b", "c"))
		all := tm.openAll("a", "b", "c")
		acquire(t, all[0]).Release()
		tm.isolate(all[0], all[1:]...)
		time.Sleep(5 * time.Second)
		replacement := tm.start("a", "b", "c")
		time.Sleep(5 * time.Second)
		require.NoError(t, all[1].Status().Err)
		tm.net.Heal()
		time.Sleep(time.Minute)
		for _, m := range append(all, replacement) {
			assert.ErrorContains(t, m.Status().Err, `duplicate name: another member is called "a"`)
		}
		require.NoError(t, all[0].Close())
		eventually(t, "the alarm to end", func() bool { return all[1].Status().Err == nil && replacement.Status().Err == nil })
	})
}
