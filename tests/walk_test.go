package tests

import (
	"context"
	"fmt"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/internal/protocol"
	"github.com/wanderlock/wanderlock/internal/world"
	"github.com/wanderlock/wanderlock/supervisor"
	"github.com/wanderlock/wanderlock/topology/walk"
)

// tolerance is in standard errors.
const tolerance = 4.5

func TestReturnTimesOnRealActorsAreTheComputedOnes(t *testing.T) {
	t.Parallel()
	for name, kind := range map[string]walk.Kind{"uniform": walk.Uniform, "metropolis": walk.Metropolis} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g := load(t, "lollipop:4+2")
			w, err := walk.New(g.Graph, kind)
			require.NoError(t, err)
			returns := returnTimes(t, g, kind, 20_000+500**seedsFlag)
			for i := range g.NumNodes() {
				want, err := w.Return(g.Name(i))
				require.NoError(t, err)
				// The returns to a node are independent of each other.
				sample := returns[g.Name(i)]
				mean, variance := stat.MeanVariance(sample, nil)
				meanError := math.Sqrt(want.Variance / float64(len(sample)))
				varianceError := math.Sqrt((stat.Moment(4, sample, nil) - variance*variance) / float64(len(sample)))
				t.Logf("%s, node %d, %d returns: mean %.3f ± %.3f (computed %.3f), variance %.2f ± %.2f (computed %.2f)",
					name, i, len(sample), mean, meanError, want.Mean, variance, varianceError, want.Variance)
				assert.InDelta(t, want.Mean, mean, tolerance*meanError)
				assert.InDelta(t, want.Variance, variance, tolerance*varianceError)
			}
		})
	}
}

// returnTimes runs real actors flat out, in real time, and counts the visits between two at each node.
func returnTimes(t *testing.T, g graph, kind walk.Kind, visits int) map[string][]float64 {
	var mu sync.Mutex
	returns, last, count, done := map[string][]float64{}, map[string]int{}, 0, make(chan struct{})
	opts := []supervisor.Option{
		supervisor.WithSeed(max(1, *seedFlag)), supervisor.WithPace(0), supervisor.WithTimeout(time.Hour),
		supervisor.WithVisitor(func(_ context.Context, v supervisor.Visit) {
			mu.Lock()
			defer mu.Unlock()
			if count++; count == visits {
				close(done)
			} else if count < visits {
				if before, ok := last[v.Node]; ok {
					returns[v.Node] = append(returns[v.Node], float64(count-before))
				}
				last[v.Node] = count
			}
		}),
	}
	if kind == walk.Metropolis {
		opts = append(opts, supervisor.WithMetropolis())
	}
	sys, err := supervisor.Start(t.Context(), g.Graph, opts...)
	require.NoError(t, err)
	defer sys.Close()
	select {
	case <-done:
	case <-time.After(time.Minute + time.Duration(visits)*time.Millisecond):
		require.FailNow(t, "the walk has stopped")
	}
	return returns
}

// The paper's section 5: a link is lost, and the next wave comes after so many steps of the walk.
func TestChanceThatALostLinkGoesUnnoticedIsTheComputedOne(t *testing.T) {
	t.Parallel()
	for _, steps := range []int{0, 3, 12} {
		t.Run(fmt.Sprint(steps, "-steps"), func(t *testing.T) {
			t.Parallel()
			// With this pace the token rests for a tick, so a link can go while it is at a node.
			s := setting{host: simulator, graph: load(t, "random:8,degree=3"), bound: 8, rules: protocol.Paper, lockStep: true}
			s.pace = s.tick()
			w, err := walk.New(s.graph.Graph, walk.Uniform)
			require.NoError(t, err)
			want, err := w.Unnoticed(steps, 1)
			require.NoError(t, err)

			all := s.forSeeds(t, 800+20**seedsFlag, func(r *run) { r.measure("unnoticed", loseALink(r, steps)) })
			runs := float64(len(all["unnoticed"]))
			stdErr := math.Sqrt(want.Value * (1 - want.Value) / runs)
			t.Logf("%d steps: %.4f ± %.4f in the simulator, %.4f computed", steps, all.mean("unnoticed"), stdErr, want.Value)
			assert.InDelta(t, want.Value, all.mean("unnoticed"), tolerance*stdErr)
		})
	}
}

// loseALink returns 1 if the next wave reaches every node all the same, and otherwise 0.
func loseALink(r *run, steps int) float64 {
	e := r.engine.(*simEngine)
	r.wait(3) // for the walk to forget how it began
	r.waitFor("the moment", r.tick()/2, 3, func() bool {
		token := world.Tokens(e.World())[0]
		return token.Held && (e.World().Config().Threshold()-token.Token.Hop)/2 == steps // a step is two ticks
	})
	var all [][2]string
	for a := range r.graph.NumNodes() {
		for _, b := range r.graph.Neighbors(a) {
			all = append(all, [2]string{r.graph.Name(a), r.graph.Name(b)})
		}
	}
	link, before := pick(r.rand, all), e.Stats()
	r.play(faults.Cut(link[0], link[1]))
	r.wait(float64(2*steps+1+r.bound) * r.tick())
	after := e.Stats()
	require.Equal(r, before.Waves+1, after.Waves)
	if after.Messages.Waves-before.Messages.Waves == r.graph.NumNodes()-1 {
		return 1
	}
	return 0
}
