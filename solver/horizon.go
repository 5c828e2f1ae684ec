package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"ctilqr/ode"
	"ctilqr/policy"
)

// A free horizon T = e^θ T₀ is one more state, θ, which is constant. The passes run on a clock τ
// from 0 to T₀, with t = e^θ τ (see stretch.go). The start's θ is free, so a backward pass ends
// with Newton's step for it, from the value function there, and K's column for θ adapts the
// inputs to that step. One line search judges both.

// horizonRange returns the bounds on a free horizon.
func (p Problem) horizonRange() (least, most float64) {
	return cmp.Or(p.MinHorizon, p.Horizon/horizonSpread), cmp.Or(p.MaxHorizon, p.Horizon*horizonSpread)
}

// stretchStep adds the step in θ to the update of a pass that has reached the start.
func (b *backward) stretchStep(out *update) error {
	r, last := b.core, b.core.n-1
	b.diagonal(b.y, b.scale)
	slope, curvature, theta := b.y[r.at.s+last], b.scale[last], b.nominal.end[last]
	if !(curvature > 0) && r.ddp > 0 {
		return errEscape
	}
	// A step that is cut short is exactly mostStretch, by which outgrow knows it.
	step := max(-mostStretch, min(-slope/max(curvature, 1e-300), mostStretch))
	curvature = max(curvature, math.Abs(slope)/mostStretch, 1e-300)
	// From rest, no time at all is a minimum under any finite penalty. So while the constraints
	// are far from kept, the horizon shrinks only for their sake, and not to save running cost.
	if at := b.nominal; at.survey.dualStep > math.Abs(at.cost()) {
		step = max(step, min(0, step+at.running/curvature))
	}
	step = max(r.stretches[0]-theta, min(step, r.stretches[1]-theta))
	out.stretch = max(-r.stretchRadius, min(step, r.stretchRadius))
	out.stretchGain, out.switching = -slope*out.stretch, out.switching-slope*(step-out.stretch)
	out.change -= out.stretchGain / 2
	out.decrease = math.Abs(2 * out.change)
	return nil
}

// adaptStretch follows a step of α. An input that switches between its bounds seems free to do so
// ever more steeply, which promises far too much for a shorter horizon. So θ has a trust region.
func (s *solver) adaptStretch(alpha float64) {
	if u := s.update; alpha < 1 && u.stretchGain > u.decrease/2 {
		s.stretchRadius = alpha * math.Abs(u.stretch)
	} else {
		s.stretchRadius = min(2*s.stretchRadius, mostStretch)
	}
}

// outgrow begins the multipliers anew once a horizon that was far too short has stopped
// doubling. What it took to move that one is far too stiff for this.
func (s *solver) outgrow(ctx context.Context) Status {
	l, was := &s.lagrangian, s.doubling
	if s.doubling = s.update.stretch >= mostStretch; !was || s.doubling || s.outer.updates == 0 {
		return running
	}
	for _, r := range []*rows{l.path, l.final} {
		r.setLambda(nil)
		clear(r.lambda)
	}
	for _, a := range l.adaptations {
		a.growth = 1
	}
	if size := math.Abs(s.nominal.running); size > s.schedule.negligible {
		l.unit, l.finalUnit = size+math.Abs(s.nominal.final), size/s.startMiss()
	}
	s.outer = outer{updates: s.outer.updates, lowest: math.Inf(1)}
	status := s.rescale(ctx, nil)
	s.schedule.restart(s.objective(s.nominal), math.Inf(1))
	return status
}

// addStretchCurvature adds DDP's share of l_xθ and l_uθ, which are the cost's own l_x and l_u. Like the
// second derivatives of the dynamics, they would make iLQR's model indefinite.
func (l *local) addStretchCurvature(lx, lu []float64) {
	n, last := l.n, l.n-1
	for i, slope := range lx[:last] {
		l.Lxx[i*n+last] += l.ddp * slope
		l.Lxx[last*n+i] += l.ddp * slope
	}
	for i, slope := range lu {
		l.Lux[i*n+last] += l.ddp * slope
	}
}

