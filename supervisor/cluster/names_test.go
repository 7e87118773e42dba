package cluster

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const namesTimeout = time.Second

// withThreeMembers runs a test, with voters and without, on a group that can grant names.
func withThreeMembers(t *testing.T, test func(*testing.T, *team, []*Member)) {
	for kind, voters := range map[string][]string{"voters": {"a", "b", "c"}, "no voters": nil} {
		runVirtual(t, kind, func(t *testing.T) {
			tm := newTeam(t, WithTimeout(namesTimeout), WithVoters(voters...))
			all := tm.openAll("a", "b", "c")
			acquire(t, all[0].Lock("first")).Release()
			test(t, tm, all)
		})
	}
}

// queueFor starts a waiter, and gives its wish time to reach the token.
func queueFor(t *testing.T, lock *Lock) <-chan *Lease {
	granted := make(chan *Lease, 1)
	go func() {
		lease, _ := lock.Acquire(t.Context())
		granted <- lease
	}()
	time.Sleep(glance)
	return granted
}

// restart stops a member cleanly, and starts it at the same address.
func (tm *team) restart(name string, peers ...string) *Member {
	old := tm.members[name]
	require.NoError(tm.t, old.Close())
	var opts []Option
	for _, peer := range peers {
		if peer != name {
			opts = append(opts, tm.peer(peer))
		}
	}
	return tm.open(name, tm.portAt(ipOf(old)), opts...)
}

func TestNamesOutliveARollingRestart(t *testing.T) {
	for _, ready := range []bool{true, false} {
		t.Run(fmt.Sprint("waits until ready: ", ready), func(t *testing.T) {
			withThreeMembers(t, func(t *testing.T, tm *team, all []*Member) {
				holder, probe := tm.connect(all[0]), tm.connect(all[1])
				lease := acquire(t, holder.Lock("x"))
				acquire(t, all[1].Lock("daily").WithMinHold(time.Hour)).Release()
				var waiters []<-chan *Lease
				for i := range 4 {
					waiters = append(waiters, queueFor(t, tm.connect(all[i%3]).Lock("x")))
				}
				for _, name := range slices.Repeat([]string{"a", "b", "c"}, scaled(2)) {
					m := tm.restart(name, "a", "b", "c")
					if ready {
						began := time.Now()
						acquire(t, probe.Lock("y")).Release()
						assert.Less(t, time.Since(began), namesTimeout/4, "the pause after %s", name)
						eventually(t, "names to open", func() bool { return m.Status().NamesOpen })
					}
					awaitLink(t, m, map[string]string{"a": "b", "b": "c", "c": "a"}[name])
				}
				time.Sleep(5 * namesTimeout)
				_, err := probe.Lock("daily").TryAcquire(t.Context())
				require.ErrorIs(t, err, ErrBusy)
				for i, waiter := range waiters {
					require.NoError(t, context.Cause(lease.Context()))
					lease.Release()
					time.Sleep(glance)
					require.Len(t, waiter, 1, "waiter %d has lost its place", i)
					next := <-waiter
					require.Positive(t, next.Fence().Compare(lease.Fence()))
					lease = next
				}
			})
		})
	}
}

func TestAMemberKeepsItsNameThroughARollingRestartOfTheOthers(t *testing.T) {
	withThreeMembers(t, func(t *testing.T, tm *team, all []*Member) {
		lease := acquire(t, all[2].Lock("x"))
		for _, name := range []string{"a", "b", "a", "b"} {
			awaitLink(t, tm.restart(name, "a", "b", "c"), "c")
		}
		time.Sleep(5 * namesTimeout)
		require.NoError(t, context.Cause(lease.Context()))
	})
}

func TestTheNamesOfAGuestAreFreeOnceItHasGone(t *testing.T) {
	withThreeMembers(t, func(t *testing.T, tm *team, all []*Member) {
		closing, dying, deadWaiter, next := tm.connect(all[0]), tm.connect(all[1]), tm.connect(all[1]), tm.connect(all[2])
		acquire(t, closing.Lock("x"))
		acquire(t, closing.Lock("daily").WithMinHold(time.Hour)).Release()
		acquire(t, dying.Lock("y"))
		queueFor(t, deadWaiter.Lock("x"))
		tm.kill(deadWaiter)
		tm.kill(dying)
		began := time.Now()
		time.Sleep(glance)
		require.NoError(t, closing.Close())
		acquire(t, next.Lock("x"))
		assert.Less(t, time.Since(began), namesTimeout/4)
		acquire(t, next.Lock("y"))
		assert.Less(t, time.Since(began), 4*namesTimeout)
		time.Sleep(5 * namesTimeout)
		_, err := next.Lock("daily").TryAcquire(t.Context())
		require.ErrorIs(t, err, ErrBusy)
	})
}

func TestAWatcherKnowsANewLeaderWithinATenthOfATimeout(t *testing.T) {
	for how, stop := range map[string]func(*team, *Member){"killed": (*team).kill, "closed": func(_ *team, m *Member) { _ = m.Close() }} {
		for phase := range scaled(8) {
			t.Run(fmt.Sprint(how, phase), func(t *testing.T) {
				withThreeMembers(t, func(t *testing.T, tm *team, all []*Member) {
					acquire(t, all[0])
					seen := make(chan time.Time, 2)
					for _, watcher := range []*Member{all[2], tm.connect(all[0])} {
						go func() {
							for holding := range watcher.Token().Watch(t.Context()) {
								if holding.Value == "next" {
									seen <- time.Now()
								}
							}
						}()
					}
					next := queueFor(t, all[1].Token().WithValue("next"))
					time.Sleep(namesTimeout + time.Duration(phase)*namesTimeout/24)
					go stop(tm, all[0])
					require.NotNil(t, <-next)
					elected := time.Now()
					for range 2 {
						assert.LessOrEqual(t, (<-seen).Sub(elected), namesTimeout/10)
					}
				})
			})
		}
	}
}
