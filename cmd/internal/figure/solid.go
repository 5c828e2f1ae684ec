package figure

import (
	"math"

	"ctilqr/geometry"
)

// solid is a convex body, as it looks from far up the z axis.
type solid interface {
	// in returns it in a frame's outer coordinates. The frame may scale all axes alike.
	in(f *geometry.Frame) solid
	extent() extent
	// top returns its highest z at x and y, and its unit normal there.
	top(x, y float64) (z float64, normal vec, hit bool)
}

// solidOf returns nil for a floor. A cylinder, which no parameter states, is drawn as its box.
func solidOf(s geometry.Shape) solid {
	half := s.Size.Scale(0.5)
	switch s.Kind {
	case geometry.HalfSpace:
		return nil
	case geometry.Sphere:
		return capsule{s.Pose.Origin, s.Pose.Origin, half.X}
	}
	return box{s.Pose.Origin, [3]vec{s.Pose.X, s.Pose.Y, s.Pose.Z}, half.Array()}
}

type capsule geometry.Capsule

func (c capsule) in(f *geometry.Frame) solid {
	return capsule{f.Point(c.A), f.Point(c.B), c.Radius * f.X.Norm()}
}

func (c capsule) extent() extent { return extent{c.A, c.A}.union(extent{c.B, c.B}).grown(c.Radius) }

func (c capsule) top(x, y float64) (z float64, normal vec, hit bool) {
	// The capsule is a row of balls. Find the one that reaches highest here.
	axis, dx, dy := c.B.Sub(c.A), x-c.A.X, y-c.A.Y
	share := 0.0
	if flat := axis.X*axis.X + axis.Y*axis.Y; flat > 0 {
		across := dx*axis.Y - dy*axis.X
		chord := math.Sqrt(max(0, c.Radius*c.Radius*flat-across*across))
		share = max(0, min(1, (dx*axis.X+dy*axis.Y+chord*axis.Z/axis.Norm())/flat))
	} else if axis.Z > 0 {
		share = 1
	}
	dx, dy = dx-share*axis.X, dy-share*axis.Y
	square := c.Radius*c.Radius - dx*dx - dy*dy
	if !(square > 0) {
		return 0, vec{}, false
	}
	height := math.Sqrt(square)
	return c.A.Z + share*axis.Z + height, geometry.V(dx, dy, height).Scale(1 / c.Radius), true
}

type box struct {
	centre vec
	axes   [3]vec // of unit length
	half   [3]float64
}

func (b box) in(f *geometry.Frame) solid {
	b.centre = f.Point(b.centre)
	for k, axis := range b.axes {
		b.axes[k], b.half[k] = f.Rotate(axis).Unit(), b.half[k]*f.X.Norm()
	}
	return b
}

func (b box) extent() extent {
	var reach vec
	for k, axis := range b.axes {
		reach = reach.Add(geometry.V(math.Abs(axis.X), math.Abs(axis.Y), math.Abs(axis.Z)).Scale(b.half[k]))
	}
	return extent{b.centre.Sub(reach), b.centre.Add(reach)}
}

func (b box) top(x, y float64) (z float64, normal vec, hit bool) {
	bottom, z := math.Inf(-1), math.Inf(1)
	for k, axis := range b.axes {
		if math.Signbit(axis.Z) {
			axis = axis.Scale(-1)
		}
		// Between two upright faces, these are −∞ and +∞.
		along := axis.Dot(geometry.V(x, y, 0).Sub(b.centre))
		if upper := (b.half[k] - along) / axis.Z; upper < z {
			z, normal = upper, axis
		}
		bottom = max(bottom, (-b.half[k]-along)/axis.Z)
	}
	return z, normal, bottom <= z && !math.IsInf(z, 0)
}

// extent is a box along the axes.
type extent struct{ low, high vec }

var nowhere = extent{}.grown(math.Inf(-1))

func least(a, b vec) vec    { return geometry.V(min(a.X, b.X), min(a.Y, b.Y), min(a.Z, b.Z)) }
func greatest(a, b vec) vec { return geometry.V(max(a.X, b.X), max(a.Y, b.Y), max(a.Z, b.Z)) }

func (e extent) union(o extent) extent { return extent{least(e.low, o.low), greatest(e.high, o.high)} }

func (e extent) intersection(o extent) extent {
	return extent{greatest(e.low, o.low), least(e.high, o.high)}
}

func (e extent) empty() bool { return least(e.low, e.high) != e.low }

func (e extent) grown(by float64) extent {
	return extent{e.low.Sub(geometry.V(by, by, by)), e.high.Add(geometry.V(by, by, by))}
}
