package model

import (
	"gonum.org/v1/gonum/floats"

	"ctilqr/geometry"
	"ctilqr/solver"
)

// Linearize differentiates τ(q, v, v̇) = B u, where τ is the inverse dynamics:
//
//	M ∂v̇/∂(q, v, u) = (−∂τ/∂q, −∂τ/∂v, B)
func (d *treeDynamics) Linearize(t float64, x, u []float64, out *solver.Linearization) {
	J, m := d.joints, len(d.actuated)
	n, width := 2*J, len(d.partials)/J
	d.F(t, x, u, out.F)
	d.accelerate(out.F[J:])
	clear(d.partials)
	d.differentiate(x[J:], width)
	for i, j := range d.actuated {
		d.partials[j*width+n+i] = 1
	}
	d.mass.solveRows(d.partials, width)
	for j := range J {
		row := d.partials[j*width:][:width]
		out.Fx[j*n+J+j] = 1
		copy(out.Fx[(J+j)*n:], row[:n])
		copy(out.Fu[(J+j)*m:], row[n:n+m])
	}
}

func (d *treeDynamics) LinearizeInverse(q, v, a, tau, byX, M []float64) {
	n := 2 * d.joints
	d.Inverse(q, v, a, tau)
	d.composite(M)
	d.accelerate(d.zero)
	partials := d.partials[:n*d.joints]
	clear(partials)
	d.differentiate(v, n)
	floats.ScaleTo(byX[:len(partials)], -1, partials)
}

// accelerate goes outwards to add the joints' accelerations to the a that F
// left, and sets S̈ and each body's own share of J̇. The forces that go with them
// are left in extra for differentiate to sum.
func (d *treeDynamics) accelerate(acceleration []float64) {
	for i := range d.states {
		s := &d.states[i]
		p, qdd := s.parent, acceleration[s.joint]
		s.extra.ang = p.extra.ang.Add(s.S.ang.Scale(qdd))
		s.extra.lin = p.extra.lin.Add(s.S.lin.Scale(qdd))
		s.a.add(&s.extra)
		s.Sddot.ang = p.a.ang.Cross(s.S.ang).Add(p.v.ang.Cross(s.Sdot.ang))
		s.Sddot.lin = p.a.ang.Cross(s.S.lin).Add(p.a.lin.Cross(s.S.ang)).
			Add(p.v.ang.Cross(s.Sdot.lin)).Add(p.v.lin.Cross(s.Sdot.ang))
		s.I.rate(&s.v, &s.JdotC)
	}
	for i := range d.states {
		s := &d.states[i]
		s.extra.ang, s.extra.lin = s.I.times(s.extra.ang, s.extra.lin)
	}
}

// rate writes the time derivative of the rotational part J of an inertia with
// the first moment c that moves at (ω, u): [ω]J − J[ω] + 2 (c·u) 1 − u cᵀ − c uᵀ.
func (in *inertia) rate(v *spatial, out *symmetric) {
	J, c, w, u := &in.rotational, in.moment, v.ang, v.lin
	x, y, z := w.Cross(geometry.V(J.xx, J.xy, J.xz)), w.Cross(geometry.V(J.xy, J.yy, J.yz)), w.Cross(geometry.V(J.xz, J.yz, J.zz))
	cu := c.Dot(u)
	out.xx, out.yy, out.zz = 2*(x.X+cu-u.X*c.X), 2*(y.Y+cu-u.Y*c.Y), 2*(z.Z+cu-u.Z*c.Z)
	out.xy = x.Y + y.X - u.X*c.Y - u.Y*c.X
	out.xz = x.Z + z.X - u.X*c.Z - u.Z*c.X
	out.yz = y.Z + z.Y - u.Y*c.Z - u.Z*c.Y
}

// differentiate goes inwards to subtract ∂τ/∂q and ∂τ/∂v from the rows of
// d.partials, by the recursion of Singh, Russell and Wensing (Efficient
// Analytical Derivatives of Rigid-Body Dynamics using Spatial Vector Algebra,
// 2022). For a body i and each j that carries it,
//
//	∂τᵢ/∂qⱼ = Sᵢᵀ (Bᵢ Ṡⱼ + ICᵢ S̈ⱼ)      ∂τⱼ/∂qᵢ = Sⱼᵀ (Bᵢ Ṡᵢ + ICᵢ S̈ᵢ + Sᵢ ×* fCᵢ)
//	∂τᵢ/∂vⱼ = Sᵢᵀ (Bᵢ Sⱼ + 2 ICᵢ Ṡⱼ)    ∂τⱼ/∂vᵢ = Sⱼᵀ (Bᵢ Sᵢ + 2 ICᵢ Ṡᵢ)
//
// B, twice their composite Coriolis matrix, acts on a motion's angular part ω
// alone. With the composite momentum (L, p), it gives (J̇ ω + ω × L, 2 ω × p).
func (d *treeDynamics) differentiate(velocity []float64, width int) {
	J, base := d.joints, &d.base
	for i := len(d.states) - 1; i >= 0; i-- {
		s := &d.states[i]
		s.fC.add(&s.extra)
		L, p2 := s.h.ang, s.h.lin.Scale(2)
		JdotS, LxS := s.JdotC.times(s.S.ang), L.Cross(s.S.ang)
		BtS := JdotS.Add(LxS).Add(p2.Cross(s.S.lin))

		var byQ, byV spatial // the brackets on the right, above
		torque, force := s.IC.times(s.Sddot.ang, s.Sddot.lin)
		byQ.ang = torque.Add(s.JdotC.times(s.Sdot.ang)).Add(s.Sdot.ang.Cross(L)).
			Add(s.S.ang.Cross(s.fC.ang)).Add(s.S.lin.Cross(s.fC.lin))
		byQ.lin = force.Add(s.Sdot.ang.Cross(p2)).Add(s.S.ang.Cross(s.fC.lin))
		torque, force = s.IC.times(s.Sdot.ang, s.Sdot.lin)
		byV.ang = torque.Scale(2).Add(JdotS).Sub(LxS)
		byV.lin = force.Scale(2).Add(s.S.ang.Cross(p2))

		k := s.joint
		row := d.partials[k*width:][:width]
		_, slope, _ := d.bodies[i].drag.at(velocity[k])
		row[k] -= s.S.dot(&byQ)
		row[J+k] -= s.S.dot(&byV) + slope
		for p := s.parent; p != base; p = p.parent {
			row[p.joint] -= BtS.Dot(p.Sdot.ang) + s.ICS.dot(&p.Sddot)
			row[J+p.joint] -= BtS.Dot(p.S.ang) + 2*s.ICS.dot(&p.Sdot)
			d.partials[p.joint*width+k] -= p.S.dot(&byQ)
			d.partials[p.joint*width+J+k] -= p.S.dot(&byV)
		}
		if p := s.parent; p != base {
			p.extra.add(&s.extra)
			p.h.add(&s.h)
			p.JdotC.add(&s.JdotC)
		}
	}
}
