package supervisor_test

import (
	"errors"
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/supervisor"
)

// asker is an actor that passes on what a node tells it, and runs the functions that it is sent.
type asker struct {
	system
	host  *actor.ActorSystem
	node  *actor.PID
	pid   *actor.PID
	name  string // of the lock
	heard chan any
}

// withAnAsker runs a test on the token's own lock and on a named one. The actor asks node 1 when it starts.
// If it persists, it asks again after each lease.
func withAnAsker(t *testing.T, persists bool, test func(*testing.T, *asker)) {
	t.Helper()
	for kind, name := range map[string]string{"token": "", "name": "leader"} {
		virtual(t, kind, func(t *testing.T) {
			a := &asker{host: actorSystem(), name: name, heard: make(chan any, 100)}
			a.system = start(t, "ring:3", supervisor.WithActorSystem(a.host))
			var err error
			a.node, err = a.PID("1")
			require.NoError(t, err)
			a.pid = a.host.Root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
				switch message := ctx.Message().(type) {
				case *actor.Started:
					a.ask(ctx)
				case *supervisor.Granted:
					a.heard <- message
				case *supervisor.Ended:
					a.heard <- message
					if persists && !errors.Is(message.Err, supervisor.ErrHolding) {
						a.ask(ctx)
					}
				case func(actor.Context):
					message(ctx)
				}
			}))
			test(t, a)
			a.host.Root.Stop(a.pid)
			time.Sleep(2 * time.Second) // for Proto.Actor's throttle of dead letters to end
		})
	}
}

func (a *asker) ask(ctx actor.Context)     { ctx.Request(a.node, &supervisor.Acquire{Name: a.name}) }
func (a *asker) run(f func(actor.Context)) { a.host.Root.Send(a.pid, f) }

func (a *asker) granted() *supervisor.Lease {
	a.t.Helper()
	message := <-a.heard
	require.IsType(a.t, &supervisor.Granted{}, message)
	require.Equal(a.t, a.name, message.(*supervisor.Granted).Name)
	return message.(*supervisor.Granted).Lease
}

func (a *asker) ended(lease *supervisor.Lease, err error) {
	a.t.Helper()
	message := <-a.heard
	require.IsType(a.t, &supervisor.Ended{}, message)
	require.True(a.t, *message.(*supervisor.Ended) == supervisor.Ended{Lease: lease, Err: err, Name: a.name}, "%v", message)
}

func (a *asker) hearsNothing() {
	a.t.Helper()
	a.play("wait 5T")
	require.Empty(a.t, a.heard)
}

// rival returns the same lock at another node.
func (a *asker) rival() *supervisor.Lock {
	if a.name == "" {
		return a.Node("2").Token()
	}
	return a.lock("2", a.name)
}

func TestAnActorThatPanicsWhileItHoldsDoesNotQueueBehindItself(t *testing.T) {
	withAnAsker(t, true, func(t *testing.T, a *asker) {
		first := a.granted()
		a.run(func(actor.Context) { panic("the actor's own fault") })
		second := a.granted()
		require.ErrorIs(t, cause(first), supervisor.ErrReleased)
		a.hearsNothing()

		rival := a.queue(a.rival())
		second.Release()
		a.ended(second, supervisor.ErrReleased)
		require.NoError(t, (<-rival).err)
		a.hearsNothing()
	})
}

func TestAGrantThatIsInTheMailboxAtARestartIsFollowedByItsEnd(t *testing.T) {
	withAnAsker(t, false, func(t *testing.T, a *asker) {
		first := a.granted()
		first.Release()
		a.ended(first, supervisor.ErrReleased)
		rival := make(chan (<-chan result), 1)
		a.run(func(ctx actor.Context) {
			a.ask(ctx)
			time.Sleep(timeout)
			rival <- a.queue(a.rival())
			panic("the actor's own fault")
		})
		stale := a.granted()
		a.ended(stale, supervisor.ErrReleased)
		between := (<-<-rival).lease
		a.hearsNothing()
		between.Release()
		require.NoError(t, cause(a.granted()))
		a.hearsNothing()
	})
}

func TestAnActorThatAsksForALockWhichItHoldsKeepsIt(t *testing.T) {
	withAnAsker(t, true, func(t *testing.T, a *asker) {
		lease := a.granted()
		a.run(a.ask)
		a.ended(nil, supervisor.ErrHolding)
		a.hearsNothing()
		require.NoError(t, cause(lease))
		_, err := a.rival().TryAcquire(t.Context())
		require.ErrorIs(t, err, supervisor.ErrBusy)

		a.name = "another"
		a.run(a.ask)
		require.NoError(t, cause(a.granted()))
	})
}

func TestAnActorIsToldOfANameThatIsTooLong(t *testing.T) {
	withAnAsker(t, false, func(t *testing.T, a *asker) {
		a.granted()
		a.name = string(make([]byte, 513))
		a.run(a.ask)
		require.ErrorContains(t, (<-a.heard).(*supervisor.Ended).Err, "513 bytes")
	})
}

func TestTheOldAddressOfARestartedNodeAnswersThatItHasCrashed(t *testing.T) {
	withAnAsker(t, false, func(_ *testing.T, a *asker) {
		lease := a.granted()
		a.play("crash 1; restart 1")
		a.ended(lease, supervisor.ErrCrashed)
		a.run(a.ask)
		a.ended(nil, supervisor.ErrCrashed)
		a.hearsNothing()
	})
}

func TestAnAcquireWithNoSenderIsADeadLetter(t *testing.T) {
	withAnAsker(t, false, func(t *testing.T, a *asker) {
		a.granted()
		letters := make(chan any, 1)
		defer a.host.EventStream.Unsubscribe(a.host.EventStream.Subscribe(func(event any) {
			if letter, dead := event.(*actor.DeadLetterEvent); dead {
				letters <- letter.Message
			}
		}))
		ask := &supervisor.Acquire{Name: a.name}
		a.host.Root.Send(a.node, ask)
		require.Same(t, ask, <-letters)
	})
}

type bundle []any

func (b bundle) GetMessages() []any { return b }

func TestANodeUnpacksABatchOfMessages(t *testing.T) {
	withAnAsker(t, false, func(t *testing.T, a *asker) {
		a.granted()
		from := func(name string) any {
			return &actor.MessageEnvelope{Message: &supervisor.Acquire{Name: name}, Sender: a.pid}
		}
		a.host.Root.Send(a.node, bundle{from(a.name), from("another")})
		a.ended(nil, supervisor.ErrHolding)
		a.name = "another"
		require.NoError(t, cause(a.granted()))
	})
}
