package solver

import (
	"context"
	"errors"
	"math"

	"ctilqr/policy"
)

// finish makes the policy: the nominal at full accuracy, with iLQR's gains around it.
// DDP's gains are optimal only very near the plan, and need not stabilise it.
func (s *solver) finish(ctx context.Context) {
	if s.Status == Cancelled || s.Status == BackwardFailed || math.IsInf(s.Cost, 1) {
		return
	}
	if s.current && s.nominal.tolerance > s.settings.RelTol {
		if s.roll(ctx, s.step(0), s.settings.RelTol, math.Inf(1), false) == nil {
			s.accept()
		}
	}
	s.firmness, s.current = 1, s.current && s.firmness == 1
	for !s.current || !s.update.publishable {
		err := s.integrateBackward(ctx, plainILQR, true, s.update)
		if s.current = err == nil; !s.current && (ctx.Err() != nil || !s.brace()) {
			if s.Status == Converged {
				s.Status, s.Cause = BackwardFailed, err
			}
			if ctx.Err() != nil {
				s.Status, s.Cause = interruption(ctx), nil
			}
			return
		}
	}
	s.Policy = &policy.Dense{Horizon: s.horizon, Path: s.nominal.path, Gains: s.update.gains, States: s.n, Inputs: s.m}
	s.Policy.Step = s.trustedStep()
}

// trustedStep is the share of d that is too small to need a line search: one that
// changes the cost by about 1e-5 at most. At the default tolerance that is all of it.
func (s *solver) trustedStep() float64 {
	return min(1, (1e-5*math.Abs(s.nominal.cost())+s.schedule.negligible)/s.update.decrease)
}

// interruption is the status for a context that has ended.
func interruption(ctx context.Context) Status {
	if errors.Is(ctx.Err(), context.Canceled) {
		return Cancelled
	}
	return TimeLimit
}
