package solver

import (
	"context"
	"math"
	"slices"
)

// outer is the state of the method of multipliers, whose updates fall between iterations.
type outer struct {
	updates int
	since   int // steps since the last update
	// At the last update: the largest violation, the sum of the rows' excesses but for their
	// biases, the cost over the penalties, and the bias.
	violation, excess, ratio, bias float64

	lowest float64 // D, since the last update
	uphill int     // passes since that
}

// observe takes the D of a backward pass.
func (o *outer) observe(decrease float64) {
	if o.uphill++; decrease < o.lowest {
		o.uphill, o.lowest = 0, decrease
	}
}

// allowedExcess is how far the constraints' slack may raise the cost.
func (s *solver) allowedExcess() float64 {
	size := max(math.Abs(s.nominal.running)+math.Abs(s.nominal.final), leastCost*s.lagrangian.unit)
	return mostExcess*s.settings.CostTolerance*size + s.schedule.negligible
}

func (s *solver) feasible(r *rollout) bool {
	return r.gap == 0 && r.survey.violation <= s.constraintTolerance
}

// complementary reports whether the nominal keeps the constraints, and presses on those
// that have multipliers. If it also minimises the Lagrangian, it is a solution.
func (s *solver) complementary() bool {
	v, allowed := &s.nominal.survey, s.allowedExcess()
	return s.feasible(s.nominal) && max(v.excess, v.bias) <= allowed && -v.excess <= allowed*mostShortfall/mostExcess
}

// scaleToGuess gives the penalties their first sizes, unless a warm start has.
func (s *solver) scaleToGuess(ctx context.Context) Status {
	l, r := &s.lagrangian, s.nominal
	if !l.constrained() || s.problem.Multipliers != nil {
		return running
	}
	if size := math.Abs(r.running) + math.Abs(r.final); size > s.schedule.negligible {
		l.unit = size
	}
	l.finalUnit = math.Abs(r.running)
	if l.finalUnit <= s.schedule.negligible && !slices.ContainsFunc(l.final.penalties, func(p penalty) bool { return p.stiffness > 0 }) {
		l.finalUnit = l.unit
	}
	l.finalUnit /= s.startMiss()
	return s.rescale(ctx, nil)
}

// followNominal rounds the corners of the limits that the nominal has passed, and keeps the
// penalties in proportion to its cost.
func (s *solver) followNominal(ctx context.Context) Status {
	l, r, changed := &s.lagrangian, s.nominal, false
	if !l.constrained() {
		return running
	}
	for i, a := range l.adaptations {
		if !a.reached && r.survey.rows[i].violation > 0 {
			a.reached, changed = true, true
		}
	}
	unit := math.Abs(r.running) + s.finalWeight*(math.Abs(r.final)+r.survey.finalPenalty)
	if unit > s.schedule.negligible && (unit > unitDrift*l.unit || unit < l.unit/unitDrift) {
		l.unit, changed = unit, true
	}
	if !changed {
		return running
	}
	return s.rescale(ctx, nil)
}

// rescale follows a change in the penalties. If that changes what u the nominal's v gives,
// it is rolled out again. If the nominal was a minimum, before has the bounds as they were.
func (s *solver) rescale(ctx context.Context, before []inputBound) Status {
	s.current = false
	projected := s.lagrangian.scale(s.horizon)
	l, sharpened := sharper(s.step(0), before, s.lagrangian.inputs)
	switch {
	case !projected && (!sharpened || s.update.steps == 0):
		s.surveyor.take(ctx, s.nominal, s.nominal, false)
		return running
	case s.update.steps == 0: // there are no gains yet
		return s.adoptGuess(ctx)
	}
	return s.adopt(ctx, l, max(s.nominal.tolerance, s.schedule.tolerance(1)))
}

// updateDue reports whether the multipliers should move, with about this much left to gain
// at their present values. The minimum need not be found better than the update moves it.
func (s *solver) updateDue(left float64) bool {
	if !s.lagrangian.constrained() || s.outer.since == 0 || s.finalWeight < 1 || s.nominal.gap > 0 || s.complementary() {
		return false
	}
	worth, objective := s.nominal.survey.dualStep+s.nominal.survey.bias, math.Abs(s.objective(s.nominal))
	if s.ending != running {
		return left <= worth
	}
	overdue := s.outer.since >= updateEvery && (left < slowShare*objective || math.Abs(s.nominal.cost()) < hopelessRatio*objective)
	return left <= dualShare*worth || overdue
}

