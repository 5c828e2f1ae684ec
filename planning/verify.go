package planning

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"ctilqr/collision"
	"ctilqr/policy"
	"ctilqr/solver"
)

// judgement is how a trajectory stands to its goal and its limits.
type judgement struct {
	// fault is the larger of the miss and the breach, as multiples of their tolerances.
	fault        float64
	miss, breach string // empty within the tolerance
	collision    string
	pressed      []string // the other limits that are reached
	onlyMisses   bool
	worstTime    float64 // of the collision, or else of the breach
}

func judgementOf(t *task, w *watch, horizon float64, end []float64) (j judgement) {
	var missed, passed float64
	if missed, j.miss = t.miss(end); w.scene != nil && j.miss == "" { // the hold goes the rest of the way
		w.lookout.see(horizon, t.targetFor(end))
	}
	passed, j.breach = w.breach()
	if j.worstTime = w.worst.time; w.hit {
		j.collision, j.worstTime = fmt.Sprintf("at %.3g s, %s", w.time, t.cfg.tooNear(*w.nearest)), w.time
		passed = max(passed, 2-w.nearest.Margin()/collision.Pad)
	}
	j.fault, j.pressed, j.onlyMisses = max(missed, passed), w.pressed(), j.miss != "" && passed <= 1
	return j
}

// faults says what is wrong, or is empty.
func (j judgement) faults() string {
	return strings.Join(slices.DeleteFunc([]string{j.collision, j.breach, j.miss}, func(s string) bool { return s == "" }), "; ")
}

// judge looks along the solver's own trajectory, whatever the solver says of it.
func judge(t *task, p *policy.Dense) judgement {
	w, read, f := t.limits.watch(), p.Reader(), make([]float64, 2*t.J)
	for _, now := range judgedTimes(p) {
		at := read(now)
		if len(t.limits.rates) > 0 {
			t.dyn.F(now, at.X, at.U, f)
		}
		w.see(now, at.X, f, at.U)
	}
	return judgementOf(t, w, p.Horizon, p.Instant(p.Horizon).X)
}

// judgedTimes divides each of the integrator's steps along p.
func judgedTimes(p *policy.Dense) []float64 {
	steps := stepTimes(p)
	times := make([]float64, 0, pointsPerStep*len(steps))
	for k := 1; k < len(steps); k++ {
		for point := range pointsPerStep {
			times = append(times, steps[k-1]+(steps[k]-steps[k-1])*float64(point)/pointsPerStep)
		}
	}
	return append(times, p.Horizon)
}

// verify is the fourth stage. It samples a solution that reaches the goal within the limits,
// and follows the samples as a robot would, which must do so too and give the same cost.
// If not, adaptive samples are refined and d is shortened, as a step that no line search
// has tried may overshoot. Failing that, the cost becomes that of the adaptive samples.
func verify(ctx context.Context, t *task, s *solution) (*Plan, error) {
	switch {
	case s.fault <= 1:
	case s.status == solver.TimeLimit:
		return nil, interrupted(ctx, t.cfg, s)
	case s.onlyMisses && s.pressed == nil:
		return nil, s.missesGoal()
	default:
		return nil, s.infeasible(t)
	}
	for refinement := 1.0; ; refinement *= refinementStep {
		plan, err := sample(ctx, t, s, refinement)
		if err != nil {
			return nil, err
		}
		cost, fault := replay(ctx, t, s, plan.Policy)
		matches := reported(t, s.objective).servoed() || math.Abs(cost-plan.Cost) <= replayTolerance*costScale(t, s)
		switch uniform, last := t.cfg.OutputPeriod > 0, refinement >= finestRefinement; {
		case ctx.Err() != nil:
			return plan, interrupted(ctx, t.cfg, s)
		case fault == "" && (matches || uniform && last):
			return plan, nil
		case fault == "" && !uniform && (last || s.objective.kind != given):
			plan.Cost = cost
			return plan, nil
		case last && uniform:
			return plan, Errorf(GoalNotReached, "output.period, %g s, is too coarse for this plan: following the samples, %s", t.cfg.OutputPeriod, fault)
		case last:
			return plan, brokeDown(t, "the plan does not survive sampling: following the samples, "+fault)
		}
	}
}

// costScale is the solution's cost or, if that is next to nothing, the cost of a tiny effort.
func costScale(t *task, s *solution) float64 {
	var floor float64
	for i, weight := range reported(t, s.objective).Effort {
		u := s.policy.Instant(0).U[i]
		floor += weight * tinyEffort * tinyEffort * (1 + u*u) * s.policy.Horizon
	}
	return max(s.cost, floor)
}
