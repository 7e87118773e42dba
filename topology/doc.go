// Package topology describes the network that the token walks.
//
// A [Graph] is simple and undirected, and its nodes have names. Build one with [Graph.AddEdge],
// generate one with [Parse], or read one from a file with package graphio. No graph may have more
// than [MaxNodes] nodes or [MaxEdges] edges.
package topology
