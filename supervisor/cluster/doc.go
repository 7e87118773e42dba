// Package cluster shares a lock among processes, with no lock server. Each process runs one member: the
// same node actor as in package supervisor, talking to its neighbours over Proto.Actor remote.
//
// [Start] a member with its name, its address and a [WithPeer] for each neighbour that it knows of. Any
// connected graph will do, and one that stays connected without any one member survives its loss. Then
// use [Member.Acquire], [Member.Do] or [WithVisitor] as in one process. Beyond loopback, use [WithTLS].
//
// # What is promised
//
// Members that can reach each other have one token, eventually and then for good. This is not a
// consensus lock: a partition that outlasts the timeout gives each side a token. So watch the lease's
// context, and have the resource refuse any [Fence] below the highest that it has seen.
//
// A new token's fences start no lower than its creator's clock. They go on rising after every member
// has restarted, provided that this clock is by then past the one that the last token was created by.
//
// # Starting
//
// Members start in any order. No first token is created until every member that can be reached has a link
// to each peer that it names, or has run out of patience ([WithPatience]). A member that names nobody
// waits for nobody, so let there be at most one.
//
// # gRPC's logger
//
// Proto.Actor remote silences gRPC's global logger, without a lock. That happens once, in the first Start
// of a process. A program that uses gRPC itself should call Start before it does.
package cluster
