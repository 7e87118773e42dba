// Package tests holds the chaos suite, and the evidence for what the guarded rules promise. Most tests
// run twice: in the simulator, and with fewer seeds on real actors in virtual time. They judge by what
// visitors and lease holders see. A failure prints its seed, and writes a scenario file that replays it.
//
//	go test -race ./tests                          # the short run
//	go test ./tests -v -timeout 0 -seeds 1000      # each promise on 1,000 seeds a graph, with its figures
//	go test ./tests -v -timeout 0 -run Chaos -soak 100000
package tests
