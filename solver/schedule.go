package solver

import (
	"cmp"
	"math"
)

// schedule spends integration accuracy where it counts. A pass only has to resolve
// the decrease that is still to be had, so tolerances start loose and tighten with
// it. The schedule also decides when that decrease is small enough to stop.
type schedule struct {
	settings Settings
	first    float64 // the tolerance of the first rollout
	// negligible is the cost of being off by next to nothing, which stands in for zero
	// where the minimum itself is zero.
	negligible float64

	cost, decrease float64 // J and D of the last backward pass
	rate           float64 // of linear convergence, overestimated
	stepped        bool    // since the last pass
	strictness     float64 // scales all tolerances down after a failure
	laxest         float64 // the most that strictness can be
	expectEnd      bool    // the next backward pass will probably be the last
	settling       bool
	newtonSolved   bool // the last pass was full DDP, and found nothing to gain
	convex         bool // a full DDP pass succeeded, so the nominal is near no saddle

	switching bool    // an input jumps between its bounds, and a small error moves the jump far
	limiting  bool    // a limit has been reached
	finest    float64 // the loosest rollout that its corners allow
	lenient   bool    // steps within the noise are taken on trust
}

func newSchedule(k *task, settings Settings, warm bool) schedule {
	s := schedule{settings: settings, laxest: 1, switching: k.switching(), finest: loosest, decrease: math.Inf(1), first: max(loosest, settings.RelTol)}
	if settings.Careful {
		s.laxest = carefulStrictness
	}
	s.strictness = s.laxest
	// An earlier policy may need no change, and must then come back as it was.
	if warm || settings.FixedTolerance {
		s.first = settings.RelTol
	}
	e := NewExpansion(k.n, k.m)
	k.cost.ExpandRunning(0, k.start, make([]float64, k.m), e)
	k.cost.ExpandFinal(k.start, e)
	var weight float64
	for i := range k.n {
		weight += math.Abs(e.Lxx[i*k.n+i])
	}
	for i := range k.m {
		weight += math.Abs(e.Luu[i*k.m+i])
	}
	if math.IsNaN(weight) || math.IsInf(weight, 0) { // Φ need not be defined at the start
		weight = 0
	}
	off := negligibleError * settings.AbsTol
	s.negligible = max(off*off*weight, 1e-100)
	return s
}

// observe takes the outcome of a backward pass, and reports whether there is nothing
// left to gain.
func (s *schedule) observe(cost float64, u *update) bool {
	// DDP's estimate D/2 is the distance to the minimum. iLQR converges linearly, at
	// a rate that the last two passes show, and its steps add up to more, unless DDP
	// has just found nothing left.
	if s.stepped && u.decrease > 0 {
		slowest := slowestRate
		if s.settings.Method == ILQR {
			slowest = slowestILQRRate
		}
		s.rate, s.stepped = min(slowest, rateMargin*u.decrease/s.decrease), false
	}
	left := (u.undamped() + u.switching) / 2
	if !u.newton() && !s.newtonSolved {
		left /= 1 - s.rate
	}
	s.cost, s.decrease, s.expectEnd = cost, u.decrease, false
	s.convex = s.convex || u.newton()
	solved := left <= s.enough(cost)
	s.newtonSolved = solved && u.newton()
	return solved
}

// trust decides whether steps within the noise are taken, given the last α and the number
// of passes since D had a new low.
func (s *schedule) trust(alpha float64, uphill int) {
	s.lenient = (s.limiting || alpha == 1 && s.converging() && s.settings.Method != ILQR) && uphill < watchdogPasses && !s.switching
}

// converging reports whether D is falling fast.
func (s *schedule) converging() bool { return s.rate > 0 && s.rate < trustedRate }

// restart forgets the last pass, because the objective has changed. The next D may be
// about decrease.
func (s *schedule) restart(cost, decrease float64) {
	s.cost, s.decrease, s.expectEnd, s.newtonSolved = cost, decrease, false, false
}

// limit takes note of the limits that have been reached, and of the present violation.
func (s *schedule) limit(l *lagrangian, violation float64) {
	s.limiting, s.finest = l.limiting, loosest
	if s.switching {
		s.finest = min(s.finest, perViolation*violation)
	}
	for _, p := range l.path.penalties {
		if p.reached {
			s.finest = min(s.finest, perCorner*p.width/p.rho, perViolation*violation)
		}
	}
}

