// Package actors runs the protocol's nodes as Proto.Actor actors, one goroutine each, and grants
// leases on the token.
//
// Programs start a system with package supervisor, or a member with package cluster. Both hand out
// the types of this package: [Lease], [Fence], [Visit], [Event], [Subscription] and [Counters].
// [Group] and [Node] are how those two packages are built, and cannot be used from outside the module.
package actors
