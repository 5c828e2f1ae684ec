// Package figure draws plans and runs: plots as PNG or SVG, and animations as GIF.
package figure

import (
	"bufio"
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// colours are Okabe and Ito's, which colour-blind readers can tell apart.
var colours = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x33, 0x33, 0x33, 0xff}, {0x99, 0x99, 0x99, 0xff},
}

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// maxPoints is the most points of one line that are drawn.
const maxPoints = 2000

// scale is the kind of a vertical axis.
type scale int

const (
	linear      scale = iota
	logarithmic       // linear after all, unless every value is positive
	signedLog         // linear within ±1, and logarithmic outside
)

// chart is one panel of a plot.
type chart struct {
	title  string
	scale  scale
	lines  []line
	limits []line // drawn dotted
}

// column is charts above one another, over the same quantity.
type column struct {
	xLabel string
	charts []chart
}

// trivial reports whether c has no line of more than one point.
func (c chart) trivial() bool {
	return !slices.ContainsFunc(c.lines, func(l line) bool { return len(l.points) > 1 })
}

type line struct {
	name   string // for the legend; may be empty
	colour int
	dashed bool
	points plotter.XYs
}

// trace returns the finite ones of n points, thinned to maxPoints.
func trace(n int, point func(k int) (x, y float64)) plotter.XYs {
	var points plotter.XYs
	stride := n/maxPoints + 1
	for k := range n {
		if k%stride != 0 && k != n-1 {
			continue
		}
		if x, y := point(k); math.Abs(y) < 1e100 {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	return points
}

// columns returns a line for each named column of a series over time.
func columns(names []string, time []float64, value func(k, column int) float64) []line {
	lines := make([]line, len(names))
	for c, name := range names {
		lines[c] = line{name: name, colour: c, points: trace(len(time), func(k int) (x, y float64) { return time[k], value(k, c) })}
	}
	return lines
}

func (c chart) plot() *plot.Plot {
	p := plot.New()
	if p.Title.Text = c.title; len(c.limits) > 0 {
		p.Title.Text += "; dotted: limits"
	}
	p.Title.TextStyle.Font = font.From(sans, 11)
	for _, f := range []*font.Font{&p.X.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font, &p.Legend.TextStyle.Font} {
		*f = font.From(sans, 9)
	}
	p.X.Tick.Marker = plot.TickerFunc(linearTicks)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{0xe4}, color.Gray{0xe4}
	p.Add(grid)
	p.Legend.Top, p.Legend.Left = true, true
	for _, l := range c.limits {
		p.Add(&plotter.Line{XYs: l.points, LineStyle: draw.LineStyle{Color: colours[l.colour%len(colours)], Width: 1.2, Dashes: []vg.Length{1.2, 2}}})
	}
	c.lines = slices.DeleteFunc(slices.Clone(c.lines), func(l line) bool { return len(l.points) == 0 })
	var legend int
	for _, l := range c.lines {
		if l.name != "" {
			legend++
		}
	}
	for _, l := range c.lines {
		drawn := &plotter.Line{XYs: l.points, LineStyle: draw.LineStyle{Color: colours[l.colour%len(colours)], Width: 1.2}}
		if l.dashed {
			drawn.Dashes, drawn.Width = []vg.Length{4, 3}, 0.8
		}
		p.Add(drawn)
		if len(l.points) == 1 { // which makes no line
			p.Add(&plotter.Scatter{XYs: l.points, GlyphStyle: draw.GlyphStyle{Color: drawn.Color, Radius: 2, Shape: draw.CircleGlyph{}}})
		}
		if l.name != "" && legend <= len(colours) {
			p.Legend.Add(l.name, drawn)
		}
	}
	c.scaleAxis(&p.Y, legend)
	return p
}

// scaleAxis sets the vertical scale, with room above the lines for a legend of
// so many entries.
func (c chart) scaleAxis(y *plot.Axis, legend int) {
	if y.Min > y.Max {
		return // no points
	}
	forward, back := func(v float64) float64 { return v }, func(v float64) float64 { return v }
	y.Tick.Marker = plot.TickerFunc(linearTicks)
	switch {
	case c.scale == logarithmic && y.Min > 0 && y.Max > 5*y.Min:
		forward, back = math.Log, math.Exp
		y.Tick.Marker = plot.TickerFunc(decadeTicks)
	case c.scale == signedLog && max(y.Max, -y.Min) > 20:
		forward, back = math.Asinh, math.Sinh
		y.Tick.Marker = plot.TickerFunc(decadeTicks)
	}
	y.Scale = warped(forward)
	low, high := forward(y.Min), forward(y.Max)
	if high-low <= max(1e-6*math.Abs(high), 1e-30) { // a flat line
		pad := cmp.Or(math.Abs(high)/10, 1)
		low, high = low-pad, high+pad
	}
	span, room := high-low, 0.04
	if legend <= len(colours) {
		room += 0.1 * float64(legend)
	}
	y.Min, y.Max = back(low-0.04*span), back(high+room*span)
}

// warped is an axis on which a monotonic function of the values is linear.
type warped func(float64) float64

func (f warped) Normalize(low, high, v float64) float64 { return (f(v) - f(low)) / (f(high) - f(low)) }

func label(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

// linearTicks marks round multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/3)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	for k := math.Ceil(low / step); k*step <= high; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: label(k*step + 0)})
	}
	return ticks
}

// decadeTicks marks powers of ten, of either sign if the range includes zero.
func decadeTicks(low, high float64) (ticks []plot.Tick) {
	first, last := 1, int(math.Ceil(math.Log10(max(high, -low))))
	values := []float64{0}
	if low > 0 {
		first = int(math.Floor(math.Log10(low)))
	}
	for e := first; e <= last; e += (last-first)/8 + 1 {
		values = append(values, math.Pow10(e), -math.Pow10(e))
		if last-first < 3 {
			values = append(values, 3*math.Pow10(e), -3*math.Pow10(e))
		}
	}
	for _, v := range values {
		if low <= v && v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: label(v)})
		}
	}
	return ticks
}

