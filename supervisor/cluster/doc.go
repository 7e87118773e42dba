// Package cluster shares a lock among processes, with no lock server. Each process runs one member: the
// same node actor as in package supervisor, talking to its neighbours over one gRPC stream each.
//
// [Start] a member with its name, its address and [WithJoin] for the address of any other, or with a
// [WithPeer] for each. A process that only takes locks can [Connect] as a guest instead. Then use
// [Member.Acquire], [Member.Do] or [WithVisitor] as in one process. Beyond loopback, use [WithTLS].
//
// # What is promised
//
// Members that can reach each other have one token, eventually and then for good. By default a partition
// that outlasts the timeout gives each side a token, and work goes on everywhere. With [WithVoters] there
// are never two leases at once, and only a side with a majority works. Either way, watch the lease's
// context, and have the resource refuse any [Fence] below the highest that it has seen.
//
// A new token's fences start no lower than its creator's clock. They go on rising after every member
// has restarted, provided that this clock is by then past the one that the last token was created by.
//
// # Starting
//
// Members start in any order. Silence may then mean only that the others are not up yet, so a group
// creates its first token when every named peer and every address to join has been reached, or the
// patience has run out ([WithPatience]). It never runs out with a member that answers and is refused.
package cluster
