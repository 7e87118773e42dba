// Package supervisor runs locks on a network of actors inside one process, with no coordinator. One token
// wanders among the nodes, and the node that has it grants the locks. From any state, the nodes return by
// themselves to exactly one token. Package cluster offers the same locks across processes.
//
// [Start] a system on a graph from package topology. There are four ways to take a lock:
//
//   - [System.Node] returns a [Lock] for each name, and one for the token itself.
//   - [System.Acquire], [System.TryAcquire] and [System.Do] are short for the methods of the token's lock.
//   - An actor sends *[Acquire] to a node's [System.PID].
//   - [WithVisitor] runs a function at each node that the token's random walk reaches.
//
// Each gives a [Lease] or a [Fence]. [System.Join] and [System.Leave] add and remove nodes while the system
// runs.
//
// # Partitions
//
// By default each side of a partition gets a token, and so has its own holders. With [WithVoters] a lock has
// at most one holder, and a side without a majority of the voters waits. Either way, watch the lease's
// context, and have the resource refuse any fence below the highest that it has seen. The README states the
// promises and their conditions.
//
// # Faults
//
// [System.Inject] breaks the system with the steps of package faults, and [System.WaitStable] waits for it to
// recover. [System.Status], [System.Snapshot] and [System.Subscribe] observe it. The supervisor actor behind
// these methods never repairs anything, and the nodes learn nothing from it.
//
// The protocol is that of Bernard, Bui and Sohier, "Universal adaptive self-stabilizing traversal scheme:
// random walk and reloading wave".
package supervisor
