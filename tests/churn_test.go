package tests

import (
	"fmt"
	"testing"

	"github.com/wanderlock/wanderlock/faults"
)

// A link moves every 50 ticks, and a node joins or leaves every 250 or so.
func TestChurnCreatesNoToken(t *testing.T) {
	everywhere(t, everyGraph, func(t *testing.T, s setting) {
		length := float64(*ticksFlag) * s.tick()
		if s.host == realActors {
			length /= 10
		}
		s.forSeeds(t, *seedsFlag, func(r *run) {
			r.play(faults.Step{Op: faults.OpChurn, Span: span(50 * r.tick())})
			for guest := 0; r.now() < length; guest++ {
				r.waitUpTo(500 * r.tick())
				joinOrLeave(r, fmt.Sprint("guest-", guest))
				r.expectMinted(0)
				r.expectTokens(1)
			}
			r.requireExclusion()
			r.measure("claims per 100 timeouts", 100*float64(r.counts().claims)/r.now())
			r.measure("visits per timeout", float64(r.witness.report().turns)/r.now())
			r.play(faults.Heal())
			r.awaitStable(4)
			r.requireClosure()
			r.expectMinted(0)
		})
	})
}

// joinOrLeave keeps the network connected, and within four nodes of its first size.
func joinOrLeave(r *run, guest string) {
	v := r.view()
	nodes := v.links.nodes()
	if len(nodes) < r.graph.NumNodes()+r.rand.IntN(8)-3 {
		var neighbors []string
		for _, k := range r.rand.Perm(len(nodes))[:1+r.rand.IntN(3)] {
			neighbors = append(neighbors, nodes[k])
		}
		r.play(faults.Join(guest, neighbors...))
		return
	}
	leaver := pick(r.rand, []string{v.holders[0], pick(r.rand, nodes)})
	for !v.links.spare(leaver) {
		leaver = pick(r.rand, nodes)
	}
	r.play(faults.Leave(leaver))
}
