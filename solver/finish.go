package solver

import (
	"context"
	"errors"
	"math"

	"ctilqr/ode"
	"ctilqr/policy"
)

// finish makes the policy: the nominal at full accuracy, with iLQR's gains around it.
// DDP's gains are optimal only very near the plan, and need not stabilise it.
func (s *solver) finish(ctx context.Context) {
	l, proximal := &s.lagrangian, min(s.blend.proximal, firstProximal)
	if s.Status == Cancelled || math.IsInf(s.Cost, 1) {
		return
	}
	if l.predicting {
		l.predicting, s.current = false, false
	}
	if returned := s.Status != Converged && s.returnToIncumbent(ctx); s.Status == BackwardFailed && !returned {
		return
	}
	if s.nominal.tolerance > s.settings.RelTol && s.Status != Infeasible {
		s.refine(ctx)
	}
	if s.Violation = s.nominal.survey.violation; s.nominal.gap > 0 {
		return
	}
	s.finalWeight, s.current = 1, s.current && s.finalWeight == 1
	h, out := plainILQR, s.update
	if l.limiting || l.final.pressed(s.nominal.survey.nu) {
		h.tracking, h.free, out = true, s.settings.FreeGains, &update{gains: new(ode.Solution)}
		h.proximal = proximal // states that cost nothing to move would get no feedback
	}
	for !s.current || !out.publishable {
		err := s.integrateBackward(ctx, h, true, out)
		if s.current = err == nil; !s.current && (ctx.Err() != nil || !s.tightenBackward()) {
			if s.Status == Converged {
				s.Status, s.Cause = BackwardFailed, err
			}
			if ctx.Err() != nil {
				s.Status, s.Cause = interruption(ctx), nil
			}
			return
		}
	}
	s.Policy = &policy.Dense{Horizon: s.horizon, Path: s.nominal.path, Gains: out.gains, States: s.n, Inputs: s.m, Layer: out.layer}
	if !h.tracking {
		s.Policy.Step = s.trustedStep()
	}
	s.project(s.Policy, h.free)
	if s.Status == Converged {
		out = s.update // whose gains hold a warm start to the limits too
	}
	s.Multipliers = s.multipliers(out.gains)
}

// bareNominal returns the nominal with K and d zero, or nil if there is none that obeys the dynamics.
func (s *solver) bareNominal() *policy.Dense {
	if math.IsInf(s.Cost, 1) || s.nominal.gap > 0 {
		return nil
	}
	p := &policy.Dense{Horizon: s.horizon, Path: s.nominal.path, Gains: ode.Zero(s.m*s.n+s.m, -s.horizon, 0), States: s.n, Inputs: s.m}
	s.project(p, true)
	return p
}

// refine follows the nominal with feedback at full accuracy, and with no defect, if it can.
func (s *solver) refine(ctx context.Context) {
	cause := s.Cause
	s.blend.hessian, s.schedule.expectEnd = plainILQR, false
	if (s.current || s.backwardPass(ctx)) && s.roll(ctx, s.feedback(), s.settings.RelTol, math.Inf(1), false) == nil {
		s.accept()
	}
	s.Cause = cause
}

// trustedStep is the share of d that is too small to need a line search. At the default
// tolerance that is all of it.
func (s *solver) trustedStep() float64 {
	return min(1, (trustedChange*math.Abs(s.nominal.cost())+s.schedule.negligible)/s.update.decrease)
}

// interruption is the status for a context that has ended.
func interruption(ctx context.Context) Status {
	if errors.Is(ctx.Err(), context.Canceled) {
		return Cancelled
	}
	return TimeLimit
}
