package model

import (
	"math"

	"ctilqr/geometry"
	"ctilqr/solver"
)

// pairDynamics is a chain of two bodies in closed form, with second derivatives.
// Swing-ups are of this kind, and take the most iterations.
//
// Number the joints 1 and 2 from the base. The mass matrix [A B; B C] depends on
// q₂ alone, and C is constant. With ′ for d/dq₂ and V the potential energy,
//
//	τ₁ = A a₁ + B a₂ + A′ v₁v₂ + B′ v₂² + ∂V/∂q₁ + drag₁
//	τ₂ = B a₁ + C a₂ − ½ A′ v₁²         + ∂V/∂q₂ + drag₂
//
// A, B and V are polynomials in each joint's cos q and sin q, or in q if it
// slides, so a few values from the tree fix their coefficients exactly.
type pairDynamics struct {
	*treeDynamics
	first, second *body
	a             [5]float64  // A over the second joint's terms
	b             [3]float64  // B over the first three of them
	c             float64     // C
	potential     [3]vec      // V over the first three terms of joint 1 (within a vec) times those of joint 2
	places        [4]int      // of q₁, q₂, v₁ and v₂ in the state
	inputs        []pairForce // the columns of the input matrix

	// What rates leaves for the derivatives.
	p1, p2              phase
	A, B                [4]float64 // with their first three derivatives
	inv11, inv12, inv22 float64    // M⁻¹
	slope, curvature    pairForce  // of the drag
}

// pairForce has an entry for each joint of a pair.
type pairForce struct{ j1, j2 float64 }

// phase holds a joint's terms of first degree, (cos q, sin q) or (q, 0), and their
// derivatives. Their second derivatives are −bend times themselves.
type phase struct{ x, y, dx, dy, bend float64 }

func (p *phase) set(slides bool, q float64) {
	if slides {
		p.x, p.dx = q, 1
		return
	}
	s, c := sincos(q)
	p.x, p.y, p.dx, p.dy, p.bend = c, s, -s, c, 1
}

// interpolate returns the coefficients of f over a joint's terms: 1, cos q,
// sin q, cos 2q, sin 2q if it turns, and 1, q, 0, q², 0 if it slides.
func interpolate(slides bool, f func(q float64) float64) (k [5]float64) {
	if slides {
		below, at, above := f(-1), f(0), f(1)
		return [5]float64{at, (above - below) / 2, 0, (above+below)/2 - at, 0}
	}
	for i := range 5 { // a discrete Fourier transform
		q := 2 * math.Pi * float64(i) / 5
		y := f(q)
		for j, term := range []float64{0.5, math.Cos(q), math.Sin(q), math.Cos(2 * q), math.Sin(2 * q)} {
			k[j] += 0.4 * term * y
		}
	}
	return k
}

// isPair reports whether t is a chain of two bodies on a joint each.
func (t *tree) isPair() bool { return t.joints == 2 && len(t.bodies) == 2 && t.bodies[1].parent == 0 }

func newPairDynamics(general *treeDynamics) *pairDynamics {
	first, second := &general.bodies[0], &general.bodies[1]
	j1, j2 := first.joint, second.joint
	d := &pairDynamics{treeDynamics: general, first: first, second: second, places: [4]int{j1, j2, 2 + j1, 2 + j2}}
	for _, j := range general.actuated {
		if j == j1 {
			d.inputs = append(d.inputs, pairForce{j1: 1})
		} else {
			d.inputs = append(d.inputs, pairForce{j2: 1})
		}
	}
	q, M := make([]float64, 2), make([]float64, 4)
	entry := func(i, j int) [5]float64 {
		return interpolate(second.slides, func(q2 float64) float64 {
			q[j2] = q2
			general.Mass(q, M)
			return M[2*i+j]
		})
	}
	b := entry(j1, j2)
	d.a, d.b, d.c = entry(j1, j1), [3]float64(b[:]), entry(j2, j2)[0]
	for j := range 3 {
		column := interpolate(first.slides, func(q1 float64) float64 {
			return interpolate(second.slides, func(q2 float64) float64 {
				q[j1], q[j2] = q1, q2
				return general.potentialEnergy(q)
			})[j]
		})
		d.potential[j] = geometry.V(column[0], column[1], column[2])
	}
	return d
}

