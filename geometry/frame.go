// Package geometry has vectors, frames and convex shapes, and the distances between them.
// Lengths are in metres and angles in radians.
package geometry

import (
	"errors"
	"fmt"
	"math"
)

// The small types here are structs rather than arrays, which lets the compiler
// keep them in registers.

// Vec is a point or a direction.
type Vec struct{ X, Y, Z float64 }

// V returns the vector (x, y, z).
func V(x, y, z float64) Vec { return Vec{x, y, z} }

// FromArray is the inverse of [Vec.Array].
func FromArray(a [3]float64) Vec { return Vec{a[0], a[1], a[2]} }

// Array returns x, y and z.
func (a Vec) Array() [3]float64 { return [3]float64{a.X, a.Y, a.Z} }

// Add returns a + b.
func (a Vec) Add(b Vec) Vec { return Vec{a.X + b.X, a.Y + b.Y, a.Z + b.Z} }

// Sub returns a − b.
func (a Vec) Sub(b Vec) Vec { return Vec{a.X - b.X, a.Y - b.Y, a.Z - b.Z} }

// Scale returns k a.
func (a Vec) Scale(k float64) Vec { return Vec{k * a.X, k * a.Y, k * a.Z} }

// Dot returns a · b.
func (a Vec) Dot(b Vec) float64 { return a.X*b.X + a.Y*b.Y + a.Z*b.Z }

// Cross returns a × b.
func (a Vec) Cross(b Vec) Vec { return Vec{a.Y*b.Z - a.Z*b.Y, a.Z*b.X - a.X*b.Z, a.X*b.Y - a.Y*b.X} }

// Norm returns the length of a.
func (a Vec) Norm() float64 { return math.Sqrt(a.Dot(a)) }

// Unit returns the direction of a, which must not be zero.
func (a Vec) Unit() Vec { return a.Scale(1 / a.Norm()) }

// Frame is a pose: three axes and an origin, in the coordinates of another frame.
type Frame struct{ X, Y, Z, Origin Vec }

// At returns the frame at a point, with the axes of the outer one.
func At(origin Vec) *Frame { return &Frame{Vec{X: 1}, Vec{Y: 1}, Vec{Z: 1}, origin} }

// RPYFrame turns by roll, pitch and yaw about the fixed x, y and z axes, as a URDF does.
func RPYFrame(xyz, rpy [3]float64) *Frame {
	sr, cr := math.Sincos(rpy[0])
	sp, cp := math.Sincos(rpy[1])
	sy, cy := math.Sincos(rpy[2])
	return &Frame{
		X:      Vec{cy * cp, sy * cp, -sp},
		Y:      Vec{cy*sp*sr - sy*cr, sy*sp*sr + cy*cr, cp * sr},
		Z:      Vec{cy*sp*cr + sy*sr, sy*sp*cr - cy*sr, cp * cr},
		Origin: FromArray(xyz),
	}
}

// QuaternionFrame turns by the quaternion (x, y, z, w), of any length but zero.
func QuaternionFrame(xyz [3]float64, q [4]float64) *Frame {
	u, w := Vec{q[0], q[1], q[2]}, q[3]
	turn := func(e Vec) Vec {
		t := u.Cross(e).Scale(2 / (u.Dot(u) + w*w))
		return e.Add(t.Scale(w)).Add(u.Cross(t))
	}
	return &Frame{turn(Vec{X: 1}), turn(Vec{Y: 1}), turn(Vec{Z: 1}), FromArray(xyz)}
}

// AxisFrame returns a rotation whose z axis lies along axis.
func AxisFrame(axis Vec) *Frame {
	ez, other := axis.Unit(), Vec{Y: 1}
	if math.Abs(ez.Y) > 0.7 {
		other = Vec{Z: 1}
	}
	ex := other.Cross(ez).Unit()
	return &Frame{X: ex, Y: ez.Cross(ex), Z: ez}
}

