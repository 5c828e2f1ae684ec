package solver

import (
	"context"
	"math"
)

// step is the outcome of a trial rollout.
type step struct {
	alpha    float64
	firstTry bool
	expected float64 // −ΔV(α)
	excess   float64 // J − J̄, less what is not held against it
	unseen   float64 // the penalties that were not
	fall     float64 // of the cost, as a share of it
	left     float64 // an estimate of the decrease that is still to be had
}

// lineSearch backtracks on α until a rollout meets the paper's condition
//
//	J − J̄ < β ΔV(α),   ΔV(α) = −(α − α²/2) D
//
// and leaves it in s.trial. It fails at α_min, or sooner if the decrease that it looks for
// has sunk into the integration noise.
func (s *solver) lineSearch(ctx context.Context) (st step, found bool) {
	first, lenient := s.firstAlpha(), s.schedule.lenient
	// Costs are compared only at an accuracy that can tell them apart.
	cost, tolerance := s.objective(s.nominal), s.schedule.tolerance(first)
	if s.nominal.tolerance > staleRatio*tolerance && !lenient {
		if s.roll(ctx, s.step(0), tolerance, math.Inf(1), false) != nil {
			return st, false
		}
		cost = s.objective(s.trial)
	}
	last := s.finalWeight == 1 && s.update.hessian == s.blend.hessian && s.schedule.lastStep(s.update) && s.complementary()
	if last {
		tolerance = s.settings.RelTol
	}
	noise, beta := 0.0, s.settings.Beta
	if lenient {
		noise, beta = max(tolerance, s.nominal.tolerance)*math.Abs(cost), max(beta, limitedBeta)
	}
	// Closing a gap may cost more than the step gains. A merit function charges twice that.
	var price float64
	if s.nominal.gap > 0 {
		price = max(2*s.update.change, 0)
	}
	ceiling, lastExcess := math.Inf(1), math.Inf(1)
	if s.problem.NonNegative {
		ceiling = (1+nearMiss)*cost + price
	}
	for alpha := first; alpha >= s.settings.AlphaMin && ctx.Err() == nil; alpha *= s.settings.Rho {
		st = step{alpha: alpha, firstTry: alpha == first, expected: (alpha - alpha*alpha/2) * s.update.decrease, excess: math.Inf(1)}
		if s.roll(ctx, s.step(alpha), tolerance, ceiling, true) == nil && !s.lagrangian.path.tooDeep(&s.nominal.survey, &s.trial.survey) {
			unseen := s.trial.survey.unseen + s.finalWeight*s.trial.survey.unseenFinal
			if s.outer.uphill < watchdogPasses && unseen < min(mostUnseenCost*math.Abs(cost), mostUnseenDecrease*(st.expected+noise)) {
				st.unseen = unseen
			}
			st.excess = s.objective(s.trial) - cost - alpha*price - st.unseen
		}
		if st.excess < alpha*noise-beta*st.expected {
			s.schedule.expectEnd = last && alpha == 1
			st.fall = (cost - s.objective(s.trial)) / math.Abs(cost)
			st.left = st.unseen + max(math.Abs(st.excess+st.expected)-noise, leftAfterStep*st.expected) + (1-alpha)*(1-alpha)*s.update.decrease/2
			return st, true
		}
		// A small excess that a shorter step does not shrink is the nominal's own error, unless limits cut
		// both steps short.
		stuck := !s.schedule.limiting && st.excess > st.expected && st.excess < nearMiss*math.Abs(cost) && math.Abs(st.excess-lastExcess) < sameExcess*st.excess
		if stuck || st.expected < s.schedule.noise(tolerance) {
			break
		}
		lastExcess = st.excess
	}
	return st, false
}

// firstAlpha is 1 in the paper, and otherwise one notch above the last α.
func (s *solver) firstAlpha() float64 {
	// Full steps that no rollout can judge, and that leave D as it was, may be oscillating.
	hidden := s.update.decrease < hiddenDecrease*s.nominal.tolerance*math.Abs(s.objective(s.nominal))
	if s.schedule.lenient && hidden && s.outer.since >= 2 && s.schedule.rate >= slowestRate && s.History[len(s.History)-1].Alpha == 1 {
		return s.settings.Rho
	}
	if s.settings.Method == ILQR {
		return 1
	}
	return min(1, s.alpha/s.settings.Rho)
}

// take makes the trial of a step the nominal, and adapts the regularisation to how it went.
func (s *solver) take(st step) {
	before := s.nominal
	s.schedule.step()
	s.accept()
	s.record(st.alpha)
	s.adaptStretch(st.alpha)
	if s.nominal.gap > 0 { // which damping would not help to close
		s.reduceFinalWeightForGap(st.alpha)
		s.alpha = max(st.alpha, shortGapStep)
	} else {
		s.blend.adaptProximal(st, s.outer.uphill > 0 && st.unseen > unseenCostShare*math.Abs(s.objective(before)), s.ending != running)
		// Differenced curvature must wait for slow steps, and what an update undid makes none.
		if (s.schedule.converging() || s.lagrangian.limiting && s.outer.since < 2) && s.blend.patience > 0 {
			st.fall = 1
		}
		if s.blend.stepped(st) {
			s.alpha = max(st.alpha, 0.5) // a damped step is shorter already
		}
		s.reduceFinalWeight(st.alpha, before, s.nominal)
	}
	s.outer.since++
	s.noteProgress()
}

func (s *solver) record(alpha float64) {
	s.alpha = alpha
	it := Iteration{
		Index: len(s.History) + 1, Cost: s.nominal.cost(), Alpha: alpha,
		BackwardSteps: s.update.steps, ForwardSteps: s.nominal.steps, Violation: s.nominal.survey.violation, Gap: s.nominal.gap,
	}
	s.History = append(s.History, it)
	if s.settings.Progress != nil {
		s.settings.Progress(it)
	}
}
