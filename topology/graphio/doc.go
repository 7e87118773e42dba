// Package graphio reads topologies from files, and writes them as DOT.
//
// It reads edge lists (SNAP, KONECT, CSV, TSV), Graphviz DOT, GraphML, GML, node-link JSON and
// Cytoscape's SIF, in any Unicode encoding or a legacy code page, packed with gzip or not. It tells
// them apart by content, and reads a table only if one reading of it stands out. [ReadTrace] reads
// a recording of contacts as a network that changes.
//
// The result is always simple and undirected. Directions and weights are ignored, repeated and
// reverse edges are folded into one, and self-loops are dropped; a [Report] gives the counts. A
// node's name is its id in the file, and its label is only for display.
//
// A file may have 256 MiB once unpacked, and nest 100 levels deep. A DOT file may have 32 MiB, and a
// trace ten million lines. Past these limits, or those of package topology, the error wraps [topology.ErrTooLarge].
package graphio
