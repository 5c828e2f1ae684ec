package figure

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"io"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"ctilqr/model"
)

const (
	frameWidth, frameHeight, frameMargin = 480, 270, 24 // pixels
	frameDelay                           = 4            // hundredths of a second
	maxFrames                            = 400          // a longer run plays faster
)

var (
	linkColour, massColour = colours[0], colours[1]
	inkColour, railColour  = colours[6], colours[7]
)

// SaveAnimation draws a run as a stick figure, in real time, to a GIF file.
func SaveAnimation(path string, run Run) error {
	if len(run.Time) == 0 {
		return errors.New("there is no motion to animate")
	}
	first, duration := run.Time[0], run.Time[len(run.Time)-1]-run.Time[0]
	interval := max(frameDelay/100.0, duration/maxFrames)
	times, poses := []float64{}, [][]model.Segment{}
	for f := range int(duration/interval) + 1 {
		k := min(sort.SearchFloat64s(run.Time, first+float64(f)*interval-1e-9), len(run.Time)-1)
		times, poses = append(times, run.Time[k]), append(poses, run.Config.Robot.Skeleton(run.Position[k]))
	}

	view, shades := newCamera(poses), newPalette()
	var animation gif.GIF
	var shown *image.Paletted
	for f := range poses {
		frame := shades.quantise(view.draw(times[f], poses[:f+1]))
		animation.Image = append(animation.Image, changedPart(shown, frame))
		animation.Delay = append(animation.Delay, frameDelay)
		shown = frame
	}
	animation.Delay[len(poses)-1] = 100
	animation.Config = image.Config{ColorModel: shades.colours, Width: frameWidth, Height: frameHeight}
	return save(path, func(w io.Writer) error { return gif.EncodeAll(w, &animation) })
}

// camera projects the robot on to a frame.
type camera struct {
	right, up [3]float64
	zoom      float64
	origin    vg.Point
	rails     [][2][3]float64 // the whole travel of each slide that is fixed to the base
}

// newCamera looks straight at a planar motion and obliquely at any other, from
// where the whole of it fits the frame.
func newCamera(poses [][]model.Segment) *camera {
	var moves [3]bool
	for _, pose := range poses {
		for s, segment := range pose {
			for axis := range moves {
				moves[axis] = moves[axis] || math.Abs(segment.To[axis]-poses[0][s].To[axis]) > 1e-4
			}
		}
	}
	c := &camera{right: [3]float64{1, 0, 0}, up: [3]float64{0, 0, 1}, zoom: 1}
	switch moves {
	case [3]bool{false, true, true}, [3]bool{false, true, false}:
		c.right = [3]float64{0, 1, 0}
	case [3]bool{true, true, false}:
		c.up = [3]float64{0, 1, 0}
	case [3]bool{true, true, true}: // 30° round, and 20° from above
		c.right, c.up = [3]float64{0.866, 0.5, 0}, [3]float64{-0.171, 0.296, 0.940}
	}
	inf := vg.Length(math.Inf(1))
	low, high := vg.Point{X: inf, Y: inf}, vg.Point{X: -inf, Y: -inf}
	for _, pose := range poses {
		for _, segment := range pose {
			for _, p := range []vg.Point{c.project(segment.From), c.project(segment.To)} {
				low, high = vg.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, vg.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
			}
		}
	}
	size := high.Sub(low)
	zoom := min((frameWidth-2*frameMargin)/max(size.X, 1e-3), (frameHeight-2*frameMargin)/max(size.Y, 1e-3))
	c.zoom, c.origin = float64(zoom), vg.Point{X: frameWidth / 2, Y: frameHeight / 2}.Sub(low.Add(high).Scale(zoom/2))
	c.rails = railsOf(poses)
	return c
}

// railsOf returns the two ends of the travel of each slide whose base never moves.
func railsOf(poses [][]model.Segment) (rails [][2][3]float64) {
	for s, first := range poses[0] {
		farthest := func(from [3]float64) [3]float64 {
			return slices.MaxFunc(poses, func(a, b []model.Segment) int {
				return cmp.Compare(floats.Distance(a[s].To[:], from[:], 2), floats.Distance(b[s].To[:], from[:], 2))
			})[s].To
		}
		if first.Slide && !slices.ContainsFunc(poses, func(pose []model.Segment) bool { return pose[s].From != first.From }) {
			end := farthest(first.To)
			rails = append(rails, [2][3]float64{end, farthest(end)})
		}
	}
	return rails
}

