package planning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/constraint"
	"ctilqr/cost"
	"ctilqr/ode"
	"ctilqr/policy"
	"ctilqr/solver"
)

// An arm is planned with its accelerations as the inputs if its weights are derived, which
// makes the problem linear-quadratic but for its limits, or if its accelerations have limits,
// which are then bounds. In efforts, both are ill-conditioned where a joint is light.

// integrators are J joints whose inputs are their accelerations.
type integrators int

func (J integrators) Dims() (n, m int) { return 2 * int(J), int(J) }

func (J integrators) F(_ float64, x, a, f []float64) {
	copy(f, x[J:])
	copy(f[J:], a)
}

func (J integrators) Linearize(t float64, x, a []float64, d *solver.Linearization) {
	J.F(t, x, a, d.F)
	for j := range a {
		d.Fx[j*len(x)+len(a)+j], d.Fu[(len(a)+j)*len(a)+j] = 1, 1
	}
}

// inAccelerations restates p, which has only its limits on the state so far.
func inAccelerations(t *task, o objective, p *solver.Problem) {
	if p.Dynamics = integrators(t.J); o.kind == given {
		onState := o.Tracking
		onState.Effort = nil
		p.Cost = &effortCost{Tracking: &onState, effortMap: newEffortMap(t), weights: o.Effort}
	}
	p.InputLower, p.InputUpper = symmetric(t.J, t.cfg.AccelerationLimit)
	floats.Scale(1-o.room, p.InputLower)
	floats.Scale(1-o.room, p.InputUpper)
	// The rows are shares of each limit, and stand in from it by the solver's tolerance.
	sides := constraint.Between(t.limits.effortBounds())
	for k, side := range sides {
		sides[k] = side.Eased(-violationShare * effortTolerance * math.Abs(side.Limit))
		sides[k].Scale = t.cfg.limitTolerance() / (effortTolerance * math.Abs(side.Limit))
	}
	if len(sides) > 0 {
		p.Path = append(p.Path, constraint.NewEfforts(t.cfg.Robot, sides))
	}
}

// effortMap is the inverse dynamics τ(x, a), with its derivatives.
type effortMap struct {
	*constraint.Efforts
	byX, byA []float64
}

func newEffortMap(t *task) effortMap {
	return effortMap{constraint.NewEfforts(t.cfg.Robot, constraint.At(make([]float64, t.J))), make([]float64, 2*t.J*t.J), make([]float64, t.J*t.J)}
}

func (e effortMap) differentiate(x, a []float64) { e.Jacobian(0, x, a, e.byX, e.byA) }

// effortCost adds the weights on τ² to a cost of the state. Its Hessian is Gauss-Newton's.
type effortCost struct {
	*cost.Tracking
	effortMap
	weights []float64
}

func (c *effortCost) Running(t float64, x, a []float64) float64 {
	l := c.Tracking.Running(t, x, nil)
	for i, u := range c.Of(x, a) {
		l += c.weights[i] * u * u
	}
	return l
}

func (c *effortCost) ExpandRunning(t float64, x, a []float64, e *solver.Expansion) {
	c.Tracking.ExpandRunning(t, x, nil, e)
	c.differentiate(x, a)
	for i, u := range c.Of(x, a) {
		byX, byA, w := c.byX[i*len(x):][:len(x)], c.byA[i*len(a):][:len(a)], c.weights[i]
		e.L += w * u * u
		e.AddRow(2*w*u, 2*w, byX, byA)
	}
}

// inEfforts returns the policy of a problem in accelerations with efforts as its inputs, and
// d = 0. A derived objective gets no gains here.
func inEfforts(t *task, o objective, solved *policy.Dense) *policy.Dense {
	p := &policy.Dense{Horizon: solved.Horizon, States: solved.States, Inputs: t.m, Path: new(ode.Solution), Gains: new(ode.Solution)}
	c := &effortCurve{horizon: p.Horizon, read: solved.Reader(), effortMap: newEffortMap(t), accuracy: effortsFor(t, interpolatedAcceleration)}
	ode.NewInterpolator(p.States+t.m+1, p.States+t.m+1).Interpolate(c, solved.Path.Times(), p.Path)
	width := t.m*p.States + t.m
	if o.servoed() {
		p.Gains = ode.Zero(width, -p.Horizon, 0)
		return p
	}
	times := slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.Path.Times(), solved.Gains.Times()))))
	ode.NewInterpolator(width, width).Interpolate(gainCurve{c}, times, p.Gains)
	return p
}

// effortsFor returns, for each input, the effort that changes some joint's acceleration by
// the given amount, at the start or at the target. That is at the rate of the hold, where
// damping may resist more than inertia does.
func effortsFor(t *task, acceleration float64) []float64 {
	J, rate := t.J, holdRate(t.cfg)
	efforts, d := slices.Repeat([]float64{math.Inf(1)}, t.m), solver.NewLinearization(2*J, t.m)
	for _, x := range [][]float64{t.start, t.goal.target} {
		d.Zero()
		t.dyn.Linearize(0, join(J, x[:J], slices.Repeat([]float64{1}, J)), make([]float64, t.m), d)
		for k, response := range d.Fu {
			damping := math.Abs(d.Fx[k/t.m*(2*J+1)])
			efforts[k%t.m] = min(efforts[k%t.m], acceleration*(1+damping/rate)/math.Abs(response))
		}
	}
	return efforts
}

// effortCurve is the path of a policy in accelerations, with efforts in their place.
type effortCurve struct {
	horizon float64
	read    func(float64) policy.Instant
	effortMap
	accuracy []float64
}

func (c *effortCurve) At(t float64, y []float64) {
	at := c.read(t + c.horizon)
	copy(y[copy(y, at.X):], c.Of(at.X, at.U))
	y[len(y)-1] = at.Cost
}

func (c *effortCurve) Resolved(_ float64, y *ode.Samples) bool {
	for i, accuracy := range c.accuracy {
		if y.Roughness(2*len(c.accuracy)+i) > accuracy {
			return false
		}
	}
	return true
}

// gainCurve is the gain of the efforts, M K − ∂τ/∂x. It is no rougher than the path and K.
type gainCurve struct{ *effortCurve }

func (c gainCurve) At(t float64, y []float64) {
	at := c.read(t + c.horizon)
	n, J := len(at.X), len(at.U)
	c.differentiate(at.X, at.U)
	clear(y)
	floats.ScaleTo(y[:J*n], -1, c.byX)
	for k, m := range c.byA {
		floats.AddScaled(y[k/J*n:][:n], m, at.K[k%J*n:][:n])
	}
}

func (gainCurve) Resolved(float64, *ode.Samples) bool { return true }

func (*effortCurve) Visit(float64, float64, *ode.Samples) {}

// accelerate is the law of a route in accelerations, with no feedback.
type accelerate struct {
	curve
	smooth bool
}

func (l accelerate) At(t float64, xRef, a, K []float64) {
	if l.curve.At(t, xRef[:len(a)], xRef[len(a):], a); !l.smooth {
		clear(a)
	}
	clear(K)
}