func (t *tree) potentialEnergy(q []float64) (V float64) {
	for i, pose := range t.poses(q) {
		s := &t.bodies[i].solid
		V += t.gravity * s.mass * pose.Point(s.centre).Z
	}
	return V
}

// setMass evaluates A, B and M⁻¹ at d.p2.
func (d *pairDynamics) setMass() {
	p, a, b := &d.p2, &d.a, &d.b
	y, dy := a[1]*p.x+a[2]*p.y, a[1]*p.dx+a[2]*p.dy
	if d.second.slides {
		d.A = [4]float64{a[0] + y + a[3]*p.x*p.x, dy + 2*a[3]*p.x, 2 * a[3], 0}
	} else {
		cos2, sin2 := p.x*p.x-p.y*p.y, 2*p.x*p.y
		z, dz := a[3]*cos2+a[4]*sin2, 2*(a[4]*cos2-a[3]*sin2)
		d.A[0], d.A[1], d.A[2], d.A[3] = a[0]+y+z, dy+dz, -y-4*z, -dy-4*dz
	}
	y, dy = b[1]*p.x+b[2]*p.y, b[1]*p.dx+b[2]*p.dy
	d.B[0], d.B[1], d.B[2], d.B[3] = b[0]+y, dy, -p.bend*y, -p.bend*dy
	k := 1 / (d.A[0]*d.c - d.B[0]*d.B[0])
	d.inv11, d.inv12, d.inv22 = k*d.c, -k*d.B[0], k*d.A[0]
}

// solve returns M⁻¹ (f1, f2).
func (d *pairDynamics) solve(f1, f2 float64) pairForce {
	return pairForce{d.inv11*f1 + d.inv12*f2, d.inv12*f1 + d.inv22*f2}
}

// weight applies V's coefficients to three terms of each joint, or to their derivatives.
func (d *pairDynamics) weight(first, second vec) float64 {
	k := &d.potential
	return second.X*k[0].Dot(first) + second.Y*k[1].Dot(first) + second.Z*k[2].Dot(first)
}

func (d *pairDynamics) F(_ float64, x, u, f []float64) {
	at, p1, p2 := &d.places, &d.p1, &d.p2
	v1, v2 := x[at[2]], x[at[3]]
	p1.set(d.first.slides, x[at[0]])
	p2.set(d.second.slides, x[at[1]])
	d.setMass()
	var f1, f2 float64
	f1, d.slope.j1, d.curvature.j1 = d.first.drag.at(v1)
	f2, d.slope.j2, d.curvature.j2 = d.second.drag.at(v2)
	f1 += (d.A[1]*v1+d.B[1]*v2)*v2 + d.weight(geometry.V(0, p1.dx, p1.dy), geometry.V(1, p2.x, p2.y))
	f2 += d.weight(geometry.V(1, p1.x, p1.y), geometry.V(0, p2.dx, p2.dy)) - 0.5*d.A[1]*v1*v1
	for i, input := range d.inputs {
		f1, f2 = f1-input.j1*u[i], f2-input.j2*u[i]
	}
	a := d.solve(-f1, -f2)
	f[at[0]], f[at[1]], f[at[2]], f[at[3]] = v1, v2, a.j1, a.j2
}

func (d *pairDynamics) Linearize(t float64, x, u []float64, out *solver.Linearization) {
	d.Expand(t, x, u, out, nil)
}

