package planning

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"ctilqr/collision"
	"ctilqr/constraint"
	"ctilqr/cost"
	"ctilqr/policy"
	"ctilqr/solver"
)

// solution is the solver's result for one guess, and how it stands to its task.
type solution struct {
	objective   objective
	solved      *policy.Dense // in the solver's inputs
	policy      *policy.Dense // in efforts
	multipliers *solver.Multipliers
	status      solver.Status
	cost        float64 // with the user's weights, if there are any
	judgement

	// What a replan, or a check against new obstacles, needs of the task.
	cfg     *Config
	path    *cost.Spline
	pose    *poseGoal
	options options
	shape   []int
}

// optimize is the third stage: one call of the solver. If time runs out, what that had come to
// is returned with the error.
func optimize(ctx context.Context, t *task, g guess, progress func(solver.Iteration)) (*solution, error) {
	settings := solverSettings(ctx, t, g.objective)
	settings.Progress = progress
	p := problem(t, g)
	result, err := solver.Solve(ctx, p, settings)
	if err != nil {
		return nil, Errorf(InvalidGoal, "%v", err)
	}
	found, late := cmp.Or(result.Policy, result.Unfinished), ctx.Err() != nil || result.Status == solver.TimeLimit && result.Policy == nil
	switch {
	case late && (found == nil || errors.Is(ctx.Err(), context.Canceled)):
		return nil, interrupted(ctx, t.cfg, nil)
	case found == nil:
		return nil, brokeDown(t, fmt.Sprintf("%s: %v", result.Status.Meaning(), result.Cause))
	}
	s := &solution{
		objective: g.objective, solved: found, policy: found, multipliers: result.Multipliers,
		status: result.Status, cost: max(result.Cost, 0), cfg: t.cfg, path: t.path, pose: t.goal.pose, options: t.options, shape: shapeOf(p),
	}
	if g.objective.accelerations {
		s.policy = inEfforts(t, g.objective, s.solved)
	}
	if g.objective.kind == derived && t.cfg.Weights.given() {
		s.cost = evaluate(reported(t, g.objective), s.policy)
	}
	if s.judgement = judge(t, s.policy); late {
		return s, interrupted(ctx, t.cfg, s)
	}
	return s, nil
}

// problem states the task for the solver.
func problem(t *task, g guess) solver.Problem {
	p := solver.Problem{
		Dynamics: t.dyn, Cost: new(g.objective.Tracking), NonNegative: true, Start: t.start, Horizon: g.horizon,
		Guess: g.law, StateGuess: g.states, Multipliers: g.multipliers, Near: g.near,
	}
	if g.objective.Time > 0 {
		p.FreeHorizon, p.MinHorizon, p.MaxHorizon = true, min(shortestFree, g.horizon), max(longestFree(t.cfg), g.horizon)
	}
	if g.objective.kind == fastest {
		p.MinHorizon = min(soonest(t), g.horizon)
	}
	if t.limits.scene != nil {
		p.Path = append(p.Path, clearance(t))
	}
	if len(t.limits.solved) > 0 {
		p.Path = append(p.Path, stateLimits(t, g.objective))
	}
	if g.objective.accelerations {
		inAccelerations(t, g.objective, &p)
	} else {
		p.InputLower, p.InputUpper = t.limits.effortBounds()
		if len(t.limits.rates) > 0 {
			p.Path = append(p.Path, constraint.NewRates(t.cfg.Robot.Dynamics(), t.limits.rates))
		}
	}
	p.FinalEqualities, p.FinalInequalities = endConstraints(t, g.objective)
	return p
}

// stateLimits leaves the objective's room on each speed, if the grid of samples is uniform, and as
// far as the start and the target do.
func stateLimits(t *task, o objective) constraint.Bounds {
	sides := slices.Clone(t.limits.solved)
	for k, side := range sides {
		if i := side.Index; i >= t.J && t.cfg.OutputPeriod > 0 {
			sides[k] = side.Eased(min(0, max(-o.room*math.Abs(side.Limit), side.Excess(t.start[i]), side.Excess(o.Target[i]))))
		}
	}
	return sides
}