// enough is the decrease that is not worth another iteration.
func (s *schedule) enough(cost float64) float64 {
	return s.settings.CostTolerance*math.Abs(cost) + s.negligible
}

// lastStep reports whether a full step along u will probably end the solve, at the rate
// of convergence so far or, under DDP, a quadratic one.
func (s *schedule) lastStep(u *update) bool {
	gap := u.decrease / 2 / math.Abs(s.cost)
	if u.newton() {
		return quadraticConstant*gap*gap < s.settings.CostTolerance
	}
	rate := cmp.Or(s.rate, firstRate)
	return u.ddp == 0 && !s.limiting && gap*rate/rateMargin < (1-rate)*s.settings.CostTolerance
}

// tolerance is the relative tolerance of rollouts that can judge a step of α.
func (s *schedule) tolerance(alpha float64) float64 {
	gap := s.decrease / (math.Abs(s.cost) + s.negligible)
	wanted := perGap * alpha * gap
	if s.lenient {
		wanted = max(wanted, perRootGap*math.Sqrt(gap))
	}
	wanted = min(s.finest, wanted) * s.strictness
	if s.settings.FixedTolerance || s.settling || wanted < nearRelTol*s.settings.RelTol {
		return s.settings.RelTol * min(1, beyondRelTol*s.strictness)
	}
	return wanted
}

// noise is the change in cost that rollouts at the given tolerance cannot detect.
func (s *schedule) noise(tolerance float64) float64 {
	return noisePerTol*tolerance*math.Abs(s.cost) + s.negligible
}

// withinNoise reports whether a line search failed only because the whole decrease
// is below the accuracy that the caller asked for.
func (s *schedule) withinNoise(nominal *rollout, u *update) bool {
	return nominal.gap == 0 && nominal.tolerance <= s.settings.RelTol && u.undamped()/2 < noiseMargin*s.noise(s.settings.RelTol)
}

// tighten makes later passes more accurate, and reports false if it cannot.
func (s *schedule) tighten() bool {
	s.strictness /= tightening
	return s.strictness > leastStrictness
}

// step follows a step that succeeded, and undoes a little of tighten.
func (s *schedule) step() { s.stepped, s.strictness = true, min(s.laxest, loosening*s.strictness) }

// settle keeps all later passes accurate, because one has found nothing to gain.
func (s *schedule) settle() { s.settling, s.expectEnd = true, true }

func (s *schedule) forward(tolerance float64) forwardAccuracy {
	expected, last := max(math.Abs(s.cost)-s.decrease/2, costShare*math.Abs(s.cost)), tolerance <= s.settings.RelTol
	a := forwardAccuracy{
		relative: tolerance, state: tolerance, summed: 1, floor: s.settings.AbsTol / s.settings.RelTol,
		cost: expectedShare*expected + s.negligible/s.settings.RelTol, dense: s.settings.Careful || s.limiting || last,
	}
	// Penalties need exact states, and iLQR's last steps gain less than the noise of inexact ones.
	if !s.limiting && !s.settings.FixedTolerance && !s.settings.Careful && s.settings.Method != ILQR {
		if a.state = max(tolerance, min(statesPerRtol*s.settings.RelTol, loosest)); last {
			a.summed = summedError
		}
	}
	return a
}

func (s *schedule) backward(cost float64, final bool) backwardAccuracy {
	published := min(gainsPerRtol*s.settings.RelTol, loosestGains)
	a := backwardAccuracy{
		gains: searchGains * s.strictness, step: searchStep * s.strictness, dense: s.settings.Careful, layer: layerPerGains * published,
		decrease: max(min(decreaseShare*s.decrease, costShare*math.Abs(cost)), s.enough(cost)),
	}
	switch {
	case s.settings.FixedTolerance:
		a.gains, a.decrease, a.dense, a.layer = min(a.gains, s.settings.RelTol), s.enough(cost), true, 0
	case final:
		a.published = true
		a.gains, a.step, a.decrease, a.dense = min(a.gains, published), finalStep*s.strictness, s.enough(cost), true
	case s.limiting: // d − v̄ has the corners of v̄, which the ends of a step do not show
		a.gains, a.step, a.absolute, a.dense = limitedSearch*a.gains, limitedSearch*a.step, true, true
	}
	a.roughness = min(roughPerGains*a.gains, roughPerStep*a.step*math.Sqrt(a.decrease/(math.Abs(cost)+s.negligible)))
	return a
}
