package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"ctilqr/cost"
	"ctilqr/policy"
	"ctilqr/solver"
)

// attempt is the way from one initial guess to a plan: a few rounds of the solver,
// between which the penalties grow firmer.
type attempt struct {
	objective cost.Tracking // copied for each use, as it is a workspace
	penalties

	// The outcome of the last round that gave a policy.
	solved *policy.Dense // in the solver's inputs, which may be demands
	policy *policy.Dense // in efforts
	cost   float64       // without penalties
	status solver.Status
}

func (a *attempt) end() []float64 { return a.policy.Instant(a.policy.Horizon).X }

// pursue runs rounds until the limits hold and the target is reached, or hope is gone.
// Rounds that will be followed by another are solved only roughly.
func (t *task) pursue(ctx context.Context, a *attempt, guess policy.Law) error {
	const maxRounds, maxStalls = 24, 3
	pulls := t.cfg.ExactEnd || !t.cfg.Weights.given()
	rough := a.policy == nil && (pulls || t.hasLimits())
	lastMiss, stalls := math.Inf(1), 0
	for range maxRounds {
		if err := t.round(ctx, a, guess, rough); err != nil {
			return err
		}
		if a.status == solver.TimeLimit {
			if t.judge(a) != nil {
				return t.interrupted(ctx)
			}
			return nil
		}
		guess = a.solved
		_, miss := t.miss(a.end(), t.aimFor)
		_, outside := t.miss(a.end(), t.tolerance)
		state, effort := t.breaches(a.policy)
		if tune.trace {
			fmt.Printf("   cost=%.6g miss=%.3g breach=%.3g(%d) %.3g leak=%g mu=%.2g delta=%.2g\n", a.cost, miss, state.depth, state.index, effort.depth, a.saturation.leak, a.barrier.Weight*t.horizon/a.cost, a.barrier.Relaxation)
		}
		firmer := t.harden(&a.barrier, state.found(), a.cost/t.horizon)
		firmer = t.saturate(&a.saturation, effort.found()) || firmer
		if outside > 1 && miss > 0.7*lastMiss && (pulls && a.pull.End != nil || outside > 5) {
			if stalls++; stalls == maxStalls {
				break
			}
		}
		pull := pulls && miss > 1
		if pull {
			t.pullEnd(a, a.end(), miss > 0.25*lastMiss)
		}
		if !firmer && !pull && !rough {
			break
		}
		lastMiss, rough = miss, firmer && (rough || a.status != solver.Converged || state.depth > 0.01 || effort.found()) || pull && rough && outside > 0.2
	}
	return t.judge(a)
}

// round solves once, with the penalties as they stand.
func (t *task) round(ctx context.Context, a *attempt, guess policy.Law, rough bool) error {
	objective, saturation := a.objective, a.saturation
	var total solver.QuadraticCost = &objective
	if terms := a.terms(); terms != nil {
		total = append(terms, total)
	}
	problem := solver.Problem{Dynamics: t.dyn, Cost: total, Start: t.start, Horizon: t.horizon, Guess: guess, NonNegative: true}
	if saturation.limits != nil {
		saturation.apply(&problem, t.dyn, total, objective.Effort)
	}
	result, err := solver.Solve(ctx, problem, t.settings(ctx, a, rough))
	if err != nil {
		return fail(InvalidGoal, "%v", err)
	}
	if tune.trace {
		fmt.Printf("round rough=%v %v it=%d total=%.6g steps=%d/%d %v", rough, result.Status, len(result.History), result.Cost, result.BackwardSteps, result.ForwardSteps, result.Elapsed)
	}
	if tune.count > 0 {
		work += float64(result.BackwardSteps) + 0.4*float64(result.ForwardSteps)
	}
	if result.Policy != nil {
		efforts := *result.Policy
		if saturation.limits != nil {
			efforts.Shape = saturation.shape
		}
		a.solved, a.policy, a.cost, a.status = result.Policy, &efforts, result.Cost, result.Status
		if a.limited() || a.pull.End != nil {
			a.cost = evaluate(&objective, a.policy)
		}
	}
	switch {
	case ctx.Err() != nil || result.Status == solver.TimeLimit && result.Policy == nil:
		return t.interrupted(ctx)
	case result.Policy == nil || result.Cause != nil:
		return fail(SolverFailed, "%s: %v", result.Status.Meaning(), result.Cause)
	}
	return nil
}

// settings are the solver's for one round.
func (t *task) settings(ctx context.Context, a *attempt, rough bool) solver.Settings {
	s := t.cfg.Solver
	s.TimeLimit, s.Progress = 0, t.record
	if deadline, ok := ctx.Deadline(); ok {
		// Stop iterating in time to finish the policy, which may well reach the goal.
		s.TimeLimit = max(time.Until(deadline)*85/100, 1)
	}
	switch {
	case rough:
		s.CostTolerance, s.RelTol, s.AbsTol = max(s.CostTolerance, tune.rough), max(s.RelTol, tune.roughTol), max(s.AbsTol, tune.roughTol/100)
		s.MaxIterations = min(cmp.Or(s.MaxIterations, math.MaxInt), int(tune.iterations))
	case !t.cfg.Weights.given():
		s.CostTolerance = max(s.CostTolerance, tune.fine) // the cost is a means, and not the user's
	case a.limited():
		s.CostTolerance = max(s.CostTolerance, 1e-5) // the penalties cost more than that
	}
	return s
}

func (t *task) record(it solver.Iteration) {
	it.Index = len(t.history) + 1
	t.history = append(t.history, it)
	if t.progress != nil {
		t.progress(it)
	}
}

var work float64

var tune = struct {
	trace                                                                                                                              bool
	armRate, velocity, position, end, rough, roughTol, fine, iterations, mu, delta, mu0, delta0, bias, leak, lastLeak, leakFall, count float64
}{armRate: 10, velocity: 0.03, position: 0.002, end: 300, rough: 3e-2, roughTol: 1e-4, fine: 1e-2, iterations: 30, mu: 4, delta: 10, mu0: 0.1, delta0: 0.3, bias: 6e-3, leak: 0.2, lastLeak: 0.1, leakFall: 8}
