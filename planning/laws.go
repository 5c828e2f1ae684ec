package planning

import (
	"math"
	"math/rand/v2"

	"ctilqr/planning/internal/lqr"
	"ctilqr/policy"
	"ctilqr/solver"
)

// inverseDynamics gives the driven joints the efforts that a route takes, with no feedback.
type inverseDynamics struct {
	*task
	route    curve
	a, force []float64
}

func newInverseDynamics(t *task, route curve) *inverseDynamics {
	return &inverseDynamics{t, route, make([]float64, t.J), make([]float64, t.J)}
}

func (d *inverseDynamics) state(t float64, x []float64) { d.route.At(t, x[:d.J], x[d.J:], d.a) }

func (d *inverseDynamics) At(t float64, xRef, uRef, K []float64) {
	if d.state(t, xRef); d.path != nil {
		clear(d.a) // it jumps, and may be far beyond the robot
	}
	d.dyn.Inverse(xRef[:d.J], xRef[d.J:], d.a, d.force)
	for i, j := range d.cfg.Robot.Actuated {
		uRef[i] = d.force[j]
	}
	clear(K)
}

// balance keeps a robot that starts near its target from falling, with the regulator
// of the target, while it moves along the route.
type balance struct {
	route           curve
	u, gain, unused []float64
}

// newBalance returns nil if the start is not near, or the target has no regulator.
func newBalance(t *task) policy.Law {
	J, m, n, s := t.J, t.m, 2*t.J, naturalScales(t)
	b := &balance{route: routeOf(t), u: make([]float64, m), unused: make([]float64, J)}
	x, d := join(t.J, t.goal.target[:J], nil), solver.NewLinearization(n, m)
	t.dyn.Linearize(0, x, b.u, d)
	for j := range J {
		// A joint may be far away if nothing depends on where it is, as with a cart.
		for k := J; k < n && math.Abs(t.goal.target[j]-t.start[j]) > balanceAngle; k++ {
			if math.Abs(d.Fx[k*n+j]) > indifferent*s.rate*s.rate {
				return nil
			}
		}
	}
	Q, R := make([]float64, n*n), make([]float64, m*m)
	b.u = holdingInputs(t.cfg.Robot, t.dyn, x[:J])
	for i, effort := range s.effort {
		R[i*m+i] = 1 / (effort * effort)
	}
	for i, size := range s.state {
		Q[i*n+i] = balanceState / (size * size)
	}
	d.Zero()
	t.dyn.Linearize(0, x, b.u, d)
	var err error
	if _, b.gain, err = lqr.Solve(n, m, d.Fx, d.Fu, Q, R); err != nil {
		return nil
	}
	return b
}

func (b *balance) At(t float64, xRef, uRef, K []float64) {
	J := len(b.unused)
	b.route.At(t, xRef[:J], xRef[J:], b.unused)
	copy(uRef, b.u)
	copy(K, b.gain)
}

// pump rocks the driven joints near the robot's own frequency, with a little damping.
type pump struct {
	*task
	amplitude, frequency, phase, damping []float64
}

func newPump(t *task, rng *rand.Rand) *pump {
	p, s := &pump{task: t}, naturalScales(t)
	for i, effort := range s.effort {
		p.amplitude = append(p.amplitude, min(effort*(leastPump+(mostPump-leastPump)*rng.Float64()), t.limits.planned[i]))
		p.frequency = append(p.frequency, s.rate*(slowestPump+(fastestPump-slowestPump)*rng.Float64()))
		p.phase = append(p.phase, 2*math.Pi*rng.Float64())
		p.damping = append(p.damping, pumpDamping*p.amplitude[i]/s.state[t.J+t.cfg.Robot.Actuated[i]])
	}
	return p
}

func (p *pump) At(t float64, xRef, uRef, K []float64) {
	clear(xRef)
	clear(K)
	for i, j := range p.cfg.Robot.Actuated {
		uRef[i] = p.amplitude[i] * math.Sin(p.frequency[i]*t+p.phase[i])
		K[i*2*p.J+p.J+j] = p.damping[i]
	}
}
