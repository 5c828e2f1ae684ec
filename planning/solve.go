// Package planning turns a request into a checked plan, in five stages:
//
//	formulate ─> guess ─> solver.Solve ─> verify ─> equip
//
// Each takes values and returns values. It keeps no state between plans, and knows nothing
// of time passing for a robot: package planner adds that.
package planning

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"sync"
	"time"

	"ctilqr/solver"
)

// Solve plans for one request. It keeps no state, and is safe for concurrent use.
//
// An error is an *Error. The Plan that may come with it is the best that was found,
// for diagnosis: it must never reach a robot.
func Solve(ctx context.Context, cfg *Config, req Request) (plan *Plan, err error) {
	defer Recover(&err)
	t, err := formulate(cfg, req)
	if err != nil {
		return nil, err
	}
	ctx, cancel := withTimeLimit(ctx, cfg)
	defer cancel()
	log := newHistory(req.Progress)
	solve := solveTask
	if t.doubt.grave && cfg.Solver.TimeLimit > doubtTimeLimit(cfg) {
		solve = solveBriefly
	}
	best := solve(ctx, t, log)
	best.err = t.doubt.blame(best.err)
	return log.close(t, best)
}

// solveTask searches for the fastest plan or with the user's weights, if either is asked for, and
// otherwise with derived ones.
func solveTask(ctx context.Context, t *task, log *history) outcome {
	kind := given
	switch {
	case t.cfg.Fastest && t.horizon > shortestFree:
		kind = fastest
	case !t.cfg.Weights.given():
		return search(ctx, t, guesses(ctx, t, derived), log)
	}
	fallback, drop := prepareFallback(ctx, t)
	defer drop()
	own := search(ctx, t, guesses(ctx, t, kind), log)
	best := own.orElse(fallback)
	if best.solution != own.solution {
		log.solved = time.Now()
	}
	return best
}

// solveBriefly gives a doubtful task little time to yield any plan. One that does is in doubt
// no longer, and gets all the time if it was cut short.
func solveBriefly(ctx context.Context, t *task, log *history) outcome {
	brief, cancel := context.WithTimeout(ctx, doubtTimeLimit(t.cfg))
	defer cancel()
	first := solveTask(brief, t, log)
	switch {
	case first.err == nil && first.plan.Status != solver.TimeLimit && brief.Err() == nil:
	case first.err == nil || CodeOf(first.err) == Timeout && first.solution != nil && first.solution.fault <= 1:
		if second := solveTask(ctx, t, log); second.err == nil || first.err != nil || CodeOf(second.err) == Cancelled {
			return second
		}
	case CodeOf(first.err) == Infeasible, CodeOf(first.err) == Timeout && ctx.Err() == nil:
		first.err = abandoned(t.cfg, first.solution)
	}
	return first
}

func doubtTimeLimit(cfg *Config) time.Duration { return cmp.Or(cfg.DoubtTimeLimit, defaultDoubtTime) }

// Replan plans from start to the target of prev, arriving when prev does unless its horizon was free. elapsed is
// the time since the start of prev, whose policy is the one initial guess. Errors are
// as for Solve.
func Replan(ctx context.Context, cfg *Config, prev *Plan, elapsed float64, start State, progress func(solver.Iteration)) (plan *Plan, err error) {
	defer Recover(&err)
	t, err := reformulate(cfg, prev, elapsed, start)
	if err != nil {
		return nil, err
	}
	ctx, cancel := withTimeLimit(ctx, cfg)
	defer cancel()
	log := newHistory(progress)
	return log.close(t, search(ctx, t, slices.Values([]guess{warmGuess(t, prev.origin, elapsed)}), log))
}

// outcome is what came of one guess.
type outcome struct {
	solution *solution // nil if the solver gave no policy
	plan     *Plan     // nil if that has not been sampled
	err      error
}

// beats reports whether o is better than an earlier outcome, which may be none.
func (o outcome) beats(earlier outcome) bool {
	switch {
	case earlier.solution == nil:
		return o.solution != nil || earlier.err == nil
	case o.err == nil:
		return earlier.err != nil || o.plan.Cost < earlier.plan.Cost
	}
	// That the time ran out says less than what an earlier guess came to.
	return earlier.err != nil && CodeOf(o.err) != Timeout && o.solution != nil && o.solution.fault < earlier.solution.fault
}

