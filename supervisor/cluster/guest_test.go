package cluster

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/sockets"
)

// threeVoters returns a group that has its token.
func threeVoters(t *testing.T, opts ...Option) (*team, []*Member) {
	tm := newTeam(t, append(opts, WithVoters("a", "b", "c"))...)
	all := tm.openAll("a", "b", "c")
	acquire(t, all[0]).Release()
	return tm, all
}

func claims(members ...*Member) (sum int) {
	for _, m := range members {
		sum += m.Counters().Claims
	}
	return sum
}

func TestAGuestTakesItsSettingsFromTheGroupAndKnowsItsState(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, all := threeVoters(t, WithGroup("ours"), WithTimeout(3*time.Second), WithMaxNodes(3))
		g := tm.connect(all[1])
		st := g.Status()
		assert.Equal(t, []any{"ours", 3 * time.Second, 3, []string{"a", "b", "c"}}, []any{st.Group, st.Timeout, st.MaxNodes, st.Voters})
		assert.True(t, st.Guest)
		assert.True(t, st.CanGrant)
		assert.Equal(t, []string{"a", "b", "c"}, reached(g))
		assert.Equal(t, MemberStatus{Name: "c", Address: all[2].mesh.Bound, Voter: true, Reachable: true}, st.Members[2])
		assert.Equal(t, []string{"a", "b", "c"}, reached(all[0]), "a guest is no member")

		tm.kill(all[0])
		tm.kill(all[1])
		time.Sleep(3 * time.Second)
		for _, g := range []*Member{g, tm.connect(all[2])} {
			assert.False(t, g.Status().CanGrant)
			assert.ErrorIs(t, g.Status().NoMajority, ErrNoMajority)
			assert.Equal(t, []string{"c"}, reached(g))
		}
	})
}

func TestAGuestHasTheLockAfterAFewRoundTrips(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, all := threeVoters(t)
		for from := range 30 {
			for to := range 30 {
				tm.net.Delay(fmt.Sprint("127.0.0.", from), fmt.Sprint("127.0.0.", to), time.Millisecond/2)
			}
		}
		for i := range 20 {
			time.Sleep(time.Duration(i) * 230 * time.Millisecond)
			began := time.Now()
			g := tm.connect(all[i%3])
			acquire(t, g).Release()
			require.NoError(t, g.Close())
			assert.Less(t, time.Since(began), 25*time.Millisecond)
		}
		assert.Equal(t, 1, minted(all...))
	})
}

func TestAGuestWaitsForTheGroupForAsLongAsItsContextAllows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		connect := func(limit time.Duration) (*Member, error) {
			ctx, cancel := context.WithTimeout(tm.host().Context(t.Context()), limit)
			t.Cleanup(cancel)
			return Connect(ctx, []string{"127.0.0.98:7001", "127.0.0.99:7001"})
		}
		_, err := connect(10 * time.Second)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		assert.ErrorContains(t, err, "connection refused")

		time.AfterFunc(10*time.Second, func() { tm.open("a", tm.portAt("127.0.0.99")) })
		g, err := connect(time.Minute)
		require.NoError(t, err)
		defer g.Close()
		acquire(t, g).Release()
		assert.Zero(t, minted(g))
	})
}

func TestAGuestThatIsWrongIsToldWhyAndHoldsNobodyBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, ca := newTeam(t), issue(t, nil, "ca")
		a := tm.start("a")
		ctx := tm.host().Context(t.Context())
		for want, opt := range map[string]Option{
			"wrong group": WithGroup("other"), "timeouts differ": WithTimeout(time.Minute), "voters differ": WithVoters("a"),
			"cannot have a visitor": WithVisitor(func(context.Context, Visit) {}), "cannot join": WithJoin("nowhere"), "negative": WithGrace(-1),
		} {
			_, err := Connect(ctx, []string{a.mesh.Bound}, opt)
			assert.ErrorContains(t, err, want)
		}
		_, err := Connect(ctx, nil)
		assert.ErrorContains(t, err, "needs an address")
		time.Sleep(1600 * time.Millisecond)
		assert.Equal(t, 1, minted(a))

		secure := tm.open("secure", tm.port(), WithTLS(configOf(issue(t, ca, here), ca)))
		_, err = Connect(ctx, []string{secure.mesh.Bound})
		assert.ErrorIs(t, err, ErrRefused)
		assert.ErrorContains(t, err, "it needs TLS")
	})
}

