package planning

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/planning/internal/collocation"
	"ctilqr/solver"
)

// collocated improves the direct guess of an arm with the user's weights, by minimising their
// cost over a spline. It leaves the guess as it is if that minimum passes a limit, which only
// the solver knows how to keep.
func collocated(ctx context.Context, t *task, route curve, direct guess) guess {
	weights := direct.objective.Tracking
	o := collocation.New(collocation.Problem{Robot: t.cfg.Robot, Cost: &weights, Start: t.start, Times: knotTimes(t, direct.objective), Route: route.At})
	withinLimits := func() bool {
		w := t.limits.watch()
		o.Visit(func(at float64, x, u []float64) { w.see(at, x, nil, u) })
		return w.worst.excess <= 0 && !w.hit
	}
	steps := min(collocationSteps, cmp.Or(t.cfg.Solver.MaxIterations, collocationSteps))
	if !o.Minimize(ctx, roughCollocation, steps) || !withinLimits() {
		return direct
	}
	near := o.Minimize(ctx, collocatedShare*cmp.Or(t.cfg.Solver.CostTolerance, 1e-6), steps-len(o.History))
	if !withinLimits() {
		return direct
	}
	direct.law, direct.states, direct.near = &computedTorque{newInverseDynamics(t, o.Spline), make([]float64, t.J*t.J)}, nil, near
	direct.history = o.History
	return direct
}

// knotTimes grades a mesh from both ends, where an optimal move settles at every rate up to
// that of its lightest joint.
func knotTimes(t *task, o objective) []float64 {
	J, d := t.J, solver.NewLinearization(2*t.J, t.m)
	t.dyn.Linearize(0, t.start, make([]float64, t.m), d)
	var rate float64
	for k, response := range d.Fu[J*t.m:] {
		if j, authority := k/t.m, response*response/o.Effort[k%t.m]; o.State != nil {
			rate = max(rate, math.Sqrt(authority*o.State[J+j]), math.Pow(authority*o.State[j], 0.25))
		}
	}
	times, longest := []float64{0}, t.horizon/fewestSpans
	for h, at := max(min(firstSpan/rate, longest), shortestSpan*t.horizon), 0.0; at < t.horizon/2; h = min(spanGrowth*h, longest) {
		at += h
		times = append(times, at)
	}
	floats.Scale(t.horizon/2/times[len(times)-1], times)
	for _, at := range slices.Backward(times[:len(times)-1]) {
		times = append(times, t.horizon-at)
	}
	return times
}

// computedTorque is inverseDynamics with feedback that returns each joint to the route.
type computedTorque struct {
	*inverseDynamics
	mass []float64
}

func (c *computedTorque) At(t float64, xRef, uRef, K []float64) {
	J := c.J
	c.inverseDynamics.At(t, xRef, uRef, K)
	c.dyn.Mass(xRef[:J], c.mass)
	for i, row := range c.cfg.Robot.Actuated {
		for j, m := range c.mass[row*J:][:J] {
			K[i*2*J+j], K[i*2*J+J+j] = followRate*followRate*m, 2*followRate*m
		}
	}
}
