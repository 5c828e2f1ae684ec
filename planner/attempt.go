package planner

import (
	"cmp"
	"context"
	"math"
	"slices"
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
	// Where policy passes the limits on states and on efforts.
	stateBreach, effortBreach breach
}

// roughIterations bounds a rough round, and any round of a replan.
const roughIterations = 30

// servoed reports whether the objective is an arm's derived one. Its optimal gains reach
// thousands of rad/s on a light joint or at a limit, so the plan is given an armGain.
func (a *attempt) servoed() bool { return a.objective.Hold != nil }

func (a *attempt) end() []float64 { return a.policy.Instant(a.policy.Horizon).X }

// pursue runs rounds until the limits hold and the target is reached, or hope is gone.
// Rounds that will be followed by another are solved only roughly.
func (t *task) pursue(ctx context.Context, a *attempt, guess policy.Law) error {
	pulls := t.cfg.ExactEnd || !t.cfg.Weights.given()
	rough := !t.replanning && (pulls || t.hasLimits())
	rounds, stalls, extensions := 24, 3, 3
	if t.replanning {
		rounds, extensions = 6, 0 // the robot is moving, and has a plan
	}
	lastMiss, lastExcess, lastCost := math.Inf(1), math.Inf(1), math.Inf(1)
	var acceptable *attempt // the last that would do, should time run out
	for range rounds {
		scouted, from := rough && t.scouting(a), guess
		err := t.round(ctx, a, guess, rough)
		if err == nil && t.judge(a) == nil {
			acceptable = new(*a)
		}
		if err == nil && a.status == solver.TimeLimit {
			err = t.interrupted(ctx)
		}
		if CodeOf(err) == Timeout && acceptable != nil {
			*a = *acceptable
			a.status = solver.TimeLimit
			return nil
		}
		if err != nil {
			return err
		}
		if guess = a.solved; rough && t.cutShort(a) && extensions > 0 {
			extensions--
			continue
		}
		_, miss := t.miss(a.end(), t.aimFor)
		_, outside := t.miss(a.end(), t.tolerance)
		state, effort := a.stateBreach, a.effortBreach

		if scouted && a.status != solver.Converged {
			if state.found() {
				a.barrier, guess = t.raiseBarrier(a.cost/t.horizon), from
			}
			continue
		}

		// Hope goes when firmer penalties bring the target no nearer, reach it only by
		// asking for ever more effort, or throw the trajectory far away.
		if outside > 1 && miss > 0.7*lastMiss && (a.pull.End != nil || outside > 5) {
			stalls--
		}
		if stalls == 0 || pulls && effort.depth > max(2, 1.5*lastExcess) || outside > 1 && a.cost > 1000*(lastCost+t.swingWorth(a)) {
			break
		}

		firmer := t.retarget(a)
		firmer = t.harden(&a.barrier, state, a.cost/t.horizon) || firmer
		firmer = t.saturate(&a.saturation, effort.found()) || firmer
		pull := pulls && miss > 1
		if pull {
			t.pullEnd(a, a.end(), miss > 0.25*lastMiss)
		}
		if !firmer && !pull && !rough {
			break
		}
		farOutside := state.depth > 0.01 || effort.found()
		rough = firmer && (rough || farOutside) || pull && rough && outside > 0.2
		lastMiss, lastExcess, lastCost = miss, effort.depth, a.cost
	}
	return t.judge(a)
}

// scouting reports whether the next round is a short first look. Left alone, an arm that
// minimises effort swings far outside its limits, and takes long to bring back, so if it
// heads that way it starts again behind the barrier.
func (t *task) scouting(a *attempt) bool {
	return a.policy == nil && t.m == t.J && len(t.bounds) > 0 && !a.limited() && t.cfg.Weights.given()
}

// cutShort reports whether the last round ran out of iterations while its cost was still
// falling fast. Firmer penalties would then bear on a trajectory that means little.
func (t *task) cutShort(a *attempt) bool {
	h := t.history
	return a.status == solver.IterationLimit && len(h) >= roughIterations && h[len(h)-1].Cost < 0.8*h[len(h)-10].Cost
}

// retarget moves the target of a derived cost to the turns on which the last round
// ended, and reports whether that changed it.
func (t *task) retarget(a *attempt) bool {
	if t.cfg.Weights.given() || a.objective.Path != nil {
		return false
	}
	target := slices.Clone(a.objective.Target)
	for j, q := range a.end()[:t.J] {
		target[j] = t.nearest(j, target[j], q)
	}
	if slices.Equal(target, a.objective.Target) {
		return false
	}
	a.objective.Target, a.pull = target, cost.Tracking{}
	return true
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
	if result.Policy != nil {
		efforts := *result.Policy
		if saturation.limits != nil {
			efforts.Shape = saturation.shape
		}
		a.solved, a.policy, a.cost, a.status = result.Policy, &efforts, result.Cost, result.Status
		a.stateBreach, a.effortBreach = t.breaches(a.policy)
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
	s.Careful = s.Careful || a.barrier.Weight > 0 && (t.cfg.Weights.given() || a.barrier.Relaxation < firstRelaxation)
	if a.limited() {
		// S comes near to singular at a limit, where the square-root form crawls.
		s.Riccati = solver.Symmetric
	}
	iterations := math.MaxInt
	switch {
	case rough:
		s.CostTolerance, s.RelTol, s.AbsTol = max(s.CostTolerance, 3e-2), max(s.RelTol, 1e-4), max(s.AbsTol, 1e-6)
		if iterations = roughIterations; t.scouting(a) {
			iterations = 3
		}
	case !t.cfg.Weights.given():
		// The cost is the planner's own means to the goal, so its last digits are of no use.
		s.CostTolerance, iterations = max(s.CostTolerance, 1e-2), 150
	case a.barrier.Weight > 0:
		s.CostTolerance = max(s.CostTolerance, 3e-4) // the penalties cost more than these
	case a.limited():
		s.CostTolerance = max(s.CostTolerance, 1e-5)
	}
	if t.replanning {
		iterations = roughIterations
	}
	if iterations < cmp.Or(s.MaxIterations, math.MaxInt) {
		s.MaxIterations = iterations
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
