package figure

import (
	"image"
	"image/color"
	"math"

	"ctilqr/geometry"
)

const (
	fine                    = 2 // samples across a pixel
	stageWidth, stageHeight = fine * frameWidth, fine * frameHeight
	opacity                 = 0.7 // of obstacles, so that none hides the robot
	tileShade, shadowShade  = 0.06, 0.14
	tilePixels              = 60 // the most across a tile of the floor
)

var lightDirection = geometry.V(-0.35, 0.6, 0.72)

// sample is what one ray meets first.
type sample struct {
	z      float64
	colour color.RGBA
}

// stage paints capsules among obstacles, by casting parallel rays.
type stage struct {
	view     *geometry.Frame // to samples
	floor    *geometry.Frame // from x and y on the floor to samples; nil if there is none
	toFloor  *geometry.Frame // the inverse of that, for x and y
	tile     float64         // in metres
	backdrop []sample
	glass    []sample // the obstacles
	frame    []sample
}

func newStage(view *camera, obstacles []geometry.Obstacle) *stage {
	s := &stage{view: scaling(fine, vec{}).Then(&view.Frame), tile: math.Exp2(math.Floor(math.Log2(tilePixels / view.zoom)))}
	for range stageWidth * stageHeight {
		s.backdrop = append(s.backdrop, sample{math.Inf(-1), white})
	}
	s.glass = append(s.glass, s.backdrop...)
	for _, o := range obstacles {
		if o.Kind == geometry.HalfSpace {
			s.layFloor(o.Pose.Origin.Z)
		}
	}
	for _, o := range obstacles {
		if body := solidOf(o.Shape); body != nil {
			s.cast(s.glass, body, obstacleColour)
			s.shadow(s.backdrop, body)
		}
	}
	return s
}

// each visits the samples within an extent's x and y.
func each(e extent, visit func(i int, x, y float64)) {
	e.low.Z, e.high.Z = 0, 0
	if e = e.intersection(extent{high: vec{X: stageWidth - 1, Y: stageHeight - 1}}); e.empty() {
		return
	}
	for y := int(e.low.Y); y <= int(e.high.Y); y++ {
		for x := int(e.low.X); x <= int(e.high.X); x++ {
			visit((stageHeight-1-y)*stageWidth+x, float64(x)+0.5, float64(y)+0.5)
		}
	}
}

// layFloor tiles a level floor, which the view must be above. It hides nothing.
func (s *stage) layFloor(height float64) {
	f := s.view.Then(geometry.At(vec{Z: height}))
	area := f.X.X*f.Y.Y - f.X.Y*f.Y.X
	s.floor, s.toFloor = f, &geometry.Frame{X: vec{X: f.Y.Y / area, Y: -f.X.Y / area}, Y: vec{X: -f.Y.X / area, Y: f.X.X / area}}
	s.toFloor.Origin = s.toFloor.Rotate(f.Origin).Scale(-1)
	each(extent{}.grown(math.Inf(1)), func(i int, x, y float64) { s.backdrop[i].colour = s.floorColour(s.toFloor.Point(vec{X: x, Y: y}), 0) })
}

func (s *stage) floorColour(at vec, shade float64) color.RGBA {
	odd := math.Abs(math.Mod(math.Floor(at.X/s.tile)+math.Floor(at.Y/s.tile), 2))
	return blend(inkColour, tileShade*(1+odd)+shade)
}

// shadow darkens the floor straight below a body.
func (s *stage) shadow(layer []sample, body solid) {
	if s.floor == nil {
		return
	}
	e := body.extent()
	patch := solidOf(geometry.NewBox(geometry.At(vec{X: e.low.X + e.high.X, Y: e.low.Y + e.high.Y}.Scale(0.5)), vec{X: e.high.X - e.low.X, Y: e.high.Y - e.low.Y}))
	each(patch.in(s.floor).extent(), func(i int, x, y float64) {
		at := s.toFloor.Point(vec{X: x, Y: y})
		if _, _, below := body.top(at.X, at.Y); below && math.IsInf(layer[i].z, -1) {
			layer[i].colour = s.floorColour(at, shadowShade)
		}
	})
}

func (s *stage) cast(layer []sample, body solid, colour color.RGBA) {
	body = body.in(s.view)
	each(body.extent(), func(i int, x, y float64) {
		if z, normal, hit := body.top(x, y); hit && z > layer[i].z {
			layer[i] = sample{z, lit(colour, max(0, normal.Dot(lightDirection)))}
		}
	})
}

// lit returns a colour under a light from 0 to 1.
func lit(c color.RGBA, light float64) color.RGBA {
	return mix(blend(c, 0.75), mix(c, inkColour, 0.5), light)
}

// paint fills a frame.
func (s *stage) paint(picture *image.RGBA, capsules []geometry.Capsule) {
	s.frame = append(s.frame[:0], s.backdrop...)
	for _, c := range capsules {
		s.shadow(s.frame, capsule(c))
		s.cast(s.frame, capsule(c), linkColour)
	}
	for y := range frameHeight {
		for x := range frameWidth {
			var r, g, b int
			for k := range fine * fine {
				i := (fine*y+k/fine)*stageWidth + fine*x + k%fine
				c := s.frame[i].colour
				if s.glass[i].z > s.frame[i].z {
					c = mix(s.glass[i].colour, c, opacity)
				}
				r, g, b = r+int(c.R), g+int(c.G), b+int(c.B)
			}
			picture.SetRGBA(x, y, color.RGBA{uint8(r / (fine * fine)), uint8(g / (fine * fine)), uint8(b / (fine * fine)), 0xff})
		}
	}
}

// stageColours are those of a stage and a target, for a palette.
func stageColours() []color.RGBA {
	all := append([]color.RGBA{}, axisColours[:]...)
	for _, shade := range []float64{tileShade, 2 * tileShade, tileShade + shadowShade, 2*tileShade + shadowShade} {
		all = append(all, blend(inkColour, shade))
	}
	const steps = 15
	for i := range steps + 1 {
		link, obstacle := lit(linkColour, float64(i)/steps), lit(obstacleColour, float64(i)/steps)
		all = append(all, link, blend(link, 0.6))
		for _, under := range []color.RGBA{white, blend(inkColour, 2*tileShade), blend(inkColour, 2*shadowShade), lit(linkColour, 0.3), lit(linkColour, 0.9)} {
			all = append(all, mix(obstacle, under, opacity))
		}
	}
	return all
}
