package cluster

import (
	"context"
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
