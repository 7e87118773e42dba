// Package actors runs the protocol's nodes as Proto.Actor actors, one goroutine each, and grants
// leases on the token.
//
// Programs start a system with package supervisor, or a member with package cluster. Both hand out
// the types of this package, and have their own names for them: [Lease], [Fence], [Visit], [Event],
// [Subscription] and [Counters]. [Pool] and [Node] are how those two packages are built, and cannot
// be made from outside the module.
//
// A node's mailbox takes:
//
//   - *messages.Envelope from its neighbours, all that wait as one batch;
//   - messages.Link from the topology actor;
//   - orders from its supervisor, such as to pause, to panic or to leave;
//   - [*Acquire] from the program's own actors, and Proto.Actor's own messages.
package actors
