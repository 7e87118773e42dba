package walk

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/wanderlock/wanderlock/topology"
)

func TestATraceThatNeverChangesHasItsGraphsTimes(t *testing.T) {
	eachKind(t, func(t *testing.T, kind Kind) {
		w := walkOn(t, "lollipop:5+3", kind)
		var contacts []topology.Contact
		for i := range w.graph.NumNodes() {
			for _, j := range w.graph.Neighbors(i) {
				contacts = append(contacts, topology.Contact{A: w.graph.Name(i), B: w.graph.Name(j), End: 7 * time.Second})
			}
		}
		passages := must(Traced{must(topology.NewTrace(contacts))(t), time.Second, kind}.Hitting("6"))(t)
		assert.Len(t, passages, 7)
		for _, p := range passages {
			want := must(w.Hitting(p.From, "6"))(t).Mean
			assert.InEpsilon(t, want, p.Exact, 1e-9)
			assert.InEpsilon(t, want, p.Averaged, 1e-9)
		}
	})
}

func TestTimesOnATraceAgreeWithWalkingIt(t *testing.T) {
	const s = time.Second
	trace := must(topology.NewTrace([]topology.Contact{
		{A: "c", B: "d", End: 3 * s}, {A: "b", B: "c", Start: 2 * s, End: 9 * s}, {A: "a", B: "b", Start: 8 * s, End: 12 * s}, {A: "a", B: "c", Start: 15 * s, End: 20 * s},
	}))(t)
	var graphs []*topology.Graph
	for second := range 20 {
		graphs = append(graphs, trace.At(time.Duration(second)*s))
	}
	random, target := rand.New(rand.NewPCG(1, 1)), must(graphs[0].Index("d"))(t)
	for _, p := range must(Traced{Trace: trace, Pace: s}.Hitting("d"))(t) {
		const runs = 4000
		var sum, squares float64
		for range runs {
			now := 0.0
			for at := must(graphs[0].Index(p.From))(t); at != target; {
				now += random.ExpFloat64()
				if next := graphs[int(now)%20].Neighbors(at); len(next) > 0 {
					at = next[random.IntN(len(next))]
				}
			}
			sum, squares = sum+now/runs, squares+now*now/runs
		}
		assert.InDelta(t, sum, p.Exact, 4*math.Sqrt((squares-sum*sum)/runs), p.From)
	}

	apart := must(topology.NewTrace([]topology.Contact{{A: "a", B: "b", End: s}, {A: "c", B: "d", End: s}}))(t)
	_, err := Traced{Trace: apart, Pace: s}.Hitting("d")
	assert.ErrorIs(t, err, ErrDisconnected)
	_, err = Traced{Trace: apart}.Hitting("d")
	assert.ErrorIs(t, err, ErrOutOfRange)
}
