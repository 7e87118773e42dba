// Package supervisor runs a network of actors in which one token wanders, and whoever holds it may act.
// It has no coordinator: from any state, the nodes return by themselves to exactly one token.
//
// [Start] a system on a graph from package topology. There are three ways to act under the token:
//
//   - [System.Acquire], [System.TryAcquire] and [System.Do] summon it to a node, as with a lock.
//   - An actor sends *[Acquire] to a node's [System.PID].
//   - [WithVisitor] runs a function wherever the random walk takes it.
//
// Each gives a [Lease] or a [Fence]. [System.Join] and [System.Leave] add and remove nodes meanwhile.
//
// # What is promised
//
// Each connected component has one token, eventually and then for good. A partition gives each side a
// token, and a corrupted state can give several for a while. So watch the lease's context, and have the
// resource refuse any fence below the highest that it has seen. With [WithVoters] there is one holder
// even during a partition, and the smaller side waits.
//
// # Faults
//
// [System.Inject] breaks the system with the steps of package faults, and [System.WaitStable] waits
// for it to recover. [System.Status], [System.Snapshot] and [System.Subscribe] observe. The supervisor
// actor behind them never repairs anything, and nothing that it observes reaches a node.
//
// The protocol is that of Bernard, Bui and Sohier, "Universal adaptive self-stabilizing traversal
// scheme: random walk and reloading wave".
package supervisor
