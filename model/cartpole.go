package model

import (
	"fmt"
	"math"

	"ctilqr/solver"
)

// StandardGravity is the usual value of a Gravity field, in m/s².
const StandardGravity = 9.81

// CartPole is a driven cart on a rail that carries a point mass on a massless
// rod. Its joints are slider_to_cart and cart_to_pendulum. Angle 0 hangs down,
// and a positive angle moves the mass towards +x.
type CartPole struct {
	CartMass, PoleMass float64 // kg
	PoleLength         float64 // m
	Gravity            float64 // m/s²; zero is weightless
	CartDamping        float64 // N·s/m
	PoleDamping        float64 // N·m·s/rad
	LinkRadius         float64 // m, of the capsules around the cart and the pole; zero means DefaultLinkRadius
}

// NewCartPole returns the cart-pole p, which has no limits. Its Dynamics
// implements [solver.SecondOrder].
func NewCartPole(p CartPole) (*Robot, error) {
	for _, x := range []float64{p.CartMass, p.PoleMass, p.PoleLength} {
		if !(x > 0) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("a cart-pole's masses and length must be positive and finite: %+v", p)
		}
	}
	for _, x := range []float64{p.Gravity, p.CartDamping, p.PoleDamping} {
		if !(x >= 0) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("a cart-pole's gravity and damping must be finite and not negative: %+v", p)
		}
	}
	if err := checkLinkRadius(p.LinkRadius); err != nil {
		return nil, err
	}
	return &Robot{
		Joints:       []Joint{unlimited("slider_to_cart", Prismatic), unlimited("cart_to_pendulum", Continuous)},
		Actuated:     []int{0},
		ActuatedFrom: "the built-in cart-pole",
		mechanism:    p,
		shapes:       p.described().shapes,
	}, nil
}

func unlimited(name string, kind JointType) Joint {
	inf := math.Inf(1)
	return Joint{Name: name, Type: kind, Lower: -inf, Upper: inf, Velocity: inf, Effort: inf}
}

func (p CartPole) dynamics([]int) Dynamics {
	l := p.PoleLength
	return &cartPoleDynamics{
		mc: p.CartMass, mp: p.PoleMass, l: l, g: p.Gravity, bc: p.CartDamping, bp: p.PoleDamping,
		invL: 1 / l, bpL: p.PoleDamping / l, bpI: p.PoleDamping / (p.PoleMass * l * l),
	}
}

func (p CartPole) scaleMasses(factor func(int) float64) mechanism {
	p.CartMass *= factor(0)
	p.PoleMass *= factor(1)
	return p
}

// URDF returns a description of p, with the links world, cart and pole.
func (p CartPole) URDF() []byte {
	return fmt.Appendf(nil, `<robot version="1.2">
<link name="cart"><inertial><mass value="%g"/><inertia ixx="0" iyy="0" izz="0"/></inertial></link>
<link name="pole"><inertial><mass value="%g"/><origin xyz="0 0 -%g"/><inertia ixx="0" iyy="0" izz="0"/></inertial></link>
<joint name="slider_to_cart" type="prismatic"><parent link="world"/><child link="cart"/><limit/><dynamics damping="%g"/></joint>
<joint name="cart_to_pendulum" type="continuous"><parent link="cart"/><child link="pole"/><axis xyz="0 -1 0"/><dynamics damping="%g"/></joint>
<transmission><joint name="slider_to_cart"/></transmission>
</robot>`, p.CartMass, p.PoleMass, p.PoleLength, p.CartDamping, p.PoleDamping)
}

// described returns a robot with the links of p. Masses play no part in those, and with these the
// description is sound for any length.
func (p CartPole) described() *Robot {
	r, err := FromURDF(CartPole{CartMass: 1, PoleMass: 1, PoleLength: min(max(p.PoleLength, 1e-9), 1e9)}.URDF(), URDFOptions{LinkRadius: p.LinkRadius})
	if err != nil {
		panic(err)
	}
	return r
}

func (p CartPole) linked() *tree { return p.described().mechanism.linked() }

func (p CartPole) lockAt([]LockedJoint) mechanism { return p }

func (p CartPole) skeleton(q []float64) []Segment {
	s, c := math.Sincos(q[1])
	cart := [3]float64{q[0], 0, 0}
	return []Segment{
		{To: cart, Slide: true},
		{From: cart, To: [3]float64{q[0] + p.PoleLength*s, 0, -p.PoleLength * c}},
	}
}

