package planner

import (
	"math"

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

// harden takes the barrier one stage from a soft penalty towards a thin wall, and reports
// whether there was a stage to take. The cost runs at about the given rate.
func (t *task) harden(b *cost.Barrier, breached bool, rate float64) bool {
	// bias bounds the share of the cost that a finished barrier gives away, for each limit
	// that is reached all the time. Derived weights have no optimum worth approaching.
	bias := firstBarrier
	if t.cfg.Weights.given() {
		bias = lastBarrier
	}
	rate = max(rate, 1e-12)
	switch {
	case b.Weight == 0 && breached:
		*b = cost.Barrier{Weight: firstBarrier * rate, Relaxation: 0.3, Bounds: t.bounds}
	case b.Weight > 2*bias*rate:
		b.Weight, b.Relaxation = max(b.Weight/4, bias*rate), b.Relaxation/10
	case breached:
		b.Weight, b.Relaxation = max(b.Weight, bias*rate), b.Relaxation/10
	default:
		return false
	}
	return true
}

// pullEnd updates the multipliers of the last state, and its penalties if firmer.
func (t *task) pullEnd(a *attempt, end []float64, firmer bool) {
	growth := 1.0
	if firmer {
		growth = 10
	}
	// At first, missing by one natural unit costs as much as the whole plan, or as a swing.
	s, worth := t.scales(), a.cost
	for i, effort := range s.effort {
		worth += 10 * a.objective.Effort[i] * effort * effort / s.rate
	}
	pull := cost.Tracking{End: make([]float64, len(end)), Target: make([]float64, len(end))}
	for i, x := range end {
		if a.pull.End == nil {
			pull.End[i] = max(10*a.objective.End[i], worth/math.Pow(s.state[i], 2))
			pull.Target[i] = t.nearest(i, t.target[i], x)
			continue
		}
		target := t.nearest(i, t.target[i], a.pull.Target[i])
		pull.End[i], pull.Target[i] = growth*a.pull.End[i], target+(a.pull.Target[i]-x)/growth
	}
	a.pull = pull
}
