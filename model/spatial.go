package model

import "math"

// The small types here are structs rather than arrays, which lets the compiler
// keep them in registers.

type vec struct{ x, y, z float64 }

func toVec(a [3]float64) vec      { return vec{a[0], a[1], a[2]} }
func (a vec) array() [3]float64   { return [3]float64{a.x, a.y, a.z} }
func (a vec) add(b vec) vec       { return vec{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vec) sub(b vec) vec       { return vec{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vec) scale(k float64) vec { return vec{k * a.x, k * a.y, k * a.z} }
func (a vec) dot(b vec) float64   { return a.x*b.x + a.y*b.y + a.z*b.z }
func (a vec) unit() vec           { return a.scale(1 / math.Sqrt(a.dot(a))) }
func (a vec) cross(b vec) vec {
	return vec{a.y*b.z - a.z*b.y, a.z*b.x - a.x*b.z, a.x*b.y - a.y*b.x}
}

// frame is a pose: three axes and an origin, in the coordinates of another frame.
type frame struct{ ex, ey, ez, origin vec }

var identity = frame{ex: vec{x: 1}, ey: vec{y: 1}, ez: vec{z: 1}}

// rpyFrame turns by roll, pitch and yaw about the fixed x, y and z axes.
func rpyFrame(xyz, rpy [3]float64) *frame {
	sr, cr := math.Sincos(rpy[0])
	sp, cp := math.Sincos(rpy[1])
	sy, cy := math.Sincos(rpy[2])
	return &frame{
		ex:     vec{cy * cp, sy * cp, -sp},
		ey:     vec{cy*sp*sr - sy*cr, sy*sp*sr + cy*cr, cp * sr},
		ez:     vec{cy*sp*cr + sy*sr, sy*sp*cr - cy*sr, cp * cr},
		origin: toVec(xyz),
	}
}

// quaternionFrame turns by the quaternion (x, y, z, w), which need not have unit length.
func quaternionFrame(xyz [3]float64, q [4]float64) *frame {
	u, w := vec{q[0], q[1], q[2]}, q[3]
	turn := func(e vec) vec {
		t := u.cross(e).scale(2 / (u.dot(u) + w*w))
		return e.add(t.scale(w)).add(u.cross(t))
	}
	return &frame{turn(identity.ex), turn(identity.ey), turn(identity.ez), toVec(xyz)}
}

// axisFrame returns a rotation whose z axis lies along axis.
func axisFrame(axis vec) *frame {
	ez, other := axis.unit(), vec{y: 1}
	if math.Abs(ez.y) > 0.7 {
		other = vec{z: 1}
	}
	ex := other.cross(ez).unit()
	return &frame{ex: ex, ey: ez.cross(ex), ez: ez}
}

// rotate takes a direction from f's coordinates to the outer ones.
func (f *frame) rotate(a vec) vec {
	return vec{
		f.ex.x*a.x + f.ey.x*a.y + f.ez.x*a.z,
		f.ex.y*a.x + f.ey.y*a.y + f.ez.y*a.z,
		f.ex.z*a.x + f.ey.z*a.y + f.ez.z*a.z,
	}
}

// point takes a point from f's coordinates to the outer ones.
func (f *frame) point(a vec) vec { return f.origin.add(f.rotate(a)) }

// compose sets f to inner, which is given in outer's coordinates. The three must be distinct.
func (f *frame) compose(outer, inner *frame) *frame {
	f.ex, f.ey, f.ez = outer.rotate(inner.ex), outer.rotate(inner.ey), outer.rotate(inner.ez)
	f.origin = outer.origin.add(outer.rotate(inner.origin))
	return f
}

func (f *frame) then(inner *frame) *frame { return new(frame).compose(f, inner) }

// transposed returns the inverse of f's rotation.
func (f *frame) transposed() *frame {
	return &frame{ex: vec{f.ex.x, f.ey.x, f.ez.x}, ey: vec{f.ex.y, f.ey.y, f.ez.y}, ez: vec{f.ex.z, f.ey.z, f.ez.z}}
}

// move slides f along its z axis, or turns it about that axis.
func (f *frame) move(slides bool, q float64) {
	if slides {
		f.origin = f.origin.add(f.ez.scale(q))
		return
	}
	s, c := sincos(q)
	ex, ey := f.ex, f.ey
	f.ex, f.ey = ex.scale(c).add(ey.scale(s)), ey.scale(c).sub(ex.scale(s))
}

// symmetric is a symmetric 3×3 matrix.
type symmetric struct{ xx, xy, xz, yy, yz, zz float64 }

func (s *symmetric) times(a vec) vec {
	return vec{s.xx*a.x + s.xy*a.y + s.xz*a.z, s.xy*a.x + s.yy*a.y + s.yz*a.z, s.xz*a.x + s.yz*a.y + s.zz*a.z}
}

func (s *symmetric) add(o *symmetric) {
	s.xx, s.xy, s.xz = s.xx+o.xx, s.xy+o.xy, s.xz+o.xz
	s.yy, s.yz, s.zz = s.yy+o.yy, s.yz+o.yz, s.zz+o.zz
}

// addOuter adds k a aᵀ.
func (s *symmetric) addOuter(k float64, a vec) {
	b := a.scale(k)
	s.xx, s.xy, s.xz = s.xx+b.x*a.x, s.xy+b.x*a.y, s.xz+b.x*a.z
	s.yy, s.yz, s.zz = s.yy+b.y*a.y, s.yz+b.y*a.z, s.zz+b.z*a.z
}

// spatial is a motion or a force at the origin, in Featherstone's notation
// (Rigid Body Dynamics Algorithms, 2008): an angular and a linear part.
type spatial struct{ ang, lin vec }

func (a *spatial) dot(b *spatial) float64 { return a.ang.dot(b.ang) + a.lin.dot(b.lin) }
func (a *spatial) add(b *spatial)         { a.ang, a.lin = a.ang.add(b.ang), a.lin.add(b.lin) }

// inertia is a spatial inertia about the origin.
type inertia struct {
	mass       float64
	moment     vec // mass times the centre of mass
	rotational symmetric
}

// times returns the momentum of the motion (ang, lin).
func (in *inertia) times(ang, lin vec) (vec, vec) {
	return in.rotational.times(ang).add(in.moment.cross(lin)), lin.scale(in.mass).sub(in.moment.cross(ang))
}

func (in *inertia) add(o *inertia) {
	in.mass, in.moment = in.mass+o.mass, in.moment.add(o.moment)
	in.rotational.add(&o.rotational)
}
