package actors

import (
	"context"

	"github.com/wanderlock/wanderlock/internal/setup"
)

// Group is the nodes of one process.
//
// Deprecated: use [Pool]. A group is the members that share a lock.
type Group = Pool

// NewGroup returns a pool with no nodes.
//
// Deprecated: use [NewPool].
func NewGroup(ctx context.Context, settings setup.Settings, visitor func(context.Context, Visit)) *Pool {
	return NewPool(ctx, settings, visitor)
}
