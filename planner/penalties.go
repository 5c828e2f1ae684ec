package planner

import (
	"slices"

	"ctilqr/cost"
)

// penalties are what an attempt adds to its objective. Each stays off until a round
// needs it, so a limit that is never reached leaves the optimum exactly as it is. They
// are values: a copy does not change with the original.
type penalties struct {
	// saturation keeps the effort limits. It is off while it has no limits.
	saturation saturation
	// barrier keeps the position and velocity limits. It is off while it has no weight.
	barrier cost.Barrier
	// pull is the augmented Lagrangian of the last state: End holds the penalties, and the
	// multipliers shift Target. It is off while it has no End.
	pull cost.Tracking
}

const (
	firstLeak = 0.2
	// The barrier's weight, as a share of the cost's rate.
	firstBarrier, lastBarrier = 0.1, 0.006
	// The barrier's relaxation. A wall thinner than thinnest turns the error of the dense
	// output into noise in the gains, so the barrier is moved rather than thinned.
	firstRelaxation, thinnest = 0.3, 0.009
)

// limited reports whether any limit is being enforced.
func (p *penalties) limited() bool { return p.saturation.limits != nil || p.barrier.Weight > 0 }

// terms returns fresh workspaces for the barrier and the pull, if they are on.
func (p *penalties) terms() (sum cost.Sum) {
	if barrier := p.barrier; barrier.Weight > 0 {
		sum = append(sum, &barrier)
	}
	if pull := p.pull; pull.End != nil {
		sum = append(sum, &pull)
	}
	return sum
}

// saturate takes the saturation one stage towards the limits, and reports whether there
// was a stage to take.
func (t *task) saturate(s *saturation, breached bool) bool {
	switch {
	case s.limits == nil && breached:
		*s = saturation{limits: t.effortLimits, leak: firstLeak}
	case s.leak > firstLeak/2:
		s.leak /= 8
	case s.leak > 0:
		s.leak = 0
	default:
		return false
	}
	return true
}

// raiseBarrier returns the barrier's first stage, for a cost that runs at the given rate.
func (t *task) raiseBarrier(rate float64) cost.Barrier {
	return cost.Barrier{Weight: firstBarrier * max(rate, 1e-12), Relaxation: firstRelaxation, Bounds: t.bounds}
}

// harden takes the barrier one stage from a soft penalty towards a wall, and reports
// whether there was a stage to take. The cost runs at about the given rate.
func (t *task) harden(b *cost.Barrier, state breach, rate float64) bool {
	// The last weight bounds the cost that the barrier gives away, for each limit that is
	// reached all the time. Derived weights have no optimum worth approaching.
	last := firstBarrier * max(rate, 1e-12)
	if t.cfg.Weights.given() {
		last *= lastBarrier / firstBarrier
	}
	switch {
	case b.Weight == 0 && state.found():
		*b = t.raiseBarrier(rate)
	case b.Weight > 2*last:
		b.Weight, b.Relaxation = max(b.Weight/4, last), max(b.Relaxation/6, min(b.Relaxation, thinnest))
	case !state.found():
		return false
	case b.Relaxation > thinnest:
		b.Weight, b.Relaxation = max(b.Weight, last), max(b.Relaxation/6, thinnest)
	case state.depth > 0.06 && b.Relaxation > thinnest/2, !t.moveIn(b, state): // a long move costs much
		b.Weight, b.Relaxation = max(b.Weight, last), b.Relaxation/2.5
	}
	return true
}

// moveIn moves each breached side of the barrier inwards by a little more than its
// breach, as the multiplier of an augmented Lagrangian would. It reports false, and moves
// nothing, if one would go too far.
func (t *task) moveIn(b *cost.Barrier, state breach) bool {
	moved := slices.Clone(b.Bounds)
	for i := range moved {
		bound, limit := &moved[i], t.bounds[i]
		if below := state.below[i]; below > 0 {
			bound.Lower += 1.2*below + thinnest*bound.Width/4
		}
		if above := state.above[i]; above > 0 {
			bound.Upper -= 1.2*above + thinnest*bound.Width/4
		}
		if bound.Lower > limit.Lower+limit.Width/2 || bound.Upper < limit.Upper-limit.Width/2 {
			return false
		}
	}
	b.Bounds = moved
	return true
}

// swingWorth is the cost of the natural effort for the natural time.
func (t *task) swingWorth(a *attempt) (worth float64) {
	s := t.scales()
	for i, effort := range s.effort {
		worth += a.objective.Effort[i] * effort * effort / s.rate
	}
	return worth
}

// pullEnd updates the multipliers of the last state, and its penalties if firmer.
func (t *task) pullEnd(a *attempt, end []float64, firmer bool) {
	growth := 1.0
	if firmer {
		growth = 10
	}
	// At first, missing by one natural unit costs as much as the whole plan, or as a swing.
	s, worth := t.scales(), a.cost+10*t.swingWorth(a)
	pull := cost.Tracking{End: make([]float64, len(end)), Target: make([]float64, len(end))}
	for i, x := range end {
		if a.pull.End == nil {
			pull.End[i] = max(10*a.objective.End[i], worth/(s.state[i]*s.state[i]))
			pull.Target[i] = t.nearest(i, t.target[i], x)
			continue
		}
		target := t.nearest(i, t.target[i], a.pull.Target[i])
		pull.End[i], pull.Target[i] = growth*a.pull.End[i], target+(a.pull.Target[i]-x)/growth
	}
	a.pull = pull
}
