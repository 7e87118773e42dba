package supervisor

import "github.com/wanderlock/wanderlock/actors"

// These types come from package actors, which also has the kinds of event and the errors that say why
// a lease has ended.
type (
	// Lease is the right to act.
	Lease = actors.Lease
	// Fence names one grant, and rises from each to the next.
	Fence = actors.Fence
	// Visit is one stay of the token at a node.
	Visit = actors.Visit
)
