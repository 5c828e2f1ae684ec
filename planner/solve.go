package planner

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"ctilqr/solver"
)

// Solve plans for one request. It keeps no state, and is safe for concurrent use.
//
// An error is an *Error. The Plan that may come with it is the best that was found,
// for diagnosis: it must never reach a robot.
func Solve(ctx context.Context, cfg *Config, req Request) (plan *Plan, err error) {
	defer recoverAs(&err)
	t, err := newTask(cfg, req.Start, req.Progress)
	if err != nil {
		return nil, err
	}
	if err := t.aim(req); err != nil {
		return nil, err
	}
	if err := t.confine(); err != nil {
		return nil, err
	}
	return t.run(ctx, t.search)
}

// Replan plans from start to the target of prev, arriving when prev does. elapsed is
// the time since the start of prev, whose policy is the one initial guess. Errors are
// as for Solve.
func Replan(ctx context.Context, cfg *Config, prev *Plan, elapsed float64, start State, progress func(solver.Iteration)) (plan *Plan, err error) {
	defer recoverAs(&err)
	t, err := newTask(cfg, start, progress)
	if err != nil {
		return nil, err
	}
	if prev == nil || prev.origin == nil || prev.origin.result.Policy.States != 2*t.J || prev.origin.result.Policy.Inputs != t.m {
		return nil, fail(InvalidGoal, "replanning needs a plan that Solve or Replan made for this robot")
	}
	a := *prev.origin
	guess := a.result.Policy.Tail(elapsed)
	if t.horizon = guess.Horizon; !(elapsed >= 0 && t.horizon >= minHorizon) {
		return nil, fail(InvalidGoal, "cannot replan %g s into a plan of %g s", elapsed, a.result.Policy.Horizon)
	}
	for j, q := range guess.Instant(0).X[:t.J] {
		near := t.nearest(j, t.start[j], q)
		t.start[j], t.turns[j] = near, t.start[j]-near
	}
	t.target = slices.Clone(a.objective.Target)
	if err := t.confine(); err != nil {
		return nil, err
	}
	a.objective.Path, a.objective.Hold = a.objective.Path.Tail(elapsed), a.objective.Hold.Tail(elapsed)
	if a.barrier.Weight > 0 {
		a.barrier.Bounds = t.bounds()
	}
	return t.run(ctx, func(ctx context.Context) (*attempt, error) {
		err := t.pursue(ctx, &a, guess, t.naturalScales())
		if a.result == prev.origin.result {
			return nil, err
		}
		return &a, err
	})
}

// run finds an attempt within the time limit, and turns it into a Plan.
func (t *task) run(ctx context.Context, find func(context.Context) (*attempt, error)) (*Plan, error) {
	limited, begin := ctx, time.Now()
	if limit := t.cfg.Solver.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	a, err := find(limited)
	if a == nil || a.result == nil || CodeOf(err) == Cancelled {
		return nil, err
	}
	plan := &Plan{Status: a.result.Status, Cost: a.cost, History: t.history, SolveTime: time.Since(begin), origin: a}
	if err != nil {
		if t.publishable(plan, a, 1) != nil {
			return nil, err
		}
		return plan, err
	}
	if err := t.verified(ctx, plan, a); err != nil {
		if plan.Policy == nil {
			return nil, err
		}
		return plan, err
	}
	return plan, equip(t.cfg, t.dyn, plan.Policy, plan.Target)
}

// search tries one start after another until one gives a plan. Failing that, it
// returns the attempt that came nearest.
func (t *task) search(ctx context.Context) (best *attempt, reason error) {
	s, left, nearest := t.naturalScales(), cmp.Or(t.cfg.Starts, 12), math.Inf(1)
	var rate float64 // of the cost, in the last attempt that ran into a limit
	for objective, guess := range t.starts(s) {
		a := &attempt{objective: objective}
		if rate > 0 {
			t.raiseBarrier(&a.barrier, rate) // from the outset, it leads to other minima
		}
		err := t.pursue(ctx, a, guess, s)
		switch code := CodeOf(err); {
		case code == Timeout && best != nil && best.result != nil:
			return best, reason // which says more than that the search ran out of time
		case code == None || code == Cancelled || code == Timeout || code == InvalidGoal:
			return a, err
		}
		miss := math.MaxFloat64
		if CodeOf(err) != SolverFailed {
			_, miss = t.miss(a.result.Policy.Instant(t.horizon).X, t.allowed)
			if a.barrier.Weight > 0 && (rate == 0 || a.cost/t.horizon < rate) {
				rate = a.cost / t.horizon
			}
		}
		if best == nil || miss < nearest {
			best, reason, nearest = a, err, miss
		}
		if left--; left == 0 {
			break
		}
	}
	return best, reason
}

// interrupted is the error for a context that has ended.
func (t *task) interrupted(ctx context.Context) error {
	if errors.Is(ctx.Err(), context.Canceled) {
		return fail(Cancelled, "planning was cancelled")
	}
	return fail(Timeout, "no plan was ready in time (solver.time_limit is %v)", t.cfg.Solver.TimeLimit)
}

// recoverAs turns a panic, such as one in a model, into the error of one plan.
func recoverAs(err *error) {
	if cause := recover(); cause != nil {
		*err = fail(Internal, "planning panicked: %v", cause)
	}
}
