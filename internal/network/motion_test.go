package network_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/internal/network"
)

func TestFreeLinksFollowTheRange(t *testing.T) {
	w, random := newNetwork(t, "geometric:30,degree=3", 30), rand.New(rand.NewPCG(1, 2))
	links := w.NumLinks()
	for range 100 {
		before := w.Position(0)
		for _, c := range apply(t, w, network.Move(random, 0.1, true)) {
			links += map[bool]int{true: 1, false: -1}[c.Up]
		}
		require.Equal(t, w.NumLinks(), links, "the changes tell the whole difference")
		require.LessOrEqual(t, apart(before, w.Position(0)), 0.1+1e-9)
		for a := range id(30) {
			var near []id
			for b := range id(30) {
				if a != b && apart(w.Position(a), w.Position(b)) <= 1 {
					near = append(near, b)
				}
			}
			require.ElementsMatch(t, near, w.Neighbors(a))
		}
	}
}

func apart(p, q network.Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

func TestMotionKeepsWhatWasConnectedAndRespectsAPartition(t *testing.T) {
	w, random := newNetwork(t, "geometric:30,degree=3", 30), rand.New(rand.NewPCG(1, 2))
	for range 100 {
		apply(t, w, network.Move(random, 0.1, false))
		require.Len(t, w.Components(), 1)
	}
	apply(t, w, network.Partition([]id{0}), network.Crash(7))
	for range 200 {
		parts := len(w.Components())
		apply(t, w, network.Move(random, 0.1, false))
		require.LessOrEqual(t, len(w.Components()), parts)
		require.Empty(t, w.Neighbors(0))
	}
	apply(t, w, network.Heal, network.Restart(7))
	assert.Len(t, w.Components(), 1)
}

func TestMotionChangesLinksInProportionToSpeed(t *testing.T) {
	for speed, want := range map[float64]float64{0.02: 14, 0.1: 76, 0.5: 394} {
		w, random, changes := newNetwork(t, "geometric:64,degree=16", 64), rand.New(rand.NewPCG(1, 2)), 0
		for range 30 * 24 {
			changes += len(apply(t, w, network.Move(random, speed/24, false)))
		}
		t.Logf("speed %v: %.1f link changes in a timeout", speed, float64(changes)/30)
		assert.InEpsilon(t, want, float64(changes)/30, 0.25, "speed %v", speed)
	}
}

func TestPlaceTakesANodeOutOfRangeAndBack(t *testing.T) {
	w := newNetwork(t, "geometric:12,degree=8", 13)
	home, neighbors := w.Position(3), w.Neighbors(3)
	apply(t, w, network.Cut(3, neighbors[0]), network.Place(3, network.Point{X: -5}))
	assert.Empty(t, w.Links(3))
	apply(t, w, network.Place(3, home))
	assert.ElementsMatch(t, neighbors[1:], w.Neighbors(3), "the cut is still there")

	_, err := network.Place(0, home)(newNetwork(t, "ring:3", 3))
	assert.ErrorIs(t, err, network.ErrNoPositions)
}

func TestContactsComeAndGoForGood(t *testing.T) {
	w := newNetwork(t, "path:4", 4)
	changes := apply(t, w, network.Partition([]id{3}), network.Contacts([]network.Change{{A: 0, B: 1}, {A: 0, B: 2, Up: true}, {A: 0, B: 3, Up: true}}))
	assert.Equal(t, []network.Change{{A: 0, B: 1}, {A: 0, B: 2, Up: true}}, changes, "the partition holds")
	apply(t, w, network.Heal)
	assert.ElementsMatch(t, []id{2, 3}, w.Neighbors(0))
}