// endConstraints are the goal. Where the solver chooses the posture, they have its limits too: a
// penalty along the path would hardly notice the last instant.
func endConstraints(t *task, o objective) (equalities, inequalities []solver.Constraint) {
	var exact, within constraint.Bounds
	for i, target := range o.Target {
		lower, upper := target-o.aim*t.goal.allowed(i), target+o.aim*t.goal.allowed(i)
		switch {
		case t.goal.posed(i):
			lower, upper = t.cfg.PositionLimits(i)
			lower, upper = min(lower+postureInset, target-t.cfg.limitTolerance()), max(upper-postureInset, target+t.cfg.limitTolerance())
		case t.goal.exact:
			exact = append(exact, constraint.Side{Index: i, Limit: target})
			continue
		case o.kind == given: // whose weights have the say
			continue
		}
		if finite(lower) {
			within = append(within, constraint.Side{Index: i, Limit: lower, Lower: true})
		}
		if finite(upper) {
			within = append(within, constraint.Side{Index: i, Limit: upper})
		}
	}
	equalities, inequalities = []solver.Constraint{exact}, []solver.Constraint{within}
	if pose := t.goal.pose; pose != nil {
		if equalities = append(equalities, pose.rows(t.cfg, pose.aim, constraintTolerance(t)/poseShare)); t.limits.scene != nil {
			inequalities = append(inequalities, clearance(t))
		}
	}
	return equalities, inequalities
}

func clearance(t *task) solver.Constraint {
	return constraint.NewClearance(t.limits.scene, clearanceScale*max(1, constraintTolerance(t)/collision.Touching))
}

// shapeOf returns the number of rows of each of a problem's constraints.
func shapeOf(p solver.Problem) (rows []int) {
	for _, list := range [][]solver.Constraint{p.Path, p.FinalEqualities, p.FinalInequalities} {
		for _, c := range list {
			rows = append(rows, c.Rows())
		}
		rows = append(rows, -1)
	}
	return rows
}

func solverSettings(ctx context.Context, t *task, o objective) solver.Settings {
	s := t.cfg.Solver
	if deadline, ok := ctx.Deadline(); ok {
		s.TimeLimit = max(time.Duration(iteratingShare*float64(time.Until(deadline))), 1)
	}
	s.ConstraintTolerance = constraintTolerance(t)
	s.FreeGains = s.FreeGains || t.cfg.Limits.Reserve > 0
	if s.MinProgress == 0 && s.Method != solver.ILQR { // whose last digits always come slowly
		s.MinProgress = minProgress
	}
	switch {
	case o.kind == fastest:
		s.RelTol, s.CostTolerance = cmp.Or(s.RelTol, fastestRtol), max(s.CostTolerance, fastestTolerance)
	case o.servoed():
		s.RelTol, s.CostTolerance = cmp.Or(s.RelTol, derivedRtol), max(s.CostTolerance, servoTolerance)
	case o.kind == derived:
		s.RelTol, s.CostTolerance = cmp.Or(s.RelTol, derivedRtol), max(s.CostTolerance, derivedTolerance)
	}
	return s
}

func constraintTolerance(t *task) float64 {
	share := (1 - looseAim) / 2
	if t.goal.exact {
		share = violationShare
	}
	return min(violationShare*t.cfg.limitTolerance(), share*t.goal.allowed(0), share*t.goal.allowed(t.J))
}

// symmetric returns the bounds ±limit(i).
func symmetric(size int, limit func(int) float64) (lower, upper []float64) {
	for i := range size {
		lower, upper = append(lower, -limit(i)), append(upper, limit(i))
	}
	return lower, upper
}
