// Package bench holds the benchmarks of the in-process system. Each runs its baseline in turn with
// what it measures, and reports their ratio, since a shared machine's speed changes by the second.
//
//	go test ./tests/bench -run '^$' -bench . -benchtime 5x
package bench
