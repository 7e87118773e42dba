package tune

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/picture"
	"github.com/wanderlock/wanderlock/topology"
)

const (
	plotWidth, plotHeight = 12 * vg.Inch, 5.2 * vg.Inch
	rarest                = 1e-4 // where the tail of the return time leaves the picture
)

// writePlot draws the return time and the loss curves of the report's node side by side.
func writePlot(path string, r *report) error {
	c := r.focus
	if c.back == nil {
		return fmt.Errorf("node %s has no return time to draw: it has no links, or the graph is too large", c.show(c.Node))
	}
	left, right := returnChart(c), lossChart(r, c)
	if err := errors.Join(left.err, right.err); err != nil {
		return err
	}
	return picture.Save(path, plotWidth, plotHeight, func(page draw.Canvas) {
		tiles := draw.Tiles{Rows: 1, Cols: 2, PadX: 30, PadTop: 14, PadBottom: 10, PadLeft: 14, PadRight: 20}
		left.draw(tiles.At(page, 0, 0))
		right.draw(tiles.At(page, 1, 0))
	})
}

func returnChart(c *component) *chart {
	ch := newChart(fmt.Sprintf("Return time of node %s in %s", c.show(c.Node), brief(filepath.Base(c.Topology))),
		"steps since the token left", "chance that it is not back yet")
	// The curves are given as logarithms: on a plot.LogScale, the axis label would squeeze the picture.
	ticks := percentTicks(rarest, 0.001, 0.01, 0.1, 1)
	for k := range ticks {
		ticks[k].Value = math.Log10(ticks[k].Value)
	}
	ch.Y.Tick.Marker = ticks
	last := max(10, 2*(c.back.Mean+math.Sqrt(c.back.Variance/0.001)))
	steps := logSteps(last)
	away, err := c.walk.Away(c.Node, steps...)
	ch.check(err)
	bound := make([]float64, len(steps))
	for k, n := range steps {
		bound[k] = 1 - c.back.Within(float64(n))
	}
	for _, curve := range [][]float64{away, bound} {
		for k := range curve {
			curve[k] = math.Log10(max(curve[k], rarest/10))
		}
	}
	ch.curve("exact", points(steps, away), solid(picture.Blue))
	ch.curve("Chebyshev's bound", points(steps, bound), dashed(picture.Blue))
	ch.curve("mean, "+number(c.back.Mean)+" steps", vertical(c.back.Mean), marker())
	ch.frame(last, math.Log10(rarest), 0.08)
	return ch
}

func lossChart(r *report, c *component) *chart {
	ch := newChart("What silence means (dashed: the paper's bound)", "steps of silence", "chance that the token is lost")
	ch.Y.Tick.Marker = percentTicks(0, 0.25, 0.5, 0.75, 1)
	timeout := float64(r.Advice.Steps)
	// The paper's bound can need millions of times the exact steps: follow it only so far.
	last := max(10, 3*timeout, min(10*float64(c.Timeouts.Inequality), 100*timeout))
	steps := logSteps(last)
	colours := []color.Color{picture.Orange, picture.Blue, picture.Green}
	for k, loss := range []float64{10 * r.Loss, r.Loss, r.Loss / 10} {
		if !isProbability(loss) {
			continue
		}
		lost, err := c.walk.Lost(c.Node, loss, steps...)
		ch.check(err)
		bound := make([]float64, len(steps))
		for i, n := range steps {
			bound[i], err = c.back.LostBound(loss, n)
			ch.check(err)
		}
		ch.curve("", points(steps, bound), dashed(colours[k]))
		ch.curve(given(loss)+" of steps lose it", points(steps, lost), solid(colours[k]))
	}
	ch.curve(fmt.Sprintf("recommended, %s steps", whole(r.Advice.Steps)), vertical(timeout), marker())
	ch.frame(last, 0, 1.02)
	return ch
}

// check keeps an error, unless it only means that a curve ends early.
func (ch *chart) check(err error) {
	if ch.err == nil && !errors.Is(err, topology.ErrTooLarge) {
		ch.err = err
	}
}

// logSteps returns whole numbers from 1 to last that are evenly spread on a logarithmic axis.
func logSteps(last float64) []int {
	steps := make([]int, 300)
	for k := range steps {
		steps[k] = int(math.Round(math.Pow(last, float64(k)/float64(len(steps)-1))))
	}
	return slices.Compact(steps)
}

func points(steps []int, values []float64) plotter.XYs {
	xys := make(plotter.XYs, len(values))
	for k, y := range values {
		xys[k] = plotter.XY{X: float64(steps[k]), Y: y}
	}
	return xys
}

// vertical is a line from below either chart to above it.
func vertical(x float64) plotter.XYs { return plotter.XYs{{X: x, Y: -10}, {X: x, Y: 10}} }
