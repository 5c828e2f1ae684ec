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
	ceiling, lastExcess := math.Inf(1), math.Inf(1)
	if s.problem.NonNegative {
		ceiling = 1.02 * cost // a little more, to see a near miss through
	}
	for ; alpha >= s.settings.AlphaMin && ctx.Err() == nil; alpha *= s.settings.Rho {
		expected, excess := (alpha-alpha*alpha/2)*s.update.decrease, math.Inf(1)
		if s.roll(ctx, s.step(alpha), tolerance, ceiling, true) == nil {
			excess = s.objective(s.trial) - cost
		}
		if excess < -s.settings.Beta*expected {
			s.schedule.expectEnd = last && alpha == 1
			s.schedule.step()
			s.accept()
			s.record(alpha)
			if s.blend.stepped(alpha, alpha == first, (cost-s.objective(s.nominal))/math.Abs(cost)) {
				s.alpha = max(alpha, 0.5) // a damped step is shorter already
			}
			s.soften(alpha, s.trial, s.nominal)
			return true
		}
		// A small excess that a shorter step does not shrink is the nominal's own error.
		stuck := excess > expected && excess < 0.02*math.Abs(cost) && math.Abs(excess-lastExcess) < 0.2*excess
		if stuck || expected < s.schedule.noise(tolerance) {
			break
		}
		lastExcess = excess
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
