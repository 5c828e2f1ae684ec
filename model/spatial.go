package model

import "ctilqr/geometry"

type (
	vec   = geometry.Vec
	frame = geometry.Frame
)

var identity = *geometry.At(vec{})

// move slides f along its z axis, or turns it about that axis.
func move(f *frame, slides bool, q float64) {
	if slides {
		f.Origin = f.Origin.Add(f.Z.Scale(q))
		return
	}
	s, c := sincos(q)
	ex, ey := f.X, f.Y
	f.X, f.Y = ex.Scale(c).Add(ey.Scale(s)), ey.Scale(c).Sub(ex.Scale(s))
}

// symmetric is a symmetric 3×3 matrix.
type symmetric struct{ xx, xy, xz, yy, yz, zz float64 }

func (s *symmetric) times(a vec) vec {
	return geometry.V(s.xx*a.X+s.xy*a.Y+s.xz*a.Z, s.xy*a.X+s.yy*a.Y+s.yz*a.Z, s.xz*a.X+s.yz*a.Y+s.zz*a.Z)
}

func (s *symmetric) add(o *symmetric) {
	s.xx, s.xy, s.xz = s.xx+o.xx, s.xy+o.xy, s.xz+o.xz
	s.yy, s.yz, s.zz = s.yy+o.yy, s.yz+o.yz, s.zz+o.zz
}

// addOuter adds k a aᵀ.
func (s *symmetric) addOuter(k float64, a vec) {
	b := a.Scale(k)
	s.xx, s.xy, s.xz = s.xx+b.X*a.X, s.xy+b.X*a.Y, s.xz+b.X*a.Z
	s.yy, s.yz, s.zz = s.yy+b.Y*a.Y, s.yz+b.Y*a.Z, s.zz+b.Z*a.Z
}

// spatial is a motion or a force at the origin, in Featherstone's notation
// (Rigid Body Dynamics Algorithms, 2008): an angular and a linear part.
type spatial struct{ ang, lin vec }

func (a *spatial) dot(b *spatial) float64 { return a.ang.Dot(b.ang) + a.lin.Dot(b.lin) }
func (a *spatial) add(b *spatial)         { a.ang, a.lin = a.ang.Add(b.ang), a.lin.Add(b.lin) }

// inertia is a spatial inertia about the origin.
type inertia struct {
	mass       float64
	moment     vec // mass times the centre of mass
	rotational symmetric
}

// times returns the momentum of the motion (ang, lin).
func (in *inertia) times(ang, lin vec) (vec, vec) {
	return in.rotational.times(ang).Add(in.moment.Cross(lin)), lin.Scale(in.mass).Sub(in.moment.Cross(ang))
}

func (in *inertia) add(o *inertia) {
	in.mass, in.moment = in.mass+o.mass, in.moment.Add(o.moment)
	in.rotational.add(&o.rotational)
}
