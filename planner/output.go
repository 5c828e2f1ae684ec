package planner

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/linalg"
	"ctilqr/ode"
	"ctilqr/policy"
)

// replayTolerance is how near, relatively, the cost of following the samples must come
// to the plan's. A third of the promised 1e-4 leaves room for the user's integrator.
const replayTolerance = 3e-5

// verified gives plan its samples, and follows them as a robot would, which must reach the
// goal within the limits, and give the cost of the user's weights. If not, adaptive samples
// are refined and d is shortened, as a step that no line search has tried may overshoot.
// Failing that, the cost becomes that of adaptive samples.
func (t *task) verified(ctx context.Context, plan *Plan, a *attempt) error {
	for refinement := 1.0; ; refinement *= 4 {
		if err := t.sample(plan, a, refinement); err != nil {
			return err
		}
		cost, fault := t.replay(ctx, plan.Policy, a)
		if ctx.Err() != nil {
			return t.interrupted(ctx)
		}
		matches := math.Abs(cost-plan.Cost) <= replayTolerance*t.costScale(a)
		switch uniform, last := t.cfg.OutputPeriod > 0, refinement >= 16; {
		case fault == "" && (matches || uniform && last):
			return nil
		case fault == "" && !uniform && (last || !t.cfg.Weights.given()):
			plan.Cost = cost
			return nil
		case last && uniform:
			return fail(GoalNotReached, "output.period, %g s, is too coarse for this plan: following the samples, %s", t.cfg.OutputPeriod, fault)
		case last:
			return fail(SolverFailed, "the plan does not survive sampling: following the samples, %s", fault)
		}
	}
}

// costScale is the plan's cost or, if that is next to nothing, the cost of a tiny effort.
func (t *task) costScale(a *attempt) float64 {
	floor := 0.0
	for i, u := range a.policy.Instant(0).U {
		floor += a.objective.Effort[i] * 1e-8 * (1 + u*u) * t.horizon
	}
	return max(a.cost, floor)
}

// sample fills in plan's samples and what goes with them.
func (t *task) sample(plan *Plan, a *attempt, refinement float64) error {
	dense, J := a.policy, t.J
	times := t.sampleTimes(a, refinement)
	if times == nil {
		return fail(SolverFailed, "the plan needs more than %d samples", t.maxSamples())
	}
	p := dense.Sample(times)
	p.Joints, p.Actuated = t.cfg.Robot.JointNames(), t.cfg.Robot.ActuatedNames()
	p.EffortLimit = t.effortLimits
	floats.Scale(1/(refinement*refinement), p.D)
	if a.servoed() {
		gain := newArmGain(t.cfg, t.dyn)
		for k := range times {
			gain.at(p.Position[k*J:][:J], p.K[k*2*J*J:])
		}
		clear(p.D)
	}
	for k, u := range p.Effort {
		most := p.EffortLimit[k%t.m]
		p.Effort[k] = max(-most, min(u, most))
		if command := p.Effort[k] - p.D[k]; math.Abs(command) > most {
			p.D[k] = 0
		}
	}
	for k := range p.Position {
		p.Position[k] += t.turns[k%J]
	}
	plan.Target = State{Position: make([]float64, J), Velocity: slices.Clone(t.target[J:])}
	for j, q := range p.Position[len(p.Position)-J:] {
		p.Continuous = append(p.Continuous, t.wraps(j))
		plan.Target.Position[j] = t.nearest(j, t.target[j], q)
	}
	objective := a.objective
	plan.Policy, plan.Accumulated = p, accumulate(&objective, dense, times)
	return nil
}

// maxSamples keeps a policy within 60 MB, which a message can carry.
func (t *task) maxSamples() int {
	values := 1 + 2*t.J + 3*t.m + 3*t.J*t.m // time; x; effort, d and gravity; K and B
	return min(MaxSamples, 60_000_000/(8*values))
}

func (t *task) sampleTimes(a *attempt, refinement float64) (times []float64) {
	if period := t.cfg.OutputPeriod; period > 0 {
		for k := 0.0; k == 0 || k*period < t.horizon-max(1e-6*period, 2e-9); k++ {
			times = append(times, k*period)
		}
		return append(times, t.horizon)
	}
	// Around an optimum, an error δu in the effort costs ∫ weight·δu² and no more.
	accuracy := policy.Accuracy{Gain: 0.005}
	if a.servoed() {
		accuracy.Gain = math.Inf(1)
	}
	budget := replayTolerance * t.costScale(a) / (t.horizon * float64(t.m))
	for _, weight := range a.objective.Effort {
		accuracy.Effort = append(accuracy.Effort, math.Sqrt(budget/weight)/refinement)
	}
	for i := range 2 * t.J {
		accuracy.State = append(accuracy.State, [...]float64{1e-3, 1e-2}[i/t.J]/refinement)
	}
	return a.policy.SampleTimes(accuracy, t.maxSamples())
}

// replay integrates the robot under the samples' control law. It returns the cost, and says
// how that misses the goal or passes a limit, if it does.
func (t *task) replay(ctx context.Context, p *policy.Policy, a *attempt) (cost float64, fault string) {
	n, objective, scale := 2*t.J, a.objective, t.costScale(a)
	ref, feedforward, K := make([]float64, n), make([]float64, t.m), make([]float64, t.m*n)
	offset, u, now := make([]float64, n), make([]float64, t.m), math.NaN()
	robot := ode.Func(func(at float64, y, f []float64) {
		if at != now {
			now = at
			p.At(at, ref, feedforward, K)
			for j, turn := range t.turns {
				ref[j] -= turn
			}
		}
		for j := range offset {
			offset[j] = y[j] - ref[j]
		}
		for i, most := range p.EffortLimit {
			u[i] = max(-most, min(feedforward[i]-linalg.Dot(offset, K[i*n:]), most))
		}
		t.dyn.F(at, y[:n], u, f[:n])
		f[n] = objective.Running(at, y[:n], u) / scale
	})
	integrator, err := ode.NewIntegrator(robot, n+1, ode.Settings{RelTol: 1e-7, AbsTol: 1e-7, MaxSteps: 2000})
	y := append(slices.Clone(t.start), 0)
	slack := 0.4 * t.cfg.limitTolerance() // the bounds have half of it already
	for k := 1; k < len(p.Time) && err == nil; k++ {
		integrator.Settings.InitialStep = p.Time[k] - p.Time[k-1]
		_, err = integrator.Integrate(ctx, p.Time[k-1], p.Time[k], y, nil)
		for _, b := range t.bounds {
			if v := y[b.Index]; v < b.Lower-slack || v > b.Upper+slack {
				return 0, t.passes(breach{index: b.Index, value: v, time: p.Time[k]})
			}
		}
	}
	if err != nil {
		return 0, "the dynamics cannot be integrated"
	}
	return y[n]*scale + objective.Final(y[:n]), t.missed(y[:n])
}
