package planner

import (
	"fmt"
	"math"
	"strings"

	"ctilqr/policy"
)

// aimFor is how near to the target the rounds try to bring entry i of the last state.
func (t *task) aimFor(i int) float64 {
	switch {
	case t.cfg.ExactEnd:
		return min(t.tolerance(i), t.cfg.limitTolerance()/30)
	case t.cfg.Weights.given():
		return t.tolerance(i)
	}
	return t.tolerance(i) / 5
}

// allowed is how far from the target entry i of a plan's last state may be.
func (t *task) allowed(i int) float64 {
	if t.cfg.ExactEnd {
		return min(t.tolerance(i), t.cfg.limitTolerance())
	}
	return t.tolerance(i)
}

// miss returns the entry of end that is furthest from the target in units of
// tolerance, and that ratio.
func (t *task) miss(end []float64, tolerance func(int) float64) (index int, ratio float64) {
	for i, x := range end {
		if r := math.Abs(x-t.nearest(i, t.target[i], x)) / tolerance(i); !(r <= ratio) {
			index, ratio = i, r
		}
	}
	return index, ratio
}

// missed says how end is outside the goal's tolerances. It is empty if it is inside.
func (t *task) missed(end []float64) string {
	i, ratio := t.miss(end, t.allowed)
	if ratio <= 1 {
		return ""
	}
	return fmt.Sprintf("the %s ends %.3g from its target, and the tolerance is %g", t.describe(i), ratio*t.allowed(i), t.allowed(i))
}

// passes describes a breach.
func (t *task) passes(b breach) string {
	return fmt.Sprintf("the %s passes its limit, being %.5g at %.3g s", t.describe(b.index), b.value, b.time)
}

// judge returns the reason why an attempt is no plan, if there is one.
func (t *task) judge(a *attempt) error {
	var faults []string
	for _, b := range []breach{a.stateBreach, a.effortBreach} {
		if b.found() {
			faults = append(faults, t.passes(b))
		}
	}
	if why := t.missed(a.end()); why != "" {
		if !a.limited() && faults == nil {
			return fail(GoalNotReached, "the best plan misses the goal (solver: %v): %s", a.status, why)
		}
		if faults == nil {
			why += t.pressing(a.policy)
		}
		faults = append(faults, why)
	}
	if faults != nil {
		return fail(Infeasible, "found no way to reach the goal in %g s within the limits. In the best plan, %s", t.horizon, strings.Join(faults, "; "))
	}
	return nil
}

// pressing names the limits that p comes close to.
func (t *task) pressing(p *policy.Dense) string {
	near, read := map[int]bool{}, p.Reader()
	for _, now := range stepTimes(p) {
		at := read(now)
		for _, b := range t.bounds {
			near[b.Index] = near[b.Index] || min(at.X[b.Index]-b.Lower, b.Upper-at.X[b.Index]) < b.Width/4
		}
		for i, u := range at.U {
			near[2*t.J+i] = near[2*t.J+i] || math.Abs(u) > (1-shoulder)*t.effortLimits[i]
		}
	}
	var names string
	for i := range 2*t.J + t.m {
		if near[i] {
			names += "; the " + t.describe(i) + " is at its limit"
		}
	}
	return names
}