// resized maps the solutions of a policy from one number of states to another, which has θ as well
// or has it no more. Their clocks are multiplied by the factor.
type resized struct {
	from, to, m int
	factor      float64
}

// columns lists, for so many rows over the states and then some more values, where each was.
func (r resized) columns(rows, more int) (columns []int) {
	for i := range rows * r.to {
		if columns = append(columns, i/r.to*r.from+i%r.to); i%r.to == r.from {
			columns[i] = -1
		}
	}
	for i := range more {
		columns = append(columns, rows*r.from+i)
	}
	return columns
}

func (r resized) path(s *ode.Solution) *ode.Solution {
	return s.Select(r.columns(1, r.m+1)).Scaled(r.factor, 1)
}

func (r resized) gains(s *ode.Solution) *ode.Solution {
	return s.Select(r.columns(r.m, r.m)).Scaled(r.factor, 1)
}

func (r resized) policy(p *policy.Dense) *policy.Dense {
	if p == nil {
		return nil
	}
	out := *p
	out.States, out.Horizon, out.Layer, out.Path, out.Gains = r.to, r.factor*p.Horizon, r.factor*p.Layer, r.path(p.Path), r.gains(p.Gains)
	return &out
}

// multipliers maps those that go with a policy, given that before and after.
func (r resized) multipliers(w *Multipliers, before, after *policy.Dense) *Multipliers {
	if w == nil {
		return nil
	}
	out := *w
	if out.horizon, out.published = r.factor*w.horizon, nil; before != nil && w.published == before.Path {
		out.nominal, out.gains, out.published = r.path(w.nominal), r.gains(w.gains), after.Path
	}
	if w.lambda != nil {
		out.lambda = w.lambda.Scaled(r.factor, 1/r.factor)
	}
	return &out
}

// stretched restates a problem with a free horizon on the clock τ.
func (p Problem) stretched() Problem {
	n, m := p.Dynamics.Dims()
	q, grow := p, resized{n, n + 1, m, 1}
	q.Dynamics, q.Cost, q.Start = stretchDynamics(p.Dynamics), stretchCost(p.Cost, n, m), append(slices.Clone(p.Start), 0)
	q.Path = stretchConstraints(p, p.Path, m)
	q.FinalEqualities, q.FinalInequalities = stretchConstraints(p, p.FinalEqualities, 0), stretchConstraints(p, p.FinalInequalities, 0)
	before, _ := p.Guess.(*policy.Dense)
	after := grow.policy(before)
	if q.Multipliers = grow.multipliers(p.Multipliers, before, after); after != nil {
		q.Guess = after
	} else if p.Guess != nil {
		q.Guess = stretchedLaw{p.Guess, make([]float64, m*n)}
	}
	if p.StateGuess != nil {
		q.StateGuess = func(t float64, x []float64) { p.StateGuess(t, x[:n]); x[n] = 0 }
	}
	return q
}

// unstretch puts the result back on the clock t.
func (s *solver) unstretch() {
	shrink, before := resized{s.n, s.n - 1, s.m, math.Exp(s.nominal.end[s.n-1])}, s.Policy
	s.Policy, s.Unfinished = shrink.policy(before), shrink.policy(s.Unfinished)
	s.Multipliers = shrink.multipliers(s.Multipliers, before, s.Policy)
}

// startMiss is |c|² of the last state's constraints if no time were to pass, or 1 if the horizon is
// fixed. Their penalties are measured against it, so that no time at all is not the cheapest.
func (s *solver) startMiss() (miss float64) {
	if s.stretches == nil {
		return 1
	}
	final := s.lagrangian.final
	final.evaluate(final.blocks, s.horizon, s.start, nil)
	for i, c := range final.c {
		if c > 0 || final.penalties[i].equality {
			miss += c * c
		}
	}
	return max(miss, s.constraintTolerance*s.constraintTolerance)
}
