package planner

import (
	"math"
	"slices"

	"ctilqr/cost"
	"ctilqr/internal/linalg"
	"ctilqr/model"
	"ctilqr/solver"
)

// gravityKnots is the number of points at which gravity is sampled along a route.
const gravityKnots = 41

// route returns the path to follow or else the direct way to the target, whose
// acceleration is zero at both ends.
func (t *task) route() *cost.Spline {
	if t.path != nil {
		return t.path
	}
	J, T := t.J, t.horizon
	times, positions, velocities := make([]float64, gravityKnots), make([][]float64, gravityKnots), make([][]float64, gravityKnots)
	for k := range times {
		s := float64(k) / (gravityKnots - 1)
		times[k], positions[k], velocities[k] = s*T, make([]float64, J), make([]float64, J)
		for j := range J {
			v0, v1, distance := t.start[J+j]*T, t.target[J+j]*T, t.target[j]-t.start[j]
			c3, c4, c5 := 10*distance-6*v0-4*v1, -15*distance+8*v0+7*v1, 6*distance-3*v0-3*v1
			positions[k][j] = t.start[j] + s*(v0+s*s*(c3+s*(c4+s*c5)))
			velocities[k][j] = (v0 + s*s*(3*c3+s*(4*c4+s*5*c5))) / T
		}
	}
	return cost.NewSpline(times, positions, velocities)
}

// carry returns the effort that carries the robot's weight along route, and whether
// the motors can do that all the way.
func (t *task) carry(route *cost.Spline) (effort *cost.Spline, possible bool) {
	count := max(gravityKnots, int(20*t.horizon))
	times, efforts := make([]float64, count), make([][]float64, count)
	q, unused, zero, force := make([]float64, t.J), make([]float64, t.J), make([]float64, t.J), make([]float64, t.J)
	possible = t.m == t.J
	for k := range times {
		times[k] = t.horizon * float64(k) / float64(count-1)
		route.At(times[k], q, unused, unused)
		t.dyn.Inverse(q, zero, zero, force)
		for i, j := range t.cfg.Robot.Actuated {
			efforts[k] = append(efforts[k], force[j])
			possible = possible && math.Abs(force[j]) < t.effortLimits[i]
		}
	}
	return cost.NewSpline(times, efforts, nil), possible
}

// givenCost is the cost with the configured weights.
func (t *task) givenCost(target []float64) cost.Tracking {
	w := t.cfg.Weights
	c := cost.Tracking{Target: target, Path: t.path, Cosine: w.Cosine, Effort: w.Effort, End: t.join(w.FinalPosition, w.FinalVelocity)}
	if len(w.Position)+len(w.Velocity) > 0 {
		c.State = t.join(w.Position, w.Velocity)
	}
	return c
}

// servoRate is the bandwidth, in rad/s, with which an arm follows its route.
func (t *task) servoRate() float64 { return max(10, 10/t.horizon) }

// armCost derives weights for a robot that can follow a route directly. They make each
// joint a well damped filter of the route, and leave carrying the weight free.
func (t *task) armCost(route, carry *cost.Spline) cost.Tracking {
	J, rate := t.J, t.servoRate()
	c := cost.Tracking{
		Target: t.target, Path: route, Hold: carry,
		State: make([]float64, 2*J), End: make([]float64, 2*J), Effort: make([]float64, t.m),
	}
	inertia, M := make([]float64, J), make([]float64, J*J)
	for _, x := range [][]float64{t.start, t.target} {
		t.dyn.Mass(x[:J], M)
		for j := range J {
			inertia[j] += linalg.Dot(M[j*J:][:J], M[j*J:]) / 2
		}
	}
	// With friction, moving costs effort too, which must not make a light joint lag.
	drag, zero, unit, force := make([]float64, J), make([]float64, J), make([]float64, J), make([]float64, J)
	for j := range J {
		unit[j] = 1
		t.dyn.Inverse(t.start[:J], unit, zero, force)
		drag[j], unit[j] = force[j], -1
		t.dyn.Inverse(t.start[:J], unit, zero, force)
		drag[j], unit[j] = (drag[j]-force[j])/2, 0
	}
	for i, j := range t.cfg.Robot.Actuated {
		c.Effort[i] = 1 / (rate * rate * (rate*rate*inertia[j] + 4*drag[j]*drag[j]))
		c.State[j], c.State[J+j] = 1, 1/(rate*rate)
		c.End[j], c.End[J+j] = 4/rate, 3/(rate*rate*rate)
	}
	return c
}

// scales are the natural units of a robot that swings.
type scales struct {
	rate   float64   // of falling from, or swinging about, the target
	state  []float64 // a radian, the pendulum's length, or those times rate
	effort []float64 // which accelerates the robot as gravity does
}

func (t *task) scales() *scales {
	if t.natural != nil {
		return t.natural
	}
	J, n := t.J, 2*t.J
	s := &scales{rate: 4 / t.horizon, state: make([]float64, n), effort: make([]float64, t.m)}
	d := solver.NewLinearization(n, t.m)
	t.dyn.Linearize(0, t.join(t.target[:J], nil), make([]float64, t.m), d)
	var stiffness float64
	for j := range J {
		stiffness += math.Abs(d.Fx[(J+j)*n+j])
	}
	s.rate = max(s.rate, math.Sqrt(stiffness/float64(max(1, J-1))))
	for j, joint := range t.cfg.Robot.Joints {
		if s.state[j] = 1; joint.Type == model.Prismatic {
			s.state[j] = min(model.StandardGravity/(s.rate*s.rate), 1)
		}
		s.state[J+j] = s.state[j] * s.rate
	}
	for i := range t.m {
		var reach float64
		for j := range J {
			reach = math.Hypot(reach, d.Fu[(J+j)*t.m+i]/s.state[j])
		}
		s.effort[i] = s.rate * s.rate / reach
	}
	t.natural = s
	return s
}

// swingCost derives weights for a robot that has to swing to its target: mostly
// effort, with enough on the state to keep the motion compact and the gains useful.
func (t *task) swingCost(target []float64) cost.Tracking {
	J, s := t.J, t.scales()
	c := cost.Tracking{
		Target: target, Path: t.path, Effort: make([]float64, t.m),
		State: make([]float64, 2*J), End: make([]float64, 2*J),
	}
	for i, effort := range s.effort {
		c.Effort[i] = s.rate / (effort * effort)
	}
	for i, size := range s.state {
		weight := 0.03
		switch {
		case t.path != nil && slices.Contains(t.cfg.Robot.Actuated, i):
			weight = 4
		case t.wraps(i) && math.Abs(target[i]-t.start[i]) > 2*math.Pi:
			weight = 0 // it spins, and is in no hurry to get through its turns
		case i < J:
			weight = 0.002 // more would fight the swings that build up energy
		}
		c.State[i], c.End[i] = weight*s.rate/(size*size), 300/(size*size)
	}
	return c
}
