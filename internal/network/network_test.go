package network_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/wanderlock/wanderlock/internal/network"
	"github.com/wanderlock/wanderlock/topology"
)

type id = network.ID

func newNetwork(t require.TestingT, spec string, bound int) *network.Network {
	g, err := topology.Parse(spec)
	require.NoError(t, err)
	return network.New(g, bound)
}

func apply(t require.TestingT, w *network.Network, edits ...network.Edit) (last []network.Change) {
	for _, edit := range edits {
		var err error
		last, err = edit(w)
		require.NoError(t, err)
	}
	return last
}

func components(w *network.Network) [][]id {
	parts := w.Components()
	for _, part := range parts {
		slices.Sort(part)
	}
	return parts
}

// live returns each live link in both directions.
func live(w *network.Network) map[[2]id]bool {
	links := map[[2]id]bool{}
	for _, a := range w.Select(w.Running) {
		for _, b := range w.Neighbors(a) {
			links[[2]id{a, b}] = true
		}
	}
	return links
}

// Nodes learn of links only through changes, so those must add up to the network.
func TestChangesTellTheWholeTruth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newNetwork(t, rapid.SampledFrom([]string{"ring:6", "tree:7", "complete:4", "lollipop:7"}).Draw(t, "graph"), 9)
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		told := live(w)
		for step := 0; step < 20 && w.Size() > 0; step++ {
			node := rapid.SampledFrom(w.Select(func(id) bool { return true }))
			a, b := node.Draw(t, "a"), node.Draw(t, "b")
			edits := []network.Edit{
				network.Rewire(random), network.Link(a, b), network.Cut(a, b), network.Partition([]id{a, b}), network.Heal,
				network.Crash(a), network.Restart(a), network.Add(fmt.Sprint("new", step), []id{a, b}), network.Remove(a),
			}
			kind, before := rapid.IntRange(0, len(edits)-1).Draw(t, "edit"), w.Clone()
			changes, err := edits[kind](w)
			if err != nil {
				require.Equal(t, before, w.Clone(), "an edit that fails changes nothing")
			}
			for _, c := range changes {
				if c.Up {
					told[[2]id{c.A, c.B}], told[[2]id{c.B, c.A}] = true, true
				} else {
					delete(told, [2]id{c.A, c.B})
					delete(told, [2]id{c.B, c.A})
				}
			}
			require.Equal(t, live(w), told)
			require.Equal(t, len(told)/2, w.NumLinks())
			if kind == 0 {
				require.Equal(t, components(before), components(w), "a rewire keeps the components")
			}
		}
	})
}

func TestRewireMovesOneLinkOfATree(t *testing.T) {
	w, random := newNetwork(t, "path:12", 12), rand.New(rand.NewPCG(1, 2))
	for range 100 {
		changes := apply(t, w, network.Rewire(random))
		require.Len(t, changes, 2)
		require.True(t, changes[0].Up && !changes[1].Up, "the new link comes before the old one goes")
		require.Len(t, w.Components(), 1)
		require.Equal(t, 11, w.NumLinks())
	}
	for _, full := range []string{"complete:5", "path:2", "path:1"} {
		assert.Empty(t, apply(t, newNetwork(t, full, 5), network.Rewire(random)), full)
	}
}

func TestHealMendsCutsButRestartsNoNode(t *testing.T) {
	w := newNetwork(t, "ring:6", 6)
	whole := live(w)
	apply(t, w, network.Partition([]id{0, 1}), network.Cut(3, 4), network.Crash(5))
	assert.Equal(t, [][]id{{0, 1}, {2, 3}, {4}}, components(w))
	assert.Equal(t, []network.Change{{A: 1, B: 2, Up: true}, {A: 3, B: 4, Up: true}}, apply(t, w, network.Heal))
	assert.Equal(t, []string{"0", "1", "2", "3", "4"}, w.RunningNames())
	apply(t, w, network.Restart(5))
	assert.Equal(t, whole, live(w))
}

func TestAJoinReusesAnIDAndInheritsNothing(t *testing.T) {
	w := newNetwork(t, "ring:4", 4)
	_, err := network.Add("new", []id{3})(w)
	require.ErrorContains(t, err, "the bound of 4 nodes")

	apply(t, w, network.Cut(1, 2), network.Remove(1))
	_, err = network.Add("0", []id{3})(w)
	require.ErrorContains(t, err, `already a node "0"`)
	apply(t, w, network.Add("new", []id{2}), network.Restart(1))
	assert.Equal(t, "new", w.Name(1))
	assert.Equal(t, []id{2}, w.Neighbors(1), "neither the old links nor the old cut")
	assert.Equal(t, 4, w.Slots())
	_, found := w.Lookup("1")
	assert.False(t, found)
}

func TestACloneIsIndependent(t *testing.T) {
	w := newNetwork(t, "ring:4", 5)
	apply(t, w.Clone(), network.Cut(0, 1), network.Crash(2), network.Remove(3), network.Add("new", []id{0}))
	assert.Equal(t, newNetwork(t, "ring:4", 5), w)
}

func TestTellSkipsACrashedEnd(t *testing.T) {
	w := newNetwork(t, "path:3", 3)
	var told []string
	w.Tell(apply(t, w, network.Crash(1)), func(node, peer id, up bool) { told = append(told, fmt.Sprint(node, peer, up)) })
	assert.Equal(t, []string{"0 1 false", "2 1 false"}, told)
}

func TestWeather(t *testing.T) {
	var w network.Weather
	random := rand.New(rand.NewPCG(1, 2))
	assert.True(t, w.Fair())
	w.Loss.Set(0.25, nil)
	w.Loss.Set(0, []id{0, 1})
	w.Delay.Set(time.Second, []id{1, 0})
	assert.False(t, w.Fair())
	losses := 0
	for range 2000 {
		lost, delay := w.Fate(0, 1, random)
		require.False(t, lost || delay > 0, "a setting is for one direction")
		if lost, _ = w.Fate(1, 0, random); lost {
			losses++
		}
	}
	assert.InDelta(t, 500, losses, 70)
	assert.Equal(t, time.Second, w.Delay.On(1, 0))
	w.Forget(1)
	assert.Equal(t, 0.25, w.Loss.On(0, 1))
	assert.Zero(t, w.Delay.On(1, 0))
}
