// Package graphio reads topologies from files, and writes them as DOT.
//
// It reads edge lists (SNAP, KONECT, CSV, TSV), Graphviz DOT, GraphML, GML and node-link JSON, in
// any Unicode encoding or a legacy code page, and tells them apart by content.
//
// The result is always simple and undirected. Directions and weights are ignored, repeated and
// reverse edges are folded into one, and self-loops are dropped; a [Report] gives the counts. A
// node's name is its id in the file, and its label is only for display.
//
// A file may have 256 MiB and nest 100 levels deep. A DOT file may have 32 MiB, five million words
// and marks, and a million edge operators. Past these limits, or those of package topology, the
// error wraps [topology.ErrTooLarge].
package graphio