// Quaternion returns f's rotation as x, y, z and w, of unit length and with w ≥ 0.
func (f *Frame) Quaternion() [4]float64 {
	// Each row is the quaternion times four times one of its entries. The largest is the most exact.
	xy, xz, yz := f.X.Y+f.Y.X, f.X.Z+f.Z.X, f.Y.Z+f.Z.Y
	xw, yw, zw := f.Y.Z-f.Z.Y, f.Z.X-f.X.Z, f.X.Y-f.Y.X
	rows := [4][4]float64{
		{1 + f.X.X - f.Y.Y - f.Z.Z, xy, xz, xw},
		{xy, 1 - f.X.X + f.Y.Y - f.Z.Z, yz, yw},
		{xz, yz, 1 - f.X.X - f.Y.Y + f.Z.Z, zw},
		{xw, yw, zw, 1 + f.X.X + f.Y.Y + f.Z.Z},
	}
	var best int
	for i := range rows {
		if rows[i][i] > rows[best][best] {
			best = i
		}
	}
	q := rows[best]
	k := math.Copysign(0.5/math.Sqrt(q[best]), q[3])
	return [4]float64{k * q[0], k * q[1], k * q[2], k * q[3]}
}

// RotationVector returns the axis of f's rotation times its angle, which is at most π.
func (f *Frame) RotationVector() Vec {
	q := f.Quaternion()
	u := Vec{q[0], q[1], q[2]}
	if sin := u.Norm(); sin > 0 {
		return u.Scale(2 * math.Atan2(sin, q[3]) / sin)
	}
	return u
}

// Rotate takes a direction from f's coordinates to the outer ones.
func (f *Frame) Rotate(a Vec) Vec {
	return Vec{
		f.X.X*a.X + f.Y.X*a.Y + f.Z.X*a.Z,
		f.X.Y*a.X + f.Y.Y*a.Y + f.Z.Y*a.Z,
		f.X.Z*a.X + f.Y.Z*a.Y + f.Z.Z*a.Z,
	}
}

// Point takes a point from f's coordinates to the outer ones.
func (f *Frame) Point(a Vec) Vec { return f.Origin.Add(f.Rotate(a)) }

// Local takes a point from the outer coordinates to f's.
func (f *Frame) Local(a Vec) Vec {
	a = a.Sub(f.Origin)
	return Vec{f.X.Dot(a), f.Y.Dot(a), f.Z.Dot(a)}
}

// Compose sets f to inner, which is given in outer's coordinates. The three must be distinct.
func (f *Frame) Compose(outer, inner *Frame) *Frame {
	f.X, f.Y, f.Z = outer.Rotate(inner.X), outer.Rotate(inner.Y), outer.Rotate(inner.Z)
	f.Origin = outer.Origin.Add(outer.Rotate(inner.Origin))
	return f
}

// Then returns inner, which is given in f's coordinates, in the outer ones.
func (f *Frame) Then(inner *Frame) *Frame { return new(Frame).Compose(f, inner) }

// Transposed returns the inverse of f's rotation.
func (f *Frame) Transposed() *Frame {
	return &Frame{X: Vec{f.X.X, f.Y.X, f.Z.X}, Y: Vec{f.X.Y, f.Y.Y, f.Z.Y}, Z: Vec{f.X.Z, f.Y.Z, f.Z.Z}}
}

// Validate reports why f is no rigid pose, if it is none.
func (f *Frame) Validate() error {
	const slack = 1e-6
	if !(f.Origin.Norm() <= MaxLength) {
		return fmt.Errorf("its position, %g, is not within %g m of the origin", f.Origin.Array(), MaxLength)
	}
	if !(math.Abs(f.X.Norm()-1)+math.Abs(f.Y.Norm()-1)+math.Abs(f.X.Dot(f.Y))+f.X.Cross(f.Y).Sub(f.Z).Norm() <= slack) {
		return errors.New("its orientation is no rotation")
	}
	return nil
}
