package simulate

import (
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/picture"
	"github.com/wanderlock/wanderlock/cmd/internal/cli"
	"github.com/wanderlock/wanderlock/internal/sim"
)

// plotPoints is how many stretches of a run are drawn.
const plotPoints = 200

// A course is the totals of a run at some of its moments.
type course []moment

type moment struct {
	tick, nodeTime, unserved, minted, messages float64
}

// note keeps the moments at least a hundredth of a timeout apart, or 1/10,000 of the run so far.
func (c *course) note(tick, timeout float64, st sim.Stats) {
	m := moment{tick, st.NodeTime, st.NodeTime - st.Served, float64(st.Minted), float64(st.Messages.Total() - st.Messages.Tokens)}
	if n := len(*c); n > 1 && (*c)[n-1].tick-(*c)[n-2].tick < max(timeout/100, tick/10_000) {
		(*c)[n-1] = m
		return
	}
	*c = append(*c, m)
}

// at returns a total at any tick, on the line between the moments around it.
func (c course) at(tick float64, total func(moment) float64) float64 {
	k := slices.IndexFunc(c, func(m moment) bool { return m.tick > tick })
	if k <= 0 {
		return total(c[len(c)-1])
	}
	before, after := c[k-1], c[k]
	return total(before) + (total(after)-total(before))*(tick-before.tick)/(after.tick-before.tick)
}

// writePlot draws the first seed under each rule set, as three charts over one axis of time.
func (s *study) writePlot(runs []outcome) error {
	runs = runs[:len(s.rules)]
	length := 1.0
	for _, o := range runs {
		length = max(length, o.Elapsed)
	}
	unit, label := s.clock.Timeout, "timeouts"
	if s.script.Trace != nil {
		unit, label = s.clock.Timeout/s.clock.Period.Hours(), "hours of the trace"
	}
	step := length / plotPoints
	gain := func(c course, tick float64, total func(moment) float64) float64 {
		return c.at(tick, total) - c.at(max(0, tick-step), total)
	}
	var charts [][]*plot.Plot
	for _, panel := range []struct {
		title string
		value func(c course, tick float64) float64
	}{
		{"Nodes whose component has no token, or several (%)", func(c course, tick float64) float64 {
			return 100 * gain(c, tick, func(m moment) float64 { return m.unserved }) / max(1e-9, gain(c, tick, func(m moment) float64 { return m.nodeTime }))
		}},
		{"Tokens created so far", func(c course, tick float64) float64 { return c.at(tick, func(m moment) float64 { return m.minted }) }},
		{"Messages so far, apart from the token's", func(c course, tick float64) float64 { return c.at(tick, func(m moment) float64 { return m.messages }) }},
	} {
		p := picture.NewPlot(panel.title, "", "")
		p.Title.TextStyle.Font, p.Title.Padding = picture.Sans(11), 4
		p.Legend.Top, p.Legend.Left, p.Legend.XOffs, p.Legend.Padding, p.Legend.TextStyle.Font = true, true, 8, 3, picture.Sans(10)
		p.Y.Tick.Marker, p.X.Tick.Marker = plot.TickerFunc(plainTicks), plot.TickerFunc(plainTicks)
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, length/unit, 0, 1
		for k, o := range runs {
			line := &plotter.Line{LineStyle: draw.LineStyle{Color: []color.Color{picture.Orange, picture.Blue, picture.Green}[k], Width: 1.5}}
			for i := 0.0; (i-1)*step < o.Elapsed; i++ {
				tick := min(i*step, o.Elapsed)
				line.XYs = append(line.XYs, plotter.XY{X: tick / unit, Y: panel.value(o.course, tick)})
			}
			if p.Add(line); len(charts) == 1 {
				p.Legend.Add(o.Rules, line)
			}
		}
		charts = append(charts, []*plot.Plot{p})
	}
	charts[len(charts)-1][0].X.Label.Text = fmt.Sprintf("%s (%s, seed %d)", label, cli.Safe(filepath.Base(s.topology)), s.system.Seed)
	return picture.Save(s.plot, 9*vg.Inch, 6.5*vg.Inch, func(page draw.Canvas) {
		tiles := draw.Tiles{Rows: len(charts), Cols: 1, PadY: 14, PadTop: 12, PadBottom: 10, PadLeft: 14, PadRight: 20}
		for k, row := range plot.Align(charts, tiles, page) {
			charts[k][0].Draw(row[0])
		}
	})
}

// plainTicks marks four to ten round numbers from 0, with no exponents.
func plainTicks(_, most float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10(most))))
	if most < 2*step {
		step /= 5
	} else if most < 4*step {
		step /= 2
	}
	for k := 0.0; k*step <= most; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: strconv.FormatFloat(k*step, 'f', -1, 32)})
	}
	return ticks
}
