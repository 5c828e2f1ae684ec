package solver

import (
	"math"

	"ctilqr/policy"
)

// Tolerances of the passes. They were chosen by the total number of steps on seeded
// families of swing-ups, which changes little within a factor of three of each.
const (
	loosest      = 3e-3 // of a rollout
	perGap       = 0.1  // of a rollout, per unit of the relative decrease that it must detect
	noisePerTol  = 0.1  // the relative error of a rollout's cost, per unit of its tolerance
	searchGains  = 6e-2 // of S and K, while they only steer the search
	searchStep   = 3e-2 // of s and d
	gainsPerRtol = 100  // of the published K, per unit of RelTol
)

// schedule spends integration accuracy where it counts. A pass only has to resolve
// the decrease that is still to be had, so tolerances start loose and tighten with
// it. The schedule also decides when that decrease is small enough to stop.
type schedule struct {
	settings Settings
	first    float64 // the tolerance of the first rollout
	// negligible is the cost of being off by a hundredth of AbsTol, which stands in for
	// zero where the minimum itself is zero.
	negligible float64

	cost, decrease float64 // J and D of the last backward pass
	rate           float64 // of linear convergence, overestimated
	stepped        bool    // since the last pass
	strictness     float64 // scales all tolerances down after a failure
	laxest         float64 // the most that strictness can be
	expectEnd      bool    // the next backward pass will probably be the last
	settling       bool
	vouched        bool // the last pass was full DDP, and found nothing to gain
	certified      bool // a full DDP pass succeeded, so the nominal is near no saddle
}

func newSchedule(k *task, settings Settings, guess policy.Law) schedule {
	s := schedule{settings: settings, laxest: 1, decrease: math.Inf(1), first: max(loosest, settings.RelTol)}
	if settings.Careful {
		s.laxest = 0.1
	}
	s.strictness = s.laxest
	// An earlier policy may need no change, and must then come back as it was.
	if _, warm := guess.(*policy.Dense); warm || settings.FixedTolerance {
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
	s.negligible = max(1e-4*settings.AbsTol*settings.AbsTol*weight, 1e-100)
	return s
}

// observe takes the outcome of a backward pass, and reports whether there is nothing
// left to gain.
func (s *schedule) observe(cost float64, u *update) bool {
	// DDP's estimate D/2 is the distance to the minimum. iLQR converges linearly, at
	// a rate that the last two passes show, and its steps add up to more, unless DDP
	// has just found nothing left.
	if s.stepped && u.decrease > 0 {
		slowest := 0.95
		if s.settings.Method == ILQR { // no DDP pass has been over the slow directions
			slowest = 0.98
		}
		s.rate, s.stepped = min(slowest, 4*u.decrease/s.decrease), false
	}
	left := u.inflation * u.decrease / 2
	if !u.newton() && !s.vouched {
		left /= 1 - s.rate
	}
	s.cost, s.decrease, s.expectEnd = cost, u.decrease, false
	s.certified = s.certified || u.newton()
	solved := left <= s.enough(cost)
	s.vouched = solved && u.newton()
	return solved
}

// restart forgets the last pass, because the objective has changed.
func (s *schedule) restart(cost float64) {
	s.cost, s.decrease, s.expectEnd, s.vouched = cost, math.Inf(1), false, false
}

// enough is the decrease that is not worth another iteration.
func (s *schedule) enough(cost float64) float64 {
	return s.settings.CostTolerance*math.Abs(cost) + s.negligible
}

// lastStep reports whether a full step along u will probably end the solve, as
// convergence is quadratic.
func (s *schedule) lastStep(u *update) bool {
	gap := u.decrease / 2 / math.Abs(s.cost)
	return u.newton() && 1000*gap*gap < s.settings.CostTolerance
}

// tolerance is the relative tolerance of rollouts that can judge a step of α.
func (s *schedule) tolerance(alpha float64) float64 {
	wanted := min(loosest, perGap*alpha*s.decrease/(math.Abs(s.cost)+s.negligible)) * s.strictness
	if s.settings.FixedTolerance || s.settling || wanted < 3*s.settings.RelTol {
		return s.settings.RelTol * min(1, 100*s.strictness)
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
	return nominal.tolerance <= s.settings.RelTol && u.inflation*u.decrease/2 < 30*s.noise(s.settings.RelTol)
}

// tighten makes later passes more accurate, and reports false if it cannot.
func (s *schedule) tighten() bool {
	s.strictness /= 10
	return s.strictness > 5e-5
}

// step follows a step that succeeded, and undoes a little of tighten.
func (s *schedule) step() { s.stepped, s.strictness = true, min(s.laxest, 2*s.strictness) }

// settle keeps all later passes accurate, because one has found nothing to gain.
func (s *schedule) settle() {
	s.settling, s.expectEnd, s.laxest = true, true, min(s.laxest, 0.1)
	s.strictness = min(s.strictness, s.laxest)
}

func (s *schedule) forward(tolerance float64) forwardAccuracy {
	expected := max(math.Abs(s.cost)-s.decrease/2, 0.01*math.Abs(s.cost))
	return forwardAccuracy{
		relative: tolerance, floor: s.settings.AbsTol / s.settings.RelTol,
		cost: 0.3*expected + s.negligible/s.settings.RelTol, dense: s.settings.Careful || tolerance <= s.settings.RelTol,
	}
}

func (s *schedule) backward(cost float64, final bool) backwardAccuracy {
	a := backwardAccuracy{
		gains: searchGains * s.strictness, step: searchStep * s.strictness, dense: s.settings.Careful,
		decrease: max(min(0.3*s.decrease, 0.01*math.Abs(cost)), s.enough(cost)),
	}
	if final || s.settings.FixedTolerance {
		a.decrease, a.dense = s.enough(cost), true
		a.gains = min(a.gains, gainsPerRtol*s.settings.RelTol)
	}
	if s.settings.FixedTolerance {
		a.gains = min(a.gains, s.settings.RelTol)
	}
	return a
}
