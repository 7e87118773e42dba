package cluster

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheHolderKeepsItsLeaseThroughARollingRestartOfTheOtherVoters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(3*time.Second), WithVoters("a", "b", "c"))
		tm.openAll("a", "b", "c")
		lease := acquire(t, tm.members["a"])
		defer lease.Release()
		for _, name := range []string{"b", "c", "b"} {
			require.NoError(t, tm.members[name].Close())
			assert.True(t, tm.start(name, "a").Status().Abstaining)
		}
		renewed := time.Now().Add(3 * time.Second)
		eventually(t, "new votes", func() bool { return lease.Deadline().After(renewed) || lease.Context().Err() != nil })
		assert.NoError(t, context.Cause(lease.Context()))
	})
}

func TestVotersNeedNotBeNeighboursNorHolders(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(2*time.Second), WithVoters("a", "c", "absent"), WithPatience(time.Hour))
		a := tm.open("a", tm.port(), at("absent", tm.port()))
		_, c, d := tm.start("b", "a"), tm.start("c", "b"), tm.start("d", "c")
		lease := acquire(t, d)
		assert.NoError(t, d.Status().NoMajority)

		require.NoError(t, a.Close())
		<-lease.Context().Done()
		assert.ErrorIs(t, context.Cause(lease.Context()), ErrNoMajority)
		lease.Release()
		assert.ErrorIs(t, c.Status().NoMajority, ErrNoMajority)
		tm.awaitLog(`at=c reason="no majority: it takes 2 of the 3 voters, and this member reaches 1"`)
		assert.Equal(t, 1, minted(a, tm.members["b"], c, d))
	})
}

func TestDoubtfulVotersAreReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithTimeout(100*time.Millisecond), WithVoters("a", "typo"))
		a := tm.start("a")
		tm.awaitLog("two voters")
		tm.awaitLog(`unknown voter \"typo\"`)
		assert.Zero(t, minted(a))
	})
}

func TestVotersThatStopTogetherLeaveTheHolderItsGrace(t *testing.T) {
	// The holder's member closes with the others, a little later, or only when the holder has wound down.
	for _, closesAfter := range []time.Duration{0, 200 * time.Millisecond, 4 * time.Second} {
		for _, holder := range []string{"the token at a voter", "a name at a voter", "a name at a guest"} {
			runVirtual(t, holder+", "+closesAfter.String(), func(t *testing.T) {
				tm, all := threeVoters(t, WithGrace(5*time.Second))
				for _, from := range all {
					for _, to := range all {
						tm.net.Delay(ipOf(from), ipOf(to), 10*time.Millisecond)
					}
				}
				at := all[0]
				if holder == "a name at a guest" {
					at = tm.connect(at, WithGrace(5*time.Second))
					all = append(all, at)
				}
				lock := at.Lock("job")
				if holder == "the token at a voter" {
					lock = at.Token()
				}
				lease, err := lock.Acquire(t.Context())
				require.NoError(t, err)
				time.Sleep(2 * time.Second)
				var closing sync.WaitGroup
				for _, m := range all {
					closing.Go(func() {
						if m == at {
							time.Sleep(closesAfter)
						}
						assert.NoError(t, m.Close())
					})
				}
				time.Sleep(4 * time.Second)
				assert.True(t, lease.Deadline().After(time.Now()), "the holder still has its majority")
				lease.Release()
				released := time.Now()
				closing.Wait()
				assert.Less(t, time.Since(released), 800*time.Millisecond, "nobody waits out the grace")
			})
		}
	}
}

func TestAVoterOutstaysAHolderOnlyIfItIsNeededAndOnlyForTheGrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tm := newTeam(t, WithVoters("a", "b", "c"), WithGrace(5*time.Second))
		all := tm.openAll("a", "b", "c")
		defer acquire(t, all[0]).Release()
		time.Sleep(2 * time.Second)
		for i, want := range []time.Duration{0, 5 * time.Second} {
			began := time.Now()
			require.NoError(t, all[1+i].Close())
			assert.InDelta(t, want.Seconds(), time.Since(began).Seconds(), 0.2)
		}
	})
}

func TestAMemberThatSaysThatItHasNoMajorityGrantsNothing(t *testing.T) {
	for offset := time.Duration(0); offset < 400*time.Millisecond; offset += 70 * time.Millisecond {
		runVirtual(t, offset.String(), func(t *testing.T) {
			tm := newTeam(t, WithVoters("a", "b", "c"))
			all := tm.openAll("a", "b", "c")
			a, lease := all[0], acquire(t, all[0])
			time.Sleep(time.Second + offset)
			tm.kill(all[1])
			tm.kill(all[2])
			lease.Release()
			var refusal error
			for killed := time.Now(); time.Since(killed) < 2*time.Second; time.Sleep(5 * time.Millisecond) {
				said := a.Status().NoMajority
				ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
				lease, refusal = a.TryAcquire(ctx)
				cancel()
				if refusal == nil {
					require.NoError(t, said, "and yet it has granted")
					lease.Release()
				}
				require.True(t, said != nil || time.Since(killed) < 700*time.Millisecond, "it does not say so")
			}
			assert.ErrorIs(t, refusal, ErrNoMajority)
		})
	}
}
