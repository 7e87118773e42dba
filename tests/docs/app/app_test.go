package app_test

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// account stands for your resource. It refuses a fence below the highest that it has seen.
type account struct {
	mu               sync.Mutex
	fence            supervisor.Fence
	balance, credits int
}

func (a *account) fenced(f supervisor.Fence, act func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if f.Compare(a.fence) >= 0 {
		a.fence = f
		act()
	}
}

// credit reads, works and writes, so two holders at once would lose an update without the fence.
func (a *account) credit(_ context.Context, f supervisor.Fence) error {
	read := 0
	a.fenced(f, func() { read = a.balance })
	time.Sleep(50 * time.Millisecond)
	a.fenced(f, func() { a.balance, a.credits = read+1, a.credits+1 })
	return nil
}

func TestNoCreditIsLostAndWorkGoesOn(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { survive(t, seed) })
		})
	}
}

func survive(t *testing.T, seed uint64) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	nodes := []string{"0", "1", "2", "3", "4"}
	g, err := topology.Parse("ring:5")
	require.NoError(t, err)
	sys, err := supervisor.Start(ctx, g, supervisor.WithSeed(seed))
	require.NoError(t, err)
	defer sys.Close()

	var acct account
	var workers sync.WaitGroup
	working, stop := context.WithCancel(ctx)
	for _, node := range nodes {
		workers.Go(func() {
			for ; working.Err() == nil; time.Sleep(10 * time.Millisecond) {
				_ = sys.Do(working, node, acct.credit) // it fails while the node is down
			}
		})
	}
	plan := faults.Plan(seed, nodes, 10, 0) // ten timeouts of faults
	t.Log(plan)                             // shown if the test fails
	err = sys.Inject(ctx, plan.Steps...)
	stop()
	workers.Wait()
	require.NoError(t, err)

	require.NoError(t, sys.WaitStable(ctx))
	time.Sleep(3 * sys.Status().Timeout) // by then, fences are above any that the faults have left
	for _, node := range nodes {
		before := acct.credits
		require.NoError(t, sys.Do(ctx, node, acct.credit))
		require.Equal(t, before+1, acct.credits, "work goes on at node %s", node)
	}
	require.Equal(t, acct.credits, acct.balance, "no credit is lost")
}
