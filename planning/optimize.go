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
	rows    [5]int
}

// optimize is the third stage: one call of the solver. If time runs out, what that had come to
// is returned with the error.
func optimize(ctx context.Context, t *task, g guess, progress func(solver.Iteration)) (*solution, error) {
	settings := solverSettings(ctx, t, g.objective)
	settings.Progress = progress
	result, err := solver.Solve(ctx, problem(t, g), settings)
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
		status: result.Status, cost: max(result.Cost, 0), cfg: t.cfg, path: t.path, pose: t.goal.pose, options: t.options, rows: rows(t),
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
	if t.limits.scene != nil {
		p.Path = append(p.Path, constraint.NewClearance(t.limits.scene, clearanceScale*max(1, constraintTolerance(t)/collision.Touching)))
	}
	if len(t.limits.solved) > 0 {
		p.Path = append(p.Path, t.limits.solved)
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

func endConstraints(t *task, o objective) (equalities, inequalities []solver.Constraint) {
	lower, upper := slices.Clone(o.Target), slices.Clone(o.Target)
	for i := range lower {
		switch {
		case t.goal.posed(i):
			lower[i], upper[i] = math.Inf(-1), math.Inf(1)
		case !t.cfg.ExactEnd:
			lower[i], upper[i] = lower[i]-o.aim*t.goal.allowed(i), upper[i]+o.aim*t.goal.allowed(i)
		}
	}
	if pose := t.goal.pose; pose != nil {
		equalities = append(equalities, pose.rows(t.cfg, pose.aim, constraintTolerance(t)/poseShare))
	}
	switch {
	case t.cfg.ExactEnd:
		equalities = append(equalities, constraint.At(upper))
	case o.kind == derived: // which has no say in where the plan ends
		inequalities = append(inequalities, constraint.Between(lower, upper))
	}
	return equalities, inequalities
}

// rows tells whether two tasks have constraints of the same shape.
func rows(t *task) [5]int {
	var end, capsules int
	if t.limits.scene != nil {
		capsules = t.limits.scene.Rows()
	}
	for i := range t.start {
		if t.cfg.ExactEnd {
			end--
		} else if finite(t.goal.allowed(i)) {
			end++
		}
	}
	return [5]int{capsules, len(t.limits.solved), len(t.limits.rates), len(constraint.Between(nil, t.limits.planned)), end}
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
	if t.cfg.ExactEnd {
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
