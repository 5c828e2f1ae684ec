package model

// treeDynamics evaluates a tree by the recursive Newton-Euler and
// composite-rigid-body algorithms.
//
// All quantities are in one inertial frame, so none is transformed between
// bodies. Its axes are the base's. Its origin is where the first body of each
// branch is at this instant, which keeps lever arms short on a long rail.
type treeDynamics struct {
	*tree
	actuated []int
	states   []bodyState
	base     bodyState // at rest, but accelerating upwards in place of gravity
	mass     ldl
	zero     []float64
	partials []float64 // the right-hand sides of Linearize: J rows of 2J+m, padded to a multiple of 4
}

// bodyState is a body's part of the workspace. The suffix C marks a composite:
// a sum over the body and all that it carries.
type bodyState struct {
	parent *bodyState
	joint  int

	pose    frame
	S, Sdot spatial // motion per unit of joint velocity, and its rate v × S
	v, a    spatial
	I, IC   inertia
	h       spatial // momentum I v; Linearize makes it a composite
	fC      spatial // I a + v ×* h
	ICS     spatial // IC S

	// Only Linearize uses these.
	extra spatial   // the part of a that the joints' accelerations cause; then the force for it
	Sddot spatial   // a × S + v × Ṡ, with the parent's a and v
	JdotC symmetric // rate of IC's rotational part
}

func newTreeDynamics(t *tree, actuated []int) *treeDynamics {
	J := t.joints
	d := &treeDynamics{
		tree: t, actuated: actuated, states: make([]bodyState, len(t.bodies)),
		mass: newLDL(J), zero: make([]float64, J), partials: make([]float64, J*((2*J+len(actuated)+3)&^3)),
	}
	d.base.a.lin.Z = t.gravity
	for i, b := range t.bodies {
		d.states[i].parent, d.states[i].joint = &d.base, b.joint
		if b.parent >= 0 {
			d.states[i].parent = &d.states[b.parent]
		}
	}
	return d
}

func (d *treeDynamics) Dims() (n, m int) { return 2 * d.joints, len(d.actuated) }

func (d *treeDynamics) F(_ float64, x, u, f []float64) {
	J := d.joints
	v, a := x[J:2*J], f[J:2*J]
	d.Inverse(x[:J], v, d.zero, a)
	for j := range a {
		a[j] = -a[j]
	}
	for i, j := range d.actuated {
		a[j] += u[i]
	}
	d.composite(d.mass.a)
	d.mass.factor()
	d.mass.solve(a)
	copy(f, v)
}

func (d *treeDynamics) Inverse(q, v, a, tau []float64) {
	d.place(q)
	d.propagate(v, a)
	clear(tau[:d.joints])
	for i := len(d.states) - 1; i >= 0; i-- {
		s := &d.states[i]
		resistance, _, _ := d.bodies[i].drag.at(v[s.joint])
		tau[s.joint] += s.S.dot(&s.fC) + resistance
		if s.parent != &d.base {
			s.parent.fC.add(&s.fC)
		}
	}
}

func (d *treeDynamics) Mass(q, M []float64) {
	d.place(q)
	d.composite(M)
}

// place sets each body's pose, S and I, and starts IC.
func (d *treeDynamics) place(q []float64) {
	for i := range d.states {
		b, s := &d.bodies[i], &d.states[i]
		if b.parent < 0 {
			s.pose = b.rest
		} else {
			s.pose.Compose(&s.parent.pose, &b.rest)
		}
		move(&s.pose, b.slides, b.gear*q[b.joint])
		if b.parent < 0 {
			s.pose.Origin = vec{}
		}
		axis := s.pose.Z.Scale(b.gear)
		if b.slides {
			s.S.lin = axis
		} else {
			s.S.ang, s.S.lin = axis, s.pose.Origin.Cross(axis)
		}
		b.solid.place(&s.pose, &s.I)
		s.IC = s.I
	}
}

// propagate goes outwards to set each body's Ṡ, v, a and h, and starts fC.
func (d *treeDynamics) propagate(velocity, acceleration []float64) {
	for i := range d.states {
		s := &d.states[i]
		p, qd, qdd := s.parent, velocity[s.joint], acceleration[s.joint]
		s.Sdot.ang = p.v.ang.Cross(s.S.ang)
		s.Sdot.lin = p.v.ang.Cross(s.S.lin).Add(p.v.lin.Cross(s.S.ang))
		s.v.ang = p.v.ang.Add(s.S.ang.Scale(qd))
		s.v.lin = p.v.lin.Add(s.S.lin.Scale(qd))
		s.a.ang = p.a.ang.Add(s.Sdot.ang.Scale(qd)).Add(s.S.ang.Scale(qdd))
		s.a.lin = p.a.lin.Add(s.Sdot.lin.Scale(qd)).Add(s.S.lin.Scale(qdd))
		s.h.ang, s.h.lin = s.I.times(s.v.ang, s.v.lin)
		torque, force := s.I.times(s.a.ang, s.a.lin)
		s.fC.ang = torque.Add(s.v.ang.Cross(s.h.ang)).Add(s.v.lin.Cross(s.h.lin))
		s.fC.lin = force.Add(s.v.ang.Cross(s.h.lin))
	}
}

// composite goes inwards to finish IC and set ICS, and writes the mass matrix.
func (d *treeDynamics) composite(M []float64) {
	J, base := d.joints, &d.base
	clear(M[:J*J])
	for i := len(d.states) - 1; i >= 0; i-- {
		s := &d.states[i]
		s.ICS.ang, s.ICS.lin = s.IC.times(s.S.ang, s.S.lin)
		k := s.joint
		M[k*J+k] += s.S.dot(&s.ICS)
		for p := s.parent; p != base; p = p.parent {
			coupling := p.S.dot(&s.ICS)
			M[k*J+p.joint] += coupling
			M[p.joint*J+k] += coupling
		}
		if s.parent != base {
			s.parent.IC.add(&s.IC)
		}
	}
}
