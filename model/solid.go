package model

import (
	"gonum.org/v1/gonum/mat"

	"ctilqr/geometry"
)

// solid is a rigid body's distribution of mass, in a form that is cheap to move.
// With principal moments I₀ ≤ I₁ ≤ I₂ about the axes e₀, e₁ and e₂, its inertia
// about the centre of mass is
//
//	I₀ 1 + (I₁ − I₀) e₁e₁ᵀ + (I₂ − I₀) e₂e₂ᵀ
type solid struct {
	mass              float64
	centre, e1, e2    vec
	least, gap1, gap2 float64 // I₀, I₁ − I₀, I₂ − I₀
}

// newSolid takes the inertia about the centre of mass.
func newSolid(mass float64, centre vec, s symmetric) solid {
	var eigen mat.EigenSym
	var axes mat.Dense
	// The QL iteration converges on every finite 3×3 matrix.
	eigen.Factorize(mat.NewSymDense(3, []float64{s.xx, s.xy, s.xz, s.xy, s.yy, s.yz, s.xz, s.yz, s.zz}), true)
	eigen.VectorsTo(&axes)
	moments := eigen.Values(nil)
	axis := func(j int) vec { return geometry.V(axes.At(0, j), axes.At(1, j), axes.At(2, j)) }
	return solid{mass, centre, axis(1), axis(2), moments[0], moments[1] - moments[0], moments[2] - moments[0]}
}

// place writes to in the inertia of s, which is fixed in f, about the outer origin.
func (s *solid) place(f *frame, in *inertia) {
	c := f.Origin.Add(f.Rotate(s.centre))
	h := c.Scale(s.mass)
	diagonal := s.least + h.Dot(c)
	j := &in.rotational
	in.mass, in.moment = s.mass, h
	j.xx, j.xy, j.xz = diagonal-h.X*c.X, -h.X*c.Y, -h.X*c.Z
	j.yy, j.yz, j.zz = diagonal-h.Y*c.Y, -h.Y*c.Z, diagonal-h.Z*c.Z
	j.addOuter(s.gap1, f.Rotate(s.e1))
	j.addOuter(s.gap2, f.Rotate(s.e2))
}

// weld returns s joined with other, which is fixed in f.
func (s solid) weld(other solid, f *frame) solid {
	if other.mass == 0 {
		return s
	}
	mass := s.mass + other.mass
	centre := s.centre.Scale(s.mass / mass).Add(f.Point(other.centre).Scale(other.mass / mass))
	fromCentre := identity
	fromCentre.Origin = centre.Scale(-1)
	var a, b inertia
	s.place(&fromCentre, &a)
	other.place(fromCentre.Then(f), &b)
	a.add(&b)
	return newSolid(mass, centre, a.rotational)
}

func (s *solid) scale(k float64) {
	s.mass, s.least, s.gap1, s.gap2 = k*s.mass, k*s.least, k*s.gap1, k*s.gap2
}