// cartPoleDynamics is the cart-pole in closed form. With x = (·, θ, v, ω),
// s = sin θ and c = cos θ, the accelerations of the cart and the pole are
//
//	a = N/D,  N = u − bc v + mp s (l ω² + g c) + c ω bp/l,  D = mc + mp s²
//	b = −(a c + g s)/l − ω bp/(mp l²)
//
// A suffix t, v, w or u on a name is a derivative by θ, v, ω or u.
type cartPoleDynamics struct {
	mc, mp, l, g, bc, bp float64
	invL, bpL, bpI       float64 // 1/l, bp/l, bp/(mp l²)
}

func (*cartPoleDynamics) Dims() (n, m int) { return 4, 1 }

func (p *cartPoleDynamics) F(_ float64, x, u, f []float64) { p.rates(x, u, f) }

// rates writes f and returns s, c and 1/D.
func (p *cartPoleDynamics) rates(x, u, f []float64) (s, c, invD float64) {
	s, c = sincos(x[1])
	w, v := x[3], x[2]
	invD = 1 / (p.mc + p.mp*s*s)
	a := (u[0] - p.bc*v + p.mp*s*(p.l*w*w+p.g*c) + c*w*p.bpL) * invD
	f[3], f[2], f[1], f[0] = -(a*c+p.g*s)*p.invL-w*p.bpI, a, w, v
	return s, c, invD
}

func (p *cartPoleDynamics) Linearize(t float64, x, u []float64, d *solver.Linearization) {
	p.Expand(t, x, u, d, nil)
}

// Expand leaves out the second derivatives if fzz is nil.
func (p *cartPoleDynamics) Expand(_ float64, x, u []float64, d *solver.Linearization, fzz []float64) {
	s, c, invD := p.rates(x, u, d.F)
	w, a := x[3], d.F[2]
	ml, cos2, cL := p.mp*p.l, c*c-s*s, c*p.invL

	Dt := 2 * p.mp * s * c
	at := (ml*c*w*w + p.mp*p.g*cos2 - s*w*p.bpL - a*Dt) * invD
	av := -p.bc * invD
	aw := (2*ml*s*w + c*p.bpL) * invD
	au := invD

	fx, fu := (*[16]float64)(d.Fx), (*[4]float64)(d.Fu)
	fx[2], fx[7] = 1, 1
	fx[9], fx[10], fx[11] = at, av, aw
	fx[13], fx[14], fx[15] = (a*s-p.g*c)*p.invL-at*cL, -av*cL, -aw*cL-p.bpI
	fu[2], fu[3] = au, -au*cL
	if fzz == nil {
		return
	}

	att := (-ml*s*w*w - 2*p.g*Dt - c*w*p.bpL - 2*at*Dt - 2*a*p.mp*cos2) * invD
	atv := -av * Dt * invD
	atw := (2*ml*c*w - s*p.bpL - aw*Dt) * invD
	atu := -au * Dt * invD
	aww := 2 * ml * s * invD
	sL := s * p.invL
	setCartPoleHessian((*[25]float64)(fzz[50:]), att, atv, atw, atu, aww)
	setCartPoleHessian((*[25]float64)(fzz[75:]),
		(2*at+p.g)*sL+(a-att)*cL, av*sL-atv*cL, aw*sL-atw*cL, au*sL-atu*cL, -aww*cL)
}

// setCartPoleHessian writes the non-zeros of an acceleration's Hessian by (·, θ, v, ω, u).
func setCartPoleHessian(h *[25]float64, tt, tv, tw, tu, ww float64) {
	h[6], h[7], h[8], h[9] = tt, tv, tw, tu
	h[11], h[16], h[21] = tv, tw, tu
	h[18] = ww
}

func (p *cartPoleDynamics) Inverse(q, v, a, tau []float64) {
	s, c := math.Sincos(q[1])
	ml := p.mp * p.l
	tau[0], tau[1] = (p.mc+p.mp)*a[0]+ml*(c*a[1]-s*v[1]*v[1])+p.bc*v[0],
		ml*(c*a[0]+p.l*a[1]+p.g*s)+p.bp*v[1]
}

func (p *cartPoleDynamics) Mass(q, M []float64) {
	ml := p.mp * p.l
	coupling := ml * math.Cos(q[1])
	M[0], M[1], M[2], M[3] = p.mc+p.mp, coupling, coupling, ml*p.l
}
