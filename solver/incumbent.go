package solver

import (
	"context"
	"math"

	"ctilqr/ode"
)

// incumbent is the cheapest nominal so far that keeps the constraints. The iterations
// approach a limit from outside, so a solve that is cut short returns this instead.
type incumbent struct {
	*rollout
	// The penalties of its time, which give its v their meaning.
	inputs      []inputBound
	path, final []penalty
	lambda      *ode.Solution
	nu          []float64
}

// accept makes the trial the nominal.
func (s *solver) accept() {
	s.nominal, s.trial = s.trial, s.nominal
	s.Cost, s.current = s.nominal.cost(), false
	b, l := &s.incumbent, &s.lagrangian
	l.predicting = false
	if l.constrained() && s.feasible(s.nominal) && (b.rollout == nil || s.Cost < b.cost()) {
		*b = incumbent{
			s.nominal, append(b.inputs[:0], l.inputs...), append(b.path[:0], l.path.penalties...), append(b.final[:0], l.final.penalties...),
			l.path.curve, append(b.nu[:0], l.final.lambda...),
		}
	}
	if s.trial == b.rollout { // which the next rollout must not overwrite
		s.trial = newRollout(s.n, s.m)
	}
}

// returnToIncumbent makes the incumbent the nominal, if it is the better of the two, and
// reports whether it did.
func (s *solver) returnToIncumbent(ctx context.Context) bool {
	b, l := &s.incumbent, &s.lagrangian
	if b.rollout == nil || b.rollout == s.nominal || s.feasible(s.nominal) && s.nominal.cost() <= b.cost() {
		return false
	}
	copy(l.inputs, b.inputs)
	copy(l.path.penalties, b.path)
	copy(l.final.penalties, b.final)
	copy(l.final.lambda, b.nu)
	clear(l.path.lambda)
	l.path.setLambda(b.lambda)
	l.enlist()
	s.nominal, s.Cost, s.current = b.rollout, b.cost(), false
	s.surveyor.take(ctx, s.nominal, s.nominal, false)
	s.schedule = newSchedule(s.task, s.settings, false)
	s.schedule.restart(s.Cost, math.Inf(1))
	if s.Status == Infeasible {
		s.Status = Stalled
	}
	return true
}
