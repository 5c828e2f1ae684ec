package geometry

import "math"

// Contact says how a capsule stands to another solid.
type Contact struct {
	// Gap is the distance between the two. It is negative if they overlap.
	Gap float64
	// Point is where the capsule's segment comes nearest, or goes deepest.
	Point Vec
	// Normal is the derivative of Gap by a shift of the capsule.
	Normal Vec
}

// gapAccuracy is the error of a gap that is found by a search.
const gapAccuracy = 1e-12

// Distance returns the signed distance of a point from s's surface, and its gradient.
func (s *Shape) Distance(p Vec) (distance float64, normal Vec) {
	distance, normal = s.local(s.Pose.Local(p))
	return distance, s.Pose.Rotate(normal)
}

// local is Distance in s's own frame.
func (s *Shape) local(p Vec) (distance float64, normal Vec) {
	switch s.Kind {
	case Sphere:
		length, outward := polar(p, Vec{Z: 1})
		return length - s.Size.X/2, outward
	case Box:
		distance, n := octant(Vec{math.Abs(p.X), math.Abs(p.Y), math.Abs(p.Z)}.Sub(s.Size.Scale(0.5)))
		return distance, Vec{math.Copysign(n.X, p.X), math.Copysign(n.Y, p.Y), math.Copysign(n.Z, p.Z)}
	case Cylinder:
		radius, outward := polar(Vec{X: p.X, Y: p.Y}, Vec{X: 1})
		distance, n := octant(Vec{radius - s.Size.X/2, -math.MaxFloat64, math.Abs(p.Z) - s.Size.Z/2})
		return distance, Vec{n.X * outward.X, n.X * outward.Y, math.Copysign(n.Z, p.Z)}
	}
	return p.Z, Vec{Z: 1}
}

// polar returns the length and the direction of v, which is otherwise if v is zero.
func polar(v, otherwise Vec) (float64, Vec) {
	if length := v.Norm(); length > 0 {
		return length, v.Scale(1 / length)
	}
	return 0, otherwise
}

// octant returns the signed distance from the points that have no positive coordinate, and its gradient.
func octant(p Vec) (float64, Vec) {
	switch {
	case p.X > 0 || p.Y > 0 || p.Z > 0:
		return polar(Vec{max(p.X, 0), max(p.Y, 0), max(p.Z, 0)}, Vec{Z: 1})
	case p.X >= p.Y && p.X >= p.Z:
		return p.X, Vec{X: 1}
	case p.Y >= p.Z:
		return p.Y, Vec{Y: 1}
	}
	return p.Z, Vec{Z: 1}
}

// Against returns how c stands to a shape.
func (c Capsule) Against(s *Shape) Contact {
	if s.Kind == Sphere {
		contact, _ := c.Beside(Capsule{s.Pose.Origin, s.Pose.Origin, s.Size.X / 2})
		return contact
	}
	from := s.Pose.Local(c.A)
	along := s.Pose.Local(c.B).Sub(from)
	best := leastOf(func(share float64) probe {
		distance, normal := s.local(from.Add(along.Scale(share)))
		return probe{share, distance, normal.Dot(along), normal}
	})
	return Contact{best.distance - c.Radius, c.at(best.share), s.Pose.Rotate(best.normal)}
}

func (c Capsule) at(share float64) Vec { return c.A.Add(c.B.Sub(c.A).Scale(share)) }

// probe is the distance from a solid at a share of a segment, with its slope along that.
type probe struct {
	share, distance, slope float64
	normal                 Vec
}

// leastOf minimises the distance from a convex solid, which is convex itself. The tangents at the
// ends of a bracket meet below the minimum, and at it if that is a corner.
func leastOf(at func(share float64) probe) probe {
	a := at(0)
	if a.slope >= 0 {
		return a
	}
	b := at(1)
	if b.slope <= 0 {
		return b
	}
	for k := 0; ; k++ {
		width := b.share - a.share
		meet := max(0, min((a.distance-b.distance+b.slope*width)/(b.slope-a.slope), width))
		level, bound := a.slope/(a.slope-b.slope), a.distance+a.slope*meet
		if min(a.distance, b.distance)-bound <= gapAccuracy || k == 100 {
			return probe{a.share + meet, bound, 0, a.normal.Scale(1 - level).Add(b.normal.Scale(level))}
		}
		if k%2 == 1 { // where the slope would be zero, which is quicker on a curve
			meet = level * width
		}
		switch next := at(a.share + meet); {
		case next.slope < 0:
			a = next
		case next.slope > 0:
			b = next
		default:
			return next
		}
	}
}

// Beside returns how c stands to another capsule, and the nearest point of that one's segment.
func (c Capsule) Beside(other Capsule) (Contact, Vec) {
	u, v, offset := c.B.Sub(c.A), other.B.Sub(other.A), c.A.Sub(other.A)
	uu, uv, vv, uo, vo := u.Dot(u), u.Dot(v), v.Dot(v), u.Dot(offset), v.Dot(offset)
	s := shareOf(uv*vo-vv*uo, uu*vv-uv*uv)
	t := shareOf(uv*s+vo, vv)
	here, there := c.at(shareOf(uv*t-uo, uu)), other.at(t)
	distance, normal := polar(here.Sub(there), Vec{})
	if distance < gapAccuracy { // the segments cross, and part soonest across both
		if _, normal = polar(u.Cross(v), Vec{}); normal == (Vec{}) {
			_, line := polar(u.Add(v.Scale(math.Copysign(1, uv))), Vec{Z: 1})
			normal = AxisFrame(line).X
		}
	}
	return Contact{distance - c.Radius - other.Radius, here, normal}, there
}

// shareOf returns a quotient within [0, 1], which is 0 if there is none.
func shareOf(part, whole float64) float64 {
	if !(whole > 0) {
		return 0
	}
	return max(0, min(part/whole, 1))
}
