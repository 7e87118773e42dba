// Package cluster shares locks among processes, with no lock server. Each process runs a member, and the
// members form a group. One token travels among them over gRPC, and the member that has it grants the locks.
//
// [Start] a member with its name, its address, and [WithJoin] for the address of any other member. A process
// that only takes locks can [Connect] as a guest instead. Then use [Member.Lock] for a lock by name, or
// [Member.Token] for the token's own lock, which suits leader election. Addresses beyond loopback need
// [WithTLS] or [WithTLSFiles].
//
// # Partitions
//
// By default a partition that outlasts the timeout gives each side a token, and so its own holders. With
// [WithVoters] a lock has at most one holder, and a side without a majority of the voters waits. Either way,
// watch the lease's context, and have the resource refuse any [Fence] below the highest that it has seen.
// Members store nothing on disk, so after a restart it is their wall clocks that keep fences rising. The
// README states the promises and their conditions.
//
// # Starting
//
// Members may start in any order. With voters, the first token is created once a majority of them is up.
// Without voters, it is created once every peer and every address to join has been reached, or [WithPatience]
// has run out. A member that is refused by one of them keeps waiting, since that one may have a token.
package cluster
