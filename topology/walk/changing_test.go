package walk

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/wanderlock/wanderlock/topology"
)

func flip(q float64) [][]float64 { return [][]float64{{1 - q, q}, {q, 1 - q}} }

func TestAGraphThatNeverChangesHasItsOwnTimes(t *testing.T) {
	eachKind(t, func(t *testing.T, kind Kind) {
		w := walkOn(t, "lollipop:5+3", kind)
		passages := must(Changing{[]*topology.Graph{w.graph}, [][]float64{{1}}, kind}.Hitting("6"))(t)
		assert.Len(t, passages, 7)
		for _, p := range passages {
			want := must(w.Hitting(p.From, "6"))(t).Mean
			near(t, want, p.Exact)
			near(t, want, p.Averaged)
		}
	})
}

func TestGraphsDrawnAfreshMatchTheAverage(t *testing.T) {
	graphs := []*topology.Graph{generate(t, "path:6"), generate(t, "star:6"), generate(t, "ring:4")}
	draw := []float64{0.2, 0.7, 0.1}
	for _, p := range must(Changing{graphs, [][]float64{draw, draw, draw}, Metropolis}.Hitting("5"))(t) {
		near(t, p.Averaged, p.Exact)
	}
}

func TestNodesAreMatchedByNameAndATokenWithNoLinkWaits(t *testing.T) {
	graphs := []*topology.Graph{drawn(t, "a-b"), drawn(t, "c b")}
	_, err := Changing{Graphs: graphs, Switch: flip(0.1)}.Hitting("b")
	assert.ErrorIs(t, err, ErrDisconnected, "c never has a link")

	graphs[1] = drawn(t, "c-b")
	for _, p := range must(Changing{Graphs: graphs, Switch: flip(0.1)}.Hitting("b"))(t) {
		near(t, 1+0.5*10, p.Exact) // half the time the link is down, for 10 steps on average
		near(t, 2, p.Averaged)
	}
}

func TestStationaryOfACycleOfRareSwitches(t *testing.T) {
	share := must(stationary([][]float64{{1, 1e-20, 0}, {0, 1, 2e-20}, {4e-20, 0, 1}}))(t)
	assert.InDeltaSlice(t, []float64{4.0 / 7, 2.0 / 7, 1.0 / 7}, share, 1e-12)
}

func TestBadChangingGraphs(t *testing.T) {
	pair := []*topology.Graph{drawn(t, "a-b c"), drawn(t, "b-c")}
	for k, c := range []struct {
		changing Changing
		want     error
	}{
		{Changing{}, ErrOutOfRange},
		{Changing{Graphs: pair, Switch: flip(0)}, ErrOutOfRange},
		{Changing{Graphs: pair, Switch: flip(1.5)}, ErrOutOfRange},
		{Changing{Graphs: pair, Switch: flip(math.NaN())}, ErrOutOfRange},
		{Changing{Graphs: pair, Switch: [][]float64{{1}, {1}}}, ErrOutOfRange},
		{Changing{Graphs: pair, Switch: [][]float64{{0.5, 0.5}, {0, 1}}}, ErrOutOfRange},
		{Changing{Graphs: []*topology.Graph{nil, nil}, Switch: flip(0.5)}, ErrOutOfRange},
		{Changing{Graphs: pair, Switch: flip(1e-14)}, errSingular},
		{Changing{Graphs: []*topology.Graph{pair[1], pair[1]}, Switch: flip(0.5)}, topology.ErrUnknownNode},
		{Changing{Graphs: []*topology.Graph{pair[0], generate(t, "ring:1300")}, Switch: flip(0.5)}, topology.ErrTooLarge},
	} {
		assert.ErrorIs(t, errorOf(c.changing.Hitting("a")), c.want, "case %d", k)
	}
}
