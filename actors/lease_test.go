package actors

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

// stall makes the clock jump, as it does for a process that was stopped, with no timer having fired.
func stall(p *Pool) {
	synctest.Wait()
	p.clock.SetSpeed(float64(2 * p.settings.Timeout))
	time.Sleep(time.Nanosecond)
	p.clock.SetSpeed(1)
}

func TestWhoeverLooksFirstAfterAStallEndsTheLease(t *testing.T) {
	for name, look := range map[string]func(*Lease){
		"Done":    func(l *Lease) { l.Context().Done() },
		"Release": (*Lease).Release,
		"a late wave": func(l *Lease) {
			l.node.box.poke()
			synctest.Wait()
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				n := lone(t)
				lease, err := n.Acquire(t.Context())
				require.NoError(t, err)
				stall(n.pool)
				look(lease)
				require.ErrorIs(t, lease.state.Cause(), ErrExpired)
			})
		})
	}
}

// slowContext runs a function when Acquire has asked for the token and is about to wait.
type slowContext struct {
	context.Context
	meanwhile func()
}

func (c slowContext) Done() <-chan struct{} {
	c.meanwhile()
	return c.Context.Done()
}

func TestAWaiterThatSleptThroughItsGrantGetsAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := lone(t)
		lease, err := n.Acquire(slowContext{t.Context(), sync.OnceFunc(func() { stall(n.pool) })})
		require.NoError(t, err)
		require.NoError(t, lease.Context().Err())
		require.Equal(t, 2, n.pool.Counters().Wait.Count)
	})
}
