// Package actors runs the protocol's nodes as Proto.Actor actors, one goroutine each, and grants leases on
// the token and on named locks.
//
// Programs start a system with package supervisor, or a member with package cluster. Both have aliases for
// the types that are documented here, such as [Lock], [Lease], [Fence], [Event] and [Counters]. [Pool],
// [Node] and the functions that take them serve only to build those two packages, and are not part of the
// API.
//
// A node's mailbox takes:
//
//   - *messages.Envelope from its neighbours, of which it handles all that are waiting as one batch;
//   - messages.Link from the topology actor;
//   - orders from its supervisor, such as to pause, to panic or to leave;
//   - [*Acquire] from the program's own actors, and Proto.Actor's own messages.
package actors