// CheckPlotPath reports whether path's extension is that of a plot format.
func CheckPlotPath(path string) error {
	if !slices.Contains([]string{".png", ".svg"}, strings.ToLower(filepath.Ext(path))) {
		return fmt.Errorf("%s: a plot's name must end in .png or .svg", path)
	}
	return nil
}

// arrange returns the plots row by row, with nil below a short column. It leaves out
// trivial charts, and columns that have no other.
func arrange(columns []column) (plots [][]*plot.Plot) {
	var kept []column
	for _, c := range columns {
		if c.charts = slices.DeleteFunc(slices.Clone(c.charts), chart.trivial); len(c.charts) > 0 {
			kept = append(kept, c)
		}
	}
	for i, c := range kept {
		for r, chart := range c.charts {
			if r == len(plots) {
				plots = append(plots, make([]*plot.Plot, len(kept)))
			}
			plots[r][i] = chart.plot()
		}
		plots[len(c.charts)-1][i].X.Label.Text = c.xLabel
	}
	return plots
}

// saveCharts draws columns of charts, each of the given size, to a file.
func saveCharts(path string, width, height vg.Length, columns ...column) error {
	if err := CheckPlotPath(path); err != nil {
		return err
	}
	plots := arrange(columns)
	if len(plots) == 0 {
		plots = [][]*plot.Plot{{chart{title: "There is no motion to draw"}.plot()}}
	}
	tiles := draw.Tiles{Rows: len(plots), Cols: len(plots[0]), PadX: 16, PadY: 10, PadTop: 8, PadBottom: 8, PadLeft: 8, PadRight: 12}
	width, height = width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows)
	var canvas vg.CanvasWriterTo
	if strings.EqualFold(filepath.Ext(path), ".svg") {
		canvas = vgsvg.New(width, height)
	} else {
		canvas = vgimg.PngCanvas{Canvas: vgimg.New(width, height)}
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())

	for r, row := range plot.Align(plots, tiles, page) {
		for c, area := range row {
			if p := plots[r][c]; p != nil {
				p.Draw(area)
			}
		}
	}
	return save(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

func save(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	return cmp.Or(write(buffered), buffered.Flush(), file.Close())
}
