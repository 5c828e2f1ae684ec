package planning

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/policy"
)

// sample returns the plan of a solution, before it is equipped. Its samples are closer by
// about the root of the refinement.
func sample(ctx context.Context, t *task, s *solution, refinement float64) (*Plan, error) {
	times := sampleTimes(ctx, t, s, refinement)
	if ctx.Err() != nil {
		return nil, interrupted(ctx, t.cfg, s)
	}
	if times == nil {
		return nil, Errorf(SolverFailed, "the plan needs more than %d samples, which is all that a message holds for %d joints; "+
			"plan for fewer with model.joints, or shorten horizon", maxSamples(t.cfg), t.J)
	}
	plan, err := planAt(ctx, t, s, times)
	if err != nil {
		return nil, err
	}
	p := plan.Policy
	floats.Scale(1/(refinement*refinement), p.D)
	for k, u := range p.Effort {
		most := t.limits.planned[k%t.m]
		if p.Effort[k] = max(-most, min(u, most)); math.Abs(p.Effort[k]-p.D[k]) > most {
			p.D[k] = 0
		}
	}
	return plan, nil
}

// planAt returns a solution as it is at the given times.
func planAt(ctx context.Context, t *task, s *solution, times []float64) (*Plan, error) {
	J, cfg := t.J, t.cfg
	p := s.policy.Sample(times)
	p.Joints, p.Actuated, p.EffortLimit = cfg.Robot.JointNames(), cfg.Robot.ActuatedNames(), t.limits.effort
	if s.objective.servoed() {
		gain := newArmGain(cfg, t.dyn)
		for k := range times {
			if ctx.Err() != nil {
				return nil, interrupted(ctx, cfg, s)
			}
			gain.at(p.Position[k*J:][:J], p.K[k*2*J*J:])
		}
	}
	target := State{Position: t.targetFor(p.Position[len(p.Position)-J:]), Velocity: slices.Clone(t.goal.target[J:])}
	floats.Add(target.Position, t.turns)
	for k := range p.Position {
		p.Position[k] += t.turns[k%J]
	}
	for j := range J {
		p.Continuous = append(p.Continuous, cfg.wraps(j))
	}
	objective, along := reported(t, s.objective), s.policy
	if objective.servoed() {
		along = s.solved
	}
	return &Plan{Policy: p, Target: target, Status: s.status, Cost: s.cost, Accumulated: accumulate(objective, along, times), origin: s}, nil
}

// maxSamples keeps a policy within 60 MB, which a message can carry.
func maxSamples(cfg *Config) int {
	J, m := len(cfg.Robot.Joints), len(cfg.Robot.Actuated)
	values := 1 + 2*J + 3*m + 3*J*m // time; x; effort, d and gravity; K and B
	return min(MaxSamples, 60_000_000/(8*values))
}

func sampleTimes(ctx context.Context, t *task, s *solution, refinement float64) (times []float64) {
	horizon := s.policy.Horizon
	if period := t.cfg.OutputPeriod; period > 0 {
		for k := 0.0; k == 0 || k*period < horizon-max(1e-6*period, 2e-9); k++ {
			times = append(times, k*period)
		}
		return append(times, horizon)
	}
	accuracy := policy.Accuracy{Gain: sampledGain, Effort: slices.Repeat([]float64{math.Inf(1)}, t.m)}
	state := [2]float64{sampledPosition, sampledVelocity}
	if len(t.limits.rates) > 0 { // which feedback on the errors of the samples must keep too
		allowed, rate := (1-violationShare)*t.cfg.limitTolerance(), holdRate(t.cfg)
		accuracy.Effort, state = effortsFor(t, allowed), [2]float64{allowed / (rate * rate), allowed / (2 * rate)}
	} else if s.objective.servoed() || refinement > 1 && s.pressed != nil { // as weak gains keep no limit
		accuracy.Effort = effortsFor(t, sampledAcceleration)
	}
	// Around an optimum, an error δu in the effort costs ∫ weight·δu² and no more.
	if o := reported(t, s.objective); !o.servoed() {
		budget := replayTolerance * costScale(t, s) / (horizon * float64(t.m))
		for i, weight := range o.Effort {
			accuracy.Effort[i] = min(accuracy.Effort[i], math.Sqrt(budget/weight))
		}
	}
	for i := range 2 * t.J {
		accuracy.State = append(accuracy.State, state[i/t.J]/refinement)
	}
	floats.Scale(1/refinement, accuracy.Effort)
	return s.policy.SampleTimesContext(ctx, accuracy, maxSamples(t.cfg))
}
