package planner

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/cost"
	"ctilqr/internal/lqr"
	"ctilqr/ode"
	"ctilqr/policy"
	"ctilqr/solver"
)

// starts yields the costs and initial guesses to try, the likeliest first. They are
// the same for the same task.
func (t *task) starts() iter.Seq2[cost.Tracking, policy.Law] {
	swing := func(target []float64) cost.Tracking {
		if t.cfg.Weights.given() {
			return t.givenCost(target)
		}
		return t.swingCost(target)
	}
	return func(yield func(cost.Tracking, policy.Law) bool) {
		// An arm would fall from u = 0.
		if t.m > 1 || t.m == t.J {
			route := t.route()
			carry, possible := t.carry(route)
			objective := swing(t.target)
			if possible && !t.cfg.Weights.given() {
				objective = t.armCost(route, carry)
			}
			// With more joints than these, other starts take long and end the same way.
			if !yield(objective, t.newServo(route)) || possible && t.J > 3 {
				return
			}
		}
		if balance := t.newBalance(); balance != nil && !yield(swing(t.target), balance) {
			return
		}
		coast := t.coast()
		if !yield(swing(t.turnFor(0, coast)), nil) {
			return
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for k := 1; yield(swing(t.turnFor(k, coast)), t.newPump(rng)); k++ {
		}
	}
}

// coast returns how far each joint would go in the horizon with no effort.
func (t *task) coast() []float64 {
	travel := make([]float64, t.J)
	if !slices.ContainsFunc(t.start[t.J:], func(v float64) bool { return math.Abs(v) > t.scales().rate/2 }) {
		return travel
	}
	u := make([]float64, t.m)
	free := ode.Func(func(at float64, x, f []float64) { t.dyn.F(at, x, u, f) })
	if sol, err := ode.Solve(context.Background(), free, 0, t.horizon, t.start, ode.Settings{RelTol: 1e-4, MaxSteps: 2000}); err == nil {
		floats.SubTo(travel, sol.At(t.horizon)[:t.J], t.start[:t.J])
	}
	return travel
}

// turnFor returns the target for the k-th start, with each continuous joint on a turn
// worth trying. A joint that spins is given some of its coast in which to stop. In later
// starts, one that has about half a turn to go also tries the other way round.
func (t *task) turnFor(k int, coast []float64) []float64 {
	target := slices.Clone(t.target)
	for j := range t.J {
		switch way := target[j] - t.start[j]; {
		case t.path != nil || !t.wraps(j):
		case math.Abs(coast[j]) > 2*math.Pi:
			share := [...]float64{0.5, 0.25, 0.75, 0}[k%4]
			target[j] = t.nearest(j, target[j], t.start[j]+share*coast[j])
		case k > 2 && k%2 == 1 && math.Abs(way) > 2:
			target[j] -= math.Copysign(2*math.Pi, way)
		}
	}
	return target
}

// servo makes the driven joints follow a route, by inverse dynamics and a critically
// damped PD law.
type servo struct {
	*task
	route       *cost.Spline
	a, force, M []float64
}

func (t *task) newServo(route *cost.Spline) *servo {
	return &servo{t, route, make([]float64, t.J), make([]float64, t.J), make([]float64, t.J*t.J)}
}

func (s *servo) At(t float64, xRef, uRef, K []float64) {
	J, rate := s.J, s.servoRate()
	s.route.At(t, xRef[:J], xRef[J:], s.a)
	clear(s.a) // a path's acceleration jumps, and may be far beyond the robot
	s.dyn.Inverse(xRef[:J], xRef[J:], s.a, s.force)
	s.dyn.Mass(xRef[:J], s.M)
	clear(K)
	for i, row := range s.cfg.Robot.Actuated {
		uRef[i] = s.force[row]
		for _, j := range s.cfg.Robot.Actuated {
			K[i*2*J+j], K[i*2*J+J+j] = rate*rate*s.M[row*J+j], 2*rate*s.M[row*J+j]
		}
	}
}

// balance keeps a robot that starts near its target from falling, with the regulator
// of the target, while it moves along the route.
type balance struct {
	route           *cost.Spline
	u, gain, unused []float64
}

// newBalance returns nil if the start is not near, or the target has no regulator.
func (t *task) newBalance() policy.Law {
	J, m, n, s := t.J, t.m, 2*t.J, t.scales()
	b := &balance{route: t.route(), u: make([]float64, m), unused: make([]float64, J)}
	x, force, d := t.join(t.target[:J], nil), make([]float64, J), solver.NewLinearization(n, m)
	t.dyn.Inverse(x[:J], x[J:], x[J:], force)
	t.dyn.Linearize(0, x, b.u, d)
	for j := range J {
		// A joint may be far away if nothing depends on where it is, as with a cart.
		for k := J; k < n && math.Abs(t.target[j]-t.start[j]) > 0.7; k++ {
			if math.Abs(d.Fx[k*n+j]) > 1e-3*s.rate*s.rate {
				return nil
			}
		}
	}
	Q, R := make([]float64, n*n), make([]float64, m*m)
	for i, j := range t.cfg.Robot.Actuated {
		b.u[i], R[i*m+i] = force[j], 1/(s.effort[i]*s.effort[i])
	}
	for i, size := range s.state {
		Q[i*n+i] = 0.01 / (size * size)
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

func (t *task) newPump(rng *rand.Rand) *pump {
	p, s := &pump{task: t}, t.scales()
	for i, effort := range s.effort {
		p.amplitude = append(p.amplitude, min(effort*(0.3+1.7*rng.Float64()), t.effortLimits[i]))
		p.frequency = append(p.frequency, s.rate*(0.4+0.8*rng.Float64()))
		p.phase = append(p.phase, 2*math.Pi*rng.Float64())
		p.damping = append(p.damping, 0.2*p.amplitude[i]/s.state[t.J+t.cfg.Robot.Actuated[i]])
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