// Expand differentiates τ = B u once, and again unless fzz is nil. With
// subscripts y and z for partial derivatives, τ's at a constant a,
//
//	M a_y = −τ_y       M a_yz = −τ_yz − M_y a_z − M_z a_y
func (d *pairDynamics) Expand(t float64, x, u []float64, out *solver.Linearization, fzz []float64) {
	d.F(t, x, u, out.F)
	at, p1, p2, A, B, m := &d.places, &d.p1, &d.p2, &d.A, &d.B, len(d.inputs)
	v1, v2, a1, a2 := x[at[2]], x[at[3]], out.F[at[2]], out.F[at[3]]
	e1, de1, e2, de2 := geometry.V(0, p1.x, p1.y), geometry.V(0, p1.dx, p1.dy), geometry.V(0, p2.x, p2.y), geometry.V(0, p2.dx, p2.dy)
	V11 := -p1.bend * d.weight(e1, geometry.V(1, p2.x, p2.y))
	V12 := d.weight(de1, de2)
	V22 := -p2.bend * d.weight(geometry.V(1, p1.x, p1.y), e2)

	const q1, q2, w1, w2 = 0, 1, 2, 3 // the order of places; the inputs follow
	var by [6]pairForce
	by[q1] = d.solve(-V11, -V12)
	by[q2] = d.solve(-(A[1]*a1 + B[1]*a2 + (A[2]*v1+B[2]*v2)*v2 + V12), 0.5*A[2]*v1*v1-B[1]*a1-V22)
	by[w1] = d.solve(-A[1]*v2-d.slope.j1, A[1]*v1)
	by[w2] = d.solve(-A[1]*v1-2*B[1]*v2, -d.slope.j2)
	fx := (*[16]float64)(out.Fx)
	fx[2], fx[7] = 1, 1
	for y, place := range at {
		fx[4*at[w1]+place], fx[4*at[w2]+place] = by[y].j1, by[y].j2
	}
	for i, input := range d.inputs {
		by[4+i] = d.solve(input.j1, input.j2)
		out.Fu[m*at[w1]+i], out.Fu[m*at[w2]+i] = by[4+i].j1, by[4+i].j2
	}
	if fzz == nil {
		return
	}

	size := 4 + m
	h1, h2 := fzz[at[w1]*size*size:], fzz[at[w2]*size*size:]
	set := func(i, j int, tau1, tau2 float64) {
		a := d.solve(-tau1, -tau2)
		h1[i*size+j], h1[j*size+i], h2[i*size+j], h2[j*size+i] = a.j1, a.j1, a.j2, a.j2
	}
	// Only M's derivative by q₂ is not zero.
	withQ2 := func(j int, a pairForce, tau1, tau2 float64) {
		set(at[q2], j, tau1+A[1]*a.j1+B[1]*a.j2, tau2+B[1]*a.j1)
	}
	V111 := -p1.bend * d.weight(de1, geometry.V(1, p2.x, p2.y))
	V112 := -p1.bend * d.weight(e1, de2)
	V122 := -p2.bend * d.weight(de1, e2)
	V222 := -p2.bend * d.weight(geometry.V(1, p1.x, p1.y), de2)
	set(at[q1], at[q1], V111, V112)
	set(at[w1], at[w1], d.curvature.j1, -A[1])
	set(at[w1], at[w2], A[1], 0)
	set(at[w2], at[w2], 2*B[1], d.curvature.j2)
	withQ2(at[q1], by[q1], V112, V122)
	withQ2(at[q2], pairForce{2 * by[q2].j1, 2 * by[q2].j2},
		A[2]*a1+B[2]*a2+(A[3]*v1+B[3]*v2)*v2+V122, B[2]*a1-0.5*A[3]*v1*v1+V222)
	withQ2(at[w1], by[w1], A[2]*v2, -A[2]*v1)
	withQ2(at[w2], by[w2], A[2]*v1+2*B[2]*v2, 0)
	for i := range m {
		withQ2(4+i, by[4+i], 0, 0)
	}
}