func TestAGuestKeepsItsLeaseWhenTheMemberThatItCalledGoes(t *testing.T) {
	for name, fault := range map[string]func(*team, *Member){
		"killed": (*team).kill,
		"closed": func(_ *team, m *Member) { _ = m.Close() },
		"silent": func(tm *team, m *Member) {
			for i := range 10 {
				tm.net.BlackHole(ipOf(m), fmt.Sprint("127.0.0.", i))
			}
		},
	} {
		for victim := range scaled(3) {
			runVirtual(t, fmt.Sprint(name, victim), func(t *testing.T) {
				tm, all := threeVoters(t)
				g := tm.connect(all[victim])
				lease := acquire(t, g)
				time.Sleep(time.Second)
				fault(tm, all[victim])
				time.Sleep(5 * time.Second)
				assert.NoError(t, context.Cause(lease.Context()))
				lease.Release()
				acquire(t, all[(victim+1)%3]).Release()
				acquire(t, g).Release()
			})
		}
	}
}

func TestAGuestFindsAGroupThatHasRestartedElsewhere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		tm.net.SetRecords("localhost", ipOf(tm.start("a")))
		g, err := Connect(tm.host().Context(t.Context()), []string{"localhost:7001"})
		require.NoError(t, err)
		defer g.Close()
		acquire(t, g).Release()
		tm.kill(tm.members["a"])
		time.Sleep(10 * time.Second)
		assert.False(t, g.Status().CanGrant)
		tm.net.SetRecords("localhost", ipOf(tm.start("b")))
		acquire(t, g).Release()
		assert.Zero(t, minted(g))
	})
}

func TestADeadGuestCostsNothingUnlessItHadTheToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t)
		all := tm.openAll("a", "b", "c")
		idle, holder := tm.connect(all[0]), tm.connect(all[1])
		acquire(t, idle).Release()
		time.Sleep(time.Second)
		before := claims(all...)
		tm.kill(idle)
		time.Sleep(3 * time.Second)
		assert.Equal(t, before, claims(all...))

		acquire(t, holder)
		tm.kill(holder)
		killed := time.Now()
		acquire(t, all[2]).Release()
		assert.Less(t, time.Since(killed), 600*time.Millisecond, "silence alone takes a whole timeout")
	})
}

func TestThreeVotersCarryManyGuests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, all := threeVoters(t)
		time.Sleep(3 * time.Second) // until names can be granted
		var guests []*Member
		var names []*Lease
		for i := range scaled(200) {
			guests = append(guests, tm.connect(all[i%3]))
		}
		var inside atomic.Int32
		var working sync.WaitGroup
		began := time.Now()
		for _, g := range guests[:scaled(20)] { // each grant costs a wave to all
			working.Go(func() {
				assert.NoError(t, g.Do(t.Context(), func(context.Context, Fence) error {
					assert.EqualValues(t, 1, inside.Add(1))
					time.Sleep(5 * time.Millisecond)
					inside.Add(-1)
					return nil
				}))
			})
		}
		working.Wait()
		assert.Less(t, time.Since(began), 150*time.Millisecond)
		for i, g := range guests {
			lease, err := g.Lock(fmt.Sprint(i)).Acquire(t.Context())
			require.NoError(t, err)
			names = append(names, lease)
		}
		time.Sleep(2500 * time.Millisecond) // longer than a lease lasts unless it is renewed
		for _, lease := range names {
			require.NoError(t, context.Cause(lease.Context()))
		}
		assert.Len(t, all[0].Status().Peers, 2+len(guests))
		assert.NoError(t, all[0].Status().Err)
		assert.Equal(t, 1, minted(all...))
	})
}

// countingHost counts the writes to the connections that it makes.
type countingHost struct {
	sockets.Network
	writes *atomic.Int32
}

