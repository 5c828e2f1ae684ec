package solver

import (
	"context"
	"errors"
	"math"

	"ctilqr/internal/linalg"
	"ctilqr/ode"
)

// onSaddle reports whether a solve that has hardly moved sits on a stationary point
// that is no minimum, such as a pole hanging at rest. There the gradient says
// nothing, but the full DDP pass escapes. It looks once per solve.
func (s *solver) onSaddle(ctx context.Context) bool {
	moved := s.initialCost-s.nominal.cost() > 0.01*math.Abs(s.initialCost)
	suspect := s.problem.Guess == nil || s.backward.core.regularizer.concave || s.symmetric.core.regularizer.concave
	if s.probed || moved || !suspect || s.schedule.certified || math.Abs(s.nominal.cost()) <= s.schedule.negligible {
		return false
	}
	s.probed = true
	err := s.integrateBackward(ctx, hessian{1, 1}, false, &update{gains: new(ode.Solution)})
	return errors.Is(err, errEscape) || errors.Is(err, ode.ErrStepSize)
}

// leaveSaddle perturbs the input by about a ten-thousandth of the cost. The
// iterations then amplify whatever part of that leads downhill.
func (s *solver) leaveSaddle(ctx context.Context) bool {
	amplitude := make([]float64, s.m)
	for i := range amplitude {
		inverse := s.symmetric.core.luuInverse[i*(linalg.Pad(s.m)+1)]
		amplitude[i] = math.Sqrt(1e-4 * math.Abs(s.nominal.cost()) * inverse / s.horizon)
	}
	s.schedule.expectEnd = false
	return s.adopt(ctx, nudged(s.step(0), amplitude, s.horizon), s.schedule.first)
}
