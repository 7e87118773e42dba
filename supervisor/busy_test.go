package supervisor_test

import (
	"sync"
	"sync/atomic"
	"testing"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

// A middleware keeps one node in the middle of a turn, so anything that froze the nodes would hang.
func TestChangesAndFaultsElsewhereDoNotWaitForABusyNode(t *testing.T) {
	var target atomic.Pointer[actor.PID]
	stuck, done := make(chan struct{}), make(chan struct{})
	stick := sync.OnceFunc(func() { close(stuck) })
	host := propagating(actorSystem(), func(ctx actor.ReceiverContext, _ any) {
		if pid := target.Load(); pid != nil && pid.Equal(ctx.Self()) {
			stick()
			<-done
		}
	})
	sys := start(t, "ring:12", patient, supervisor.WithActorSystem(host))
	defer close(done)
	pid, err := sys.PID("8")
	require.NoError(t, err)
	target.Store(pid)
	host.Root.Send(pid, ignorable{})
	<-stuck
	sys.play("link 0 2; cut 0 1; partition 3; heal; join w 0; leave w; panic 1; pause 2 1ms; corrupt-timer 4; crash 3; restart 3; lose 1%")
	require.NoError(t, sys.Unlink(t.Context(), "0", "2"))
}

// ignorable is a message that no node knows.
type ignorable struct{}

func (ignorable) IgnoreDeadLetterLogging() {}