// attempt takes one guess through the last three stages.
func attempt(ctx context.Context, t *task, g guess, log *history) (o outcome) {
	for _, it := range g.history {
		log.record(it)
	}
	if o.solution, o.err = optimize(ctx, t, g, log.record); o.solution != nil {
		log.solved = time.Now()
	}
	if o.err != nil {
		return o
	}
	if o.plan, o.err = verify(ctx, t, o.solution); o.err == nil {
		o.err = equip(ctx, t.cfg, t.dyn, o.plan.Policy, o.plan.Target, o.solution)
	}
	return o
}

// search tries one guess after another until it has as many plans as are worth comparing,
// and returns the cheapest. Failing that, it returns the outcome that came nearest.
func search(ctx context.Context, t *task, from iter.Seq[guess], log *history) (best outcome) {
	left, plans := cmp.Or(t.cfg.Starts, defaultStarts), 0
	for g := range from {
		o := attempt(ctx, t, g, log)
		code := CodeOf(o.err)
		if code == Cancelled || code == InvalidGoal {
			return o
		}
		if code == None {
			plans++
		}
		if o.beats(best) {
			best = o
		}
		if left--; left == 0 || code == Timeout || plans > 0 && (plans > g.rivals || log.work(t) > comparingWork) {
			break
		}
	}
	if best == (outcome{}) {
		best.err = blocked(ctx, t)
	}
	return best
}

// prepareFallback returns a function that gives the plan on derived weights, which the
// user's own may fail to improve on. A search that drags on has it made meanwhile, so that
// it is ready when time runs out. drop ends that work.
func prepareFallback(ctx context.Context, t *task) (fallback func() outcome, drop func()) {
	ctx, cancel := context.WithCancel(ctx)
	own := *t
	fallback = sync.OnceValue(func() (o outcome) {
		defer Recover(&o.err)
		own.dyn = own.cfg.Robot.Dynamics()
		return search(ctx, &own, guesses(ctx, &own, derived), newHistory(nil))
	})
	deadline, limited := ctx.Deadline()
	if !limited {
		return fallback, cancel
	}
	timer := time.AfterFunc(time.Duration(fallbackAfter*float64(time.Until(deadline))), func() { fallback() })
	return fallback, func() { timer.Stop(); cancel() }
}

// orElse replaces a failure by the fallback's plan, unless the weights are its cause: they
// have a minimum that keeps the limits, and misses the goal.
func (o outcome) orElse(fallback func() outcome) outcome {
	code := CodeOf(o.err)
	byWeights := o.solution != nil && o.solution.objective.kind == given && o.solution.status == solver.Converged && (code == GoalNotReached || o.solution.onlyMisses)
	if code == None || code == Cancelled || code == InvalidGoal || byWeights && code == GoalNotReached {
		return o
	}
	other := fallback()
	switch {
	case CodeOf(other.err) == Cancelled:
		return other
	case other.err != nil:
		return o
	case byWeights: // and not the limits that it presses on
		o.err = o.solution.missesGoal()
		return o
	case code == Timeout:
		other.plan.Status = solver.TimeLimit
	default:
		other.plan.Status = solver.Stalled
	}
	return other
}

// history numbers the iterations of all the solves of one plan.
type history struct {
	iterations    []solver.Iteration
	progress      func(solver.Iteration)
	began, solved time.Time
}

func newHistory(progress func(solver.Iteration)) *history {
	now := time.Now()
	return &history{progress: progress, began: now, solved: now}
}

func (h *history) record(it solver.Iteration) {
	it.Index = len(h.iterations) + 1
	h.iterations = append(h.iterations, it)
	if h.progress != nil {
		h.progress(it)
	}
}

// work measures the iterations so far in a way that repeats, as their time would not.
func (h *history) work(t *task) (sum float64) {
	for _, it := range h.iterations {
		sum += float64((it.BackwardSteps + it.ForwardSteps) * len(t.start) * len(t.start))
	}
	return sum
}

// close returns the outcome as a result, with the history in its plan.
func (h *history) close(t *task, o outcome) (*Plan, error) {
	if o.solution == nil || CodeOf(o.err) == Cancelled {
		return nil, o.err
	}
	if o.plan == nil {
		o.plan = diagnosis(t, o.solution)
	}
	o.plan.History, o.plan.SolveTime = h.iterations, h.solved.Sub(h.began)
	return o.plan, o.err
}

func withTimeLimit(ctx context.Context, cfg *Config) (context.Context, context.CancelFunc) {
	if limit := cfg.Solver.TimeLimit; limit > 0 {
		return context.WithTimeout(ctx, limit)
	}
	return context.WithCancel(ctx)
}
