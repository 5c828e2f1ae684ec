package planner

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"ctilqr/cost"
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
	if prev == nil || prev.origin == nil || prev.origin.solved.States != 2*t.J || prev.origin.solved.Inputs != t.m {
		return nil, fail(InvalidGoal, "replanning needs a plan that Solve or Replan made for this robot")
	}
	a := *prev.origin
	t.replanning = true
	guess := a.solved.Tail(elapsed)
	if t.horizon = guess.Horizon; !(elapsed >= 0 && t.horizon >= minHorizon) {
		return nil, fail(InvalidGoal, "cannot replan %g s into a plan of %g s", elapsed, a.solved.Horizon)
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
	if len(a.barrier.Bounds) != len(t.bounds) { // cfg is not the one that prev had
		a.barrier = cost.Barrier{}
	}
	if a.saturation.limits != nil {
		a.saturation.limits = t.effortLimits
	}
	return t.run(ctx, func(ctx context.Context) (*attempt, error) {
		err := t.pursue(ctx, &a, guess)
		if a.solved == prev.origin.solved {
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
	if a == nil || a.policy == nil || CodeOf(err) == Cancelled {
		return nil, err
	}
	plan := &Plan{Status: a.status, Cost: a.cost, History: t.history, SolveTime: time.Since(begin), origin: a}
	if err != nil {
		if t.sample(plan, a, 1) != nil {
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
	left, nearest := cmp.Or(t.cfg.Starts, 12), math.Inf(1)
	var needed penalties // limits that are on from the outset lead to other minima
	for objective, guess := range t.starts() {
		a := &attempt{objective: objective, penalties: needed}
		err := t.pursue(ctx, a, guess)
		switch code := CodeOf(err); {
		case code == Timeout && best != nil && best.policy != nil:
			return best, reason // which says more than that the search ran out of time
		case code == None || code == Cancelled || code == Timeout || code == InvalidGoal:
			return a, err
		}
		miss := math.MaxFloat64
		if CodeOf(err) != SolverFailed {
			_, miss = t.miss(a.end(), t.allowed)
			if needed.saturation.limits == nil {
				t.saturate(&needed.saturation, a.saturation.limits != nil)
			}
			if needed.barrier.Weight == 0 && a.barrier.Weight > 0 {
				needed.barrier = t.raiseBarrier(a.cost / t.horizon)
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