func (c *camera) project(p [3]float64) vg.Point {
	var x, y float64
	for axis, v := range p {
		x, y = x+c.right[axis]*v, y+c.up[axis]*v
	}
	return c.origin.Add(vg.Point{X: vg.Length(c.zoom * x), Y: vg.Length(c.zoom * y)})
}

// draw renders the last of the poses so far, with the trail of its tip.
func (c *camera) draw(t float64, poses [][]model.Segment) *image.RGBA {
	canvas := vgimg.NewWith(vgimg.UseWH(frameWidth, frameHeight), vgimg.UseDPI(72))
	page, pose := draw.New(canvas), poses[len(poses)-1]
	stroke := func(colour color.Color, width vg.Length, from, to [3]float64) {
		page.StrokeLines(draw.LineStyle{Color: colour, Width: width}, []vg.Point{c.project(from), c.project(to)})
	}
	mark := func(colour color.Color, radius vg.Length, shape draw.GlyphDrawer, at [3]float64) {
		page.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: radius, Shape: shape}, c.project(at))
	}
	for _, rail := range c.rails {
		stroke(railColour, 2, rail[0], rail[1])
	}
	tip := len(pose) - 1
	for f := max(1, len(poses)-8); f < len(poses) && tip >= 0; f++ {
		stroke(blend(massColour, 0.35), 1.5, poses[f-1][tip].To, poses[f][tip].To)
	}
	for _, segment := range pose {
		if segment.Slide {
			stroke(railColour, 2, segment.From, segment.To)
			mark(inkColour, 13, draw.BoxGlyph{}, segment.To)
		} else {
			stroke(linkColour, 4, segment.From, segment.To)
			mark(linkColour, 4, draw.CircleGlyph{}, segment.From)
		}
	}
	if tip >= 0 {
		mark(massColour, 7, draw.CircleGlyph{}, pose[tip].To)
	}
	style := draw.TextStyle{Color: inkColour, Font: font.From(sans, 13), Handler: plot.DefaultTextHandler}
	page.FillText(style, vg.Point{X: 8, Y: frameHeight - 18}, fmt.Sprintf("%.2f s", t))
	return canvas.Image().(*image.RGBA)
}

// blend mixes so much of a colour into white.
func blend(c color.RGBA, amount float64) color.RGBA {
	mix := func(v uint8) uint8 { return uint8(255 - amount*float64(255-v)) }
	return color.RGBA{mix(c.R), mix(c.G), mix(c.B), 0xff}
}

// palette holds the drawing's colours and their antialiased edges.
type palette struct {
	colours color.Palette
	indices map[color.RGBA]uint8
}

func newPalette() *palette {
	p := &palette{colours: color.Palette{color.White}, indices: map[color.RGBA]uint8{}}
	for _, c := range []color.RGBA{linkColour, massColour, inkColour} {
		for _, amount := range []float64{0.15, 0.35, 0.5, 0.75, 1} {
			p.colours = append(p.colours, blend(c, amount))
		}
	}
	return p
}

func (p *palette) quantise(picture *image.RGBA) *image.Paletted {
	frame := image.NewPaletted(picture.Rect, p.colours)
	for i := range frame.Pix {
		c := color.RGBA{picture.Pix[4*i], picture.Pix[4*i+1], picture.Pix[4*i+2], 0xff}
		if c.R&c.G&c.B == 0xff {
			continue // white is index 0
		}
		index, known := p.indices[c]
		if !known {
			index = uint8(p.colours.Index(c))
			p.indices[c] = index
		}
		frame.Pix[i] = index
	}
	return frame
}

// changedPart returns the least rectangle of frame that turns shown into it.
func changedPart(shown, frame *image.Paletted) *image.Paletted {
	if shown == nil {
		return frame
	}
	var changed image.Rectangle
	for i, index := range frame.Pix {
		if x, y := i%frame.Stride, i/frame.Stride; index != shown.Pix[i] {
			changed = changed.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	if changed.Empty() {
		changed = image.Rect(0, 0, 1, 1)
	}
	return frame.SubImage(changed).(*image.Paletted)
}
