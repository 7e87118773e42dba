package supervisor_test

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology"
)

// An actor takes the lock by messages, and never blocks.
func ExampleSystem_PID() {
	host := actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return slog.New(slog.DiscardHandler) }))
	g, err := topology.Parse("ring:8")
	if err != nil {
		panic(err)
	}
	sys, err := supervisor.Start(context.Background(), g, supervisor.WithActorSystem(host))
	if err != nil {
		panic(err)
	}
	defer sys.Close()
	node, err := sys.PID("3")
	if err != nil {
		panic(err)
	}

	done := make(chan struct{})
	host.Root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) {
		switch message := ctx.Message().(type) {
		case *actor.Started:
			ctx.Request(node, &supervisor.Acquire{})
		case *supervisor.Granted:
			if message.Lease.Context().Err() == nil { // it may have ended in the mailbox
				fmt.Println("this actor alone may act")
			}
			message.Lease.Release()
		case *supervisor.Ended:
			fmt.Println(message.Err)
			close(done)
		}
	}))
	<-done
	// Output:
	// this actor alone may act
	// the lease was released
}
