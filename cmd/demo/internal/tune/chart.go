package tune

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/wanderlock/wanderlock/cmd/demo/internal/picture"
)

func solid(c color.Color) draw.LineStyle { return draw.LineStyle{Color: c, Width: 2} }

func dashed(c color.Color) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: 1.2, Dashes: []vg.Length{5, 3}}
}

func marker() draw.LineStyle { return draw.LineStyle{Color: color.Gray{Y: 0x50}, Width: 0.8} }

// chart is a plot over a logarithmic axis of steps. Its key is below it, where it hides no curve.
type chart struct {
	*plot.Plot
	key []plot.Legend // one entry each, to be set in a grid
	err error
}

func newChart(title, x, y string) *chart {
	p := picture.NewPlot(title, x, y)
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	return &chart{Plot: p}
}

// curve draws a line, and lists it in the key if it has a name.
func (ch *chart) curve(name string, xys plotter.XYs, style draw.LineStyle) {
	line := &plotter.Line{XYs: xys, LineStyle: style}
	ch.Add(line)
	if name != "" {
		entry := plot.NewLegend()
		entry.Left, entry.Top, entry.TextStyle.Font = true, true, picture.Sans(10)
		entry.Add(name, line)
		ch.key = append(ch.key, entry)
	}
}

func (ch *chart) frame(last, bottom, top float64) {
	ch.X.Min, ch.X.Max, ch.Y.Min, ch.Y.Max = 1, last, bottom, top
}

func (ch *chart) draw(c draw.Canvas) {
	const keyHeight, indent = 42, 50
	ch.Draw(draw.Crop(c, 0, 0, keyHeight, 0))
	below := draw.Crop(c, indent, 0, 0, keyHeight-c.Size().Y)
	cells := draw.Tiles{Rows: 2, Cols: 2, PadTop: 10}
	for k := range ch.key {
		ch.key[k].Draw(cells.At(below, k/2, k%2))
	}
}

// decades labels the powers of ten, and fewer of them on a long axis.
func decades(_, last float64) []plot.Tick {
	var ticks []plot.Tick
	stride := 1 + int(math.Log10(last))/7
	for power := 0; math.Pow10(power) <= last; power++ {
		for digit := 1.0; digit < 10; digit++ {
			tick := plot.Tick{Value: digit * math.Pow10(power)}
			if digit == 1 && power%stride == 0 {
				tick.Label = number(tick.Value)
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

func percentTicks(values ...float64) plot.ConstantTicks {
	ticks := make(plot.ConstantTicks, len(values))
	for k, p := range values {
		ticks[k] = plot.Tick{Value: p, Label: given(p)}
	}
	return ticks
}
