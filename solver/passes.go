package solver

import (
	"context"
	"errors"
	"math"
)

// step returns the updated policy for a step of α.
func (s *solver) step(alpha float64) law {
	u := s.update
	return &stepLaw{s.nominal.path.Cursor(), u.gains.Cursor(), alpha, (1 - alpha) * s.nominal.gap, u.accuracy.absolute, u.layer, alpha * u.stretch}
}

// feedback returns the feedback around the nominal, with no step and none of its defect.
func (s *solver) feedback() law {
	return &stepLaw{path: s.nominal.path.Cursor(), gains: s.update.gains.Cursor(), held: s.update.layer}
}

// roll rolls l out into s.trial, and surveys it.
func (s *solver) roll(ctx context.Context, l law, tolerance, ceiling float64, trial bool) error {
	// A trial that needs far more steps than the nominal has gone wild.
	budget := s.settings.MaxSteps
	if trial {
		like := float64(s.nominal.steps) * math.Pow(max(s.nominal.tolerance/tolerance, 1), 0.25)
		budget = min(budget, wildSteps+len(s.nominal.survey.peaks)+int(wildFactor*like))
	}
	s.forward.integrator.Settings.MaxSteps = budget
	stats, err := s.forward.run(ctx, l, s.nominal, s.schedule.forward(tolerance), ceiling, s.trial)
	if s.ForwardSteps += stats.Accepted + stats.Rejected; err != nil || !s.lagrangian.constrained() {
		return err
	}
	s.surveyor.take(ctx, s.trial, s.nominal, trial)
	if ctx.Err() == nil && math.IsNaN(s.objective(s.trial)) {
		return errors.New("a constraint is not finite")
	}
	return ctx.Err()
}

// adopt makes the rollout of l the nominal, whatever it costs.
func (s *solver) adopt(ctx context.Context, l law, tolerance float64) Status {
	if s.Cause = s.roll(ctx, l, tolerance, math.Inf(1), false); s.Cause != nil {
		return RolloutFailed
	}
	s.accept()
	return running
}

// adoptGuess makes the problem's guess the nominal.
func (s *solver) adoptGuess(ctx context.Context) Status {
	if s.problem.StateGuess != nil {
		return s.adoptStates(ctx, guessLaw(s.problem))
	}
	l, tolerance := guessLaw(s.problem), s.schedule.first
	if _, differenced := l.(funcLaw); differenced && s.problem.Near {
		s.sensitivity.begin(s.task)
		tolerance = max(tolerance, finestGuess)
	}
	return s.adopt(ctx, l, tolerance)
}

// backwardPass finds the update around the nominal. A DDP pass that fails falls back
// towards iLQR, and an iLQR pass that fails is tried again with tighter tolerances.
func (s *solver) backwardPass(ctx context.Context) bool {
	s.schedule.limit(&s.lagrangian, max(s.nominal.survey.violation, s.constraintTolerance))
	for ctx.Err() == nil {
		h, final := s.blend.hessian, s.schedule.expectEnd && s.nominal.tolerance <= s.settings.RelTol && !s.lagrangian.limiting
		if final {
			h = plainILQR
		}
		switch s.Cause = s.integrateBackward(ctx, h, final, s.update); {
		case s.Cause == nil:
			s.current = true
			return true
		case h.ddp > 0:
			s.blend.escaped()
		case !s.tightenBackward():
			return false
		}
	}
	return false
}

// pass returns the backward pass in the form that h needs. With DDP, S may be indefinite,
// and at a limit it is nearly singular, where its square root crawls.
func (s *solver) pass(h hessian) *backward {
	if h.ddp > 0 || s.lagrangian.limiting {
		return s.symmetric
	}
	return s.backward
}

// tightenBackward makes the next iLQR pass more careful than one that failed, and reports
// whether it could.
func (s *solver) tightenBackward() bool {
	if s.pass(plainILQR) == s.symmetric && !s.symmetric.escaped {
		s.symmetric.escaped = true
		return true
	}
	return s.schedule.tighten()
}

func (s *solver) integrateBackward(ctx context.Context, h hessian, final bool, out *update) error {
	if out == s.update {
		s.current = false
	}
	pass, accuracy := s.pass(h), s.schedule.backward(s.objective(s.nominal), final)
	if pass.bound = math.Inf(1); s.problem.NonNegative && s.nominal.gap == 0 {
		pass.bound = hopelessGain * s.objective(s.nominal)
	}
	if h.tracking {
		accuracy.step = math.Inf(1) // d is not used
	}
	stats, err := pass.run(ctx, s.nominal, h, accuracy, out)
	s.BackwardSteps += stats.Accepted + stats.Rejected
	out.publishable = err == nil && (h == plainILQR && !s.lagrangian.limiting || h.tracking) && (final || s.settings.FixedTolerance)
	return err
}
