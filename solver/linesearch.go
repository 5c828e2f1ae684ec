package solver

import (
	"context"
	"math"
)

// lineSearch backtracks on α until a rollout meets the paper's condition
//
//	J − J̄ < β ΔV(α),   ΔV(α) = −(α − α²/2) D
//
// and makes it the nominal. It fails at α_min, or sooner if the decrease that it
// looks for has sunk into the integration noise.
func (s *solver) lineSearch(ctx context.Context) bool {
	alpha := 1.0
	if s.settings.Method != ILQR {
		alpha = min(1, s.alpha/s.settings.Rho) // one notch above the last
	}
	first := alpha
	// Costs are compared only at an accuracy that can tell them apart.
	cost, tolerance := s.objective(s.nominal), s.schedule.tolerance(alpha)
	if s.nominal.tolerance > 30*tolerance {
		if s.roll(ctx, s.step(0), tolerance, math.Inf(1), false) != nil {
			return false
		}
		cost = s.objective(s.trial)
	}
	last := s.firmness == 1 && s.schedule.lastStep(s.update)
	if last {
		tolerance = s.settings.RelTol
	}
	for ; alpha >= s.settings.AlphaMin && ctx.Err() == nil; alpha *= s.settings.Rho {
		expected := (alpha - alpha*alpha/2) * s.update.decrease
		target, ceiling := cost-s.settings.Beta*expected, math.Inf(1)
		if s.problem.NonNegative {
			ceiling = target
		}
		if s.roll(ctx, s.step(alpha), tolerance, ceiling, true) == nil && s.objective(s.trial) < target {
			s.schedule.expectEnd = last && alpha == 1
			s.schedule.relax()
			s.accept()
			s.record(alpha)
			if s.blend.stepped(alpha, alpha == first, (cost-s.objective(s.nominal))/math.Abs(cost)) {
				s.alpha = max(alpha, 0.5) // a damped step is shorter already
			}
			s.soften(alpha, s.trial, s.nominal)
			return true
		}
		if expected < s.schedule.noise(tolerance) {
			break
		}
	}
	return false
}

func (s *solver) record(alpha float64) {
	s.alpha = alpha
	it := Iteration{
		Index: len(s.History) + 1, Cost: s.nominal.cost(), Alpha: alpha,
		BackwardSteps: s.update.steps, ForwardSteps: s.nominal.steps,
	}
	s.History = append(s.History, it)
	if s.settings.Progress != nil {
		s.settings.Progress(it)
	}
}