// updateMultipliers sets λ to y, and sharpens the penalties where that has not been enough.
// About so much is left to gain at their present values.
func (s *solver) updateMultipliers(ctx context.Context, left float64) Status {
	l, o, v := &s.lagrangian, &s.outer, &s.nominal.survey
	ratio := math.Abs(s.nominal.cost()) / (v.penalty + v.finalPenalty)
	hopeless := hopelessRatio
	if s.stretches != nil && s.nominal.end[s.n-1] < s.stretches[1] {
		hopeless = hopelessWithTime
	}
	if !s.feasible(s.nominal) && !s.doubling && v.violation > contraction*o.violation && ratio < min(o.ratio, hopeless) || !s.sharpen(left+max(0, o.bias-v.bias)) {
		return Infeasible
	}
	if o.updates >= s.settings.MaxIterations {
		return IterationLimit
	}
	*o = outer{updates: o.updates + 1, violation: max(v.violation, s.constraintTolerance), ratio: ratio, bias: v.bias, lowest: math.Inf(1)}
	for _, row := range v.rows {
		o.excess += math.Abs(row.excess - row.bias)
	}
	expected := v.dualStep + v.bias
	if len(l.path.c) > 0 {
		l.path.setLambda(v.curve)
		v.curve = nil // which the next survey must not overwrite
	}
	copy(l.final.lambda, v.nu)
	l.finalUnit = max(l.finalUnit, math.Abs(s.nominal.running)/s.startMiss())
	var before []inputBound
	if !s.curvedInputs { // whose own curvature outweighs that of their bounds
		before = slices.Clone(l.inputs)
	}
	status := s.rescale(ctx, before)
	l.predicting = true
	s.schedule.restart(s.objective(s.nominal), 2*expected)
	return status
}

// sharpen lowers μ where rounded corners cost the most, and raises ρ where the multipliers
// converge slowly, with so much left to gain at the last ones. It reports false if a ρ can grow no more.
func (s *solver) sharpen(left float64) bool {
	l, o, v, allowed := &s.lagrangian, &s.outer, &s.nominal.survey, s.allowedExcess()
	var worstBias float64
	for _, row := range v.rows {
		worstBias = max(worstBias, row.bias)
	}
	off := math.Abs(v.excess - v.bias)
	tooRound := s.ending == running && v.bias > max(allowed/2, off)
	for i, a := range l.adaptations {
		row, onPath := v.rows[i], i < len(l.path.c)
		if tooRound && row.bias > biasShare*worstBias {
			fall := float64(smoothingFall)
			if k := i - len(l.path.c) - len(l.final.c); k >= 0 && l.inputs[k].switching() {
				fall = max(1, min(switchFall, v.bias/(switchBias*allowed)))
			}
			a.smoothing = max(a.smoothing/fall, leastSmoothing)
		}
		// How a guess stands to the path's limits says nothing of their ρ.
		if i >= len(l.path.c)+len(l.final.c) || o.violation == 0 || onPath && o.updates == 0 {
			continue
		}
		// An update leaves the share θ = 1/(1 + ρW) of a row's error, W being its compliance.
		var theta float64
		if row.violation > s.constraintTolerance {
			theta = row.violation / o.violation
		}
		if !onPath { // what a better minimum may mend is no fault of ρ
			theta -= math.Sqrt(2*left/l.final.penalties[i-len(l.path.c)].rho) / o.violation
		}
		if own := math.Abs(row.excess - row.bias); own > excessShare*allowed && (onPath || left < dualShare*v.dualStep) && off > allowed/2 && o.updates > 0 {
			theta = max(theta, own/o.excess)
		}
		if most := float64(mostFactor); theta > contraction {
			if !onPath && o.since <= 1 {
				most = mostEasyFactor
			}
			if a.growth *= min((1/wantedShare-1)/max(1/theta-1, 0), most); a.growth > mostGrowth {
				return false
			}
		}
	}
	return true
}
