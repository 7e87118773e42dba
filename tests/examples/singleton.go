package examples

import (
	"context"

	"github.com/asynkron/protoactor-go/actor"

	"github.com/wanderlock/wanderlock/supervisor/cluster"
)

// Singleton keeps an actor running while this replica leads, until ctx ends. The actor has stopped before
// the lock is handed on.
func Singleton(ctx context.Context, lock *cluster.Lock, root *actor.RootContext, props *actor.Props) error {
	return lock.Lead(ctx, func(ctx context.Context, _ cluster.Fence) error {
		pid := root.Spawn(props)
		<-ctx.Done()
		return root.StopFuture(pid).Wait()
	})
}