type countingConn struct {
	net.Conn
	writes *atomic.Int32
}

func (h countingHost) Dial(ctx context.Context, address string) (net.Conn, error) {
	c, err := h.Network.Dial(ctx, address)
	return countingConn{c, h.writes}, err
}

func (c countingConn) Write(b []byte) (int, error) {
	c.writes.Add(1)
	return c.Conn.Write(b)
}

func TestAGuestThatHoldsANameSaysLittleAndKeepsItsLinks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm, all := threeVoters(t)
		host := countingHost{tm.host(), new(atomic.Int32)}
		log := WithLogger(slog.New(slog.NewTextHandler(&tm.log, &slog.HandlerOptions{Level: slog.LevelDebug})))
		g, err := Connect(sockets.With(t.Context(), host), []string{all[0].mesh.Bound}, WithGrace(0), log)
		require.NoError(t, err)
		defer g.Close()
		lease, err := g.Lock("job").Acquire(t.Context())
		require.NoError(t, err)
		host.writes.Store(0)
		time.Sleep(20 * time.Second)
		t.Log(host.writes.Load(), "writes")
		assert.Less(t, int(host.writes.Load()), 20*10, "four reports a second, and heartbeats only on the other two links")
		assert.NoError(t, context.Cause(lease.Context()))
		assert.Empty(t, tm.logged("link down"))
	})
}

func TestThoseThatComeAndGoLeaveNothingBehind(t *testing.T) {
	for _, kind := range []string{"guests", "members"} {
		synctest.Test(t, func(t *testing.T) { // one at a time, since it looks at the whole process
			tm := newTeam(t, WithMaxNodes(4), WithVoters("hub"))
			hub, visitors := tm.open("hub", tm.port()), tm.newIP()
			heapAfter := func(cycles int) int {
				for i := range cycles {
					h := tm.net.Host(visitors)
					var m *Member
					var err error
					if kind == "guests" {
						m, err = Connect(h.Context(t.Context()), []string{hub.mesh.Bound})
					} else {
						m, err = Start(h.Context(t.Context()), fmt.Sprint(i), visitors+":0", WithMaxNodes(4), WithVoters("hub"), tm.peer("hub"))
					}
					require.NoError(t, err)
					acquire(t, m).Release()
					synctest.Wait()
					if i%4 == 0 && kind == "guests" {
						h.Kill()
					}
					require.NoError(t, m.Close())
				}
				time.Sleep(5 * time.Second)
				tm.log.Reset()
				runtime.GC()
				runtime.GC() // the first only retires what is in pools
				var stats runtime.MemStats
				runtime.ReadMemStats(&stats)
				return int(stats.HeapAlloc)
			}
			before, goroutines := heapAfter(scaled(50)), runtime.NumGoroutine()
			left := heapAfter(scaled(1000)) - before
			t.Log(kind, "have left", left, "bytes")
			assert.Less(t, left, 100_000)
			assert.LessOrEqual(t, runtime.NumGoroutine(), goroutines)
			assert.Empty(t, hub.Status().Peers)
		})
	}
}

func TestANewGuestKnowsWhetherNamesCanBeGranted(t *testing.T) {
	for name, voters := range map[string][]string{"voters": {"a", "b", "c"}, "none": nil} {
		runVirtual(t, name, func(t *testing.T) {
			tm := newTeam(t, WithVoters(voters...))
			started, a := time.Now(), tm.openAll("a", "b", "c")[0]
			acquire(t, a).Release()
			for _, open := range []bool{false, true} {
				g := tm.connect(a)
				assert.Equal(t, []bool{open, open}, []bool{a.Status().NamesOpen, g.Status().NamesOpen})
				began := time.Now()
				require.NoError(t, g.Lock("job").Do(t.Context(), func(context.Context, Fence) error { return nil }))
				assert.Equal(t, open, time.Since(began) < 10*time.Millisecond)
				if !open {
					assert.InDelta(t, 3.6, float64(time.Since(started))/float64(a.Status().Timeout), 0.1)
				}
				time.Sleep(time.Second)
			}
		})
	}
}
