package figure

import (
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

	"ctilqr/geometry"
	"ctilqr/model"
	"ctilqr/planner"
)

const (
	frameWidth, frameHeight, frameMargin = 480, 270, 24 // pixels
	frameDelay                           = 4            // hundredths of a second
	maxFrames                            = 400          // a longer run plays faster
	trailFrames                          = 8            // behind a stick figure's tip
	axisLength                           = 20           // of a pose, in pixels
)

type vec = geometry.Vec

// moment is the robot in one frame.
type moment struct {
	time     float64
	sticks   []model.Segment
	capsules []geometry.Capsule
	tip      vec // the link that has a pose to reach, or else the end of the sticks
}

// SaveAnimation draws a run, in real time, to a GIF file. The robot is its capsules, or a stick
// figure if its description has no shapes and there is nothing to avoid.
func SaveAnimation(path string, run Run) error {
	cfg := run.Config
	solid := len(cfg.Obstacles) > 0 || cfg.SelfCollision || cfg.Robot.HasCollisionShapes()
	moments, err := run.moments(solid)
	if err != nil {
		return err
	}
	view, rails, shades := newCamera(run, moments), railsOf(moments), newPalette(nil)
	var set *stage
	if solid {
		set, shades = newStage(view, cfg.Obstacles), newPalette(stageColours())
	}
	var animation gif.GIF
	var shown *image.Paletted
	for f, m := range moments {
		canvas := vgimg.NewWith(vgimg.UseWH(frameWidth, frameHeight), vgimg.UseDPI(72))
		p, picture := page{draw.New(canvas), view}, canvas.Image().(*image.RGBA)
		if solid {
			set.paint(picture, m.capsules)
			p.trail(massColour, moments[:f+1])
		} else {
			for _, rail := range rails {
				p.stroke(railColour, 2, geometry.FromArray(rail[0]), geometry.FromArray(rail[1]))
			}
			p.trail(blend(massColour, 0.35), moments[max(0, f-trailFrames):f+1])
			p.sticks(m)
		}
		p.target(run.Pose)
		style := draw.TextStyle{Color: inkColour, Font: font.From(sans, 13), Handler: plot.DefaultTextHandler}
		p.FillText(style, vg.Point{X: 8, Y: frameHeight - 18}, fmt.Sprintf("%.2f s", m.time))

		frame := shades.quantise(picture)
		animation.Image = append(animation.Image, changedPart(shown, frame))
		animation.Delay = append(animation.Delay, frameDelay)
		shown = frame
	}
	animation.Delay[len(moments)-1] = 100
	animation.Config = image.Config{ColorModel: shades.colours, Width: frameWidth, Height: frameHeight}
	return save(path, func(w io.Writer) error { return gif.EncodeAll(w, &animation) })
}

// moments returns one for each frame, from the run's first time to its last.
func (run Run) moments(solid bool) (moments []moment, err error) {
	if len(run.Time) == 0 {
		return nil, errors.New("there is no motion to animate")
	}
	robot, kinematics, posed := run.Config.Robot, run.Config.Robot.Kinematics(), 0
	if run.Pose != nil {
		if posed, err = kinematics.Link(run.Pose.Link); err != nil {
			return nil, err
		}
	}
	first, last := run.Time[0], run.Time[len(run.Time)-1]
	interval := max(frameDelay/100.0, (last-first)/maxFrames)
	for f := range int(math.Ceil((last-first)/interval-1e-9)) + 1 {
		m := moment{time: min(first+float64(f)*interval, last)}
		q := run.positionAt(m.time)
		kinematics.Move(q)
		if m.sticks = robot.Skeleton(q); run.Pose != nil {
			m.tip = kinematics.Pose(posed).Origin
		} else if n := len(m.sticks); n > 0 {
			m.tip = geometry.FromArray(m.sticks[n-1].To)
		}
		if solid {
			for link, capsules := range robot.Shapes().Capsules {
				for _, c := range capsules {
					m.capsules = append(m.capsules, c.In(new(kinematics.Pose(link))))
				}
			}
		}
		moments = append(moments, m)
	}
	return moments, nil
}

// positionAt interpolates, as a plan's samples may be further apart than the frames.
func (run Run) positionAt(t float64) []float64 {
	k := sort.SearchFloat64s(run.Time, t)
	q := slices.Clone(run.Position[k])
	if k > 0 {
		back := (run.Time[k] - t) / (run.Time[k] - run.Time[k-1])
		floats.Scale(1-back, q)
		floats.AddScaled(q, back, run.Position[k-1])
	}
	return q
}

// page draws lines and marks, at places in the root link's frame.
type page struct {
	draw.Canvas
	view *camera
}

func (p page) point(at vec) vg.Point {
	at = p.view.Point(at)
	return vg.Point{X: vg.Length(at.X), Y: vg.Length(at.Y)}
}

func (p page) stroke(colour color.Color, width vg.Length, from, to vec) {
	p.StrokeLines(draw.LineStyle{Color: colour, Width: width}, []vg.Point{p.point(from), p.point(to)})
}

func (p page) mark(colour color.Color, radius vg.Length, shape draw.GlyphDrawer, at vec) {
	p.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: radius, Shape: shape}, p.point(at))
}

func (p page) trail(colour color.Color, moments []moment) {
	for f := 1; f < len(moments); f++ {
		p.stroke(colour, 1.5, moments[f-1].tip, moments[f].tip)
	}
}

// target draws a pose, if there is one: a dot, and its axes if it has an orientation.
func (p page) target(pose *planner.Pose) {
	if pose == nil {
		return
	}
	at := geometry.FromArray(pose.XYZ)
	if pose.Orientation != [4]float64{} {
		frame := geometry.QuaternionFrame(pose.XYZ, pose.Orientation)
		for k, axis := range []vec{frame.X, frame.Y, frame.Z} {
			p.stroke(axisColours[k], 2.5, at, at.Add(axis.Scale(axisLength/p.view.zoom)))
		}
	}
	p.mark(white, 5, draw.CircleGlyph{}, at)
	p.mark(inkColour, 3.5, draw.CircleGlyph{}, at)
}
