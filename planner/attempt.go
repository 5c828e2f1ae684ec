package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"ctilqr/cost"
	"ctilqr/policy"
	"ctilqr/solver"
)

// attempt is the way from one initial guess to a plan: a few rounds of the solver,
// between which the penalties for limits and for the last state grow firmer.
type attempt struct {
	objective cost.Tracking
	// barrier keeps the limits. It stays off, with no weight, until a round breaks one,
	// so limits that are not reached leave the optimum exactly as it is.
	barrier cost.Barrier
	// pull is the augmented Lagrangian of the last state: End holds the penalties, and
	// the multipliers shift its Target. It too is off until it is needed.
	pull cost.Tracking

	result *solver.Result // of the last round that gave a policy
	cost   float64        // of result, without penalties
}

const (
	maxRounds = 24
	// barrierBias is the share of the cost that the finished barrier may give away.
	barrierBias = 1e-3
)

// pursue runs rounds until the limits hold and the target is reached, or hope is gone.
// Rounds that will be followed by another are solved only roughly.
func (t *task) pursue(ctx context.Context, a *attempt, guess policy.Law, s scales) error {
	pulls := t.cfg.ExactEnd || !t.cfg.Weights.given()
	rough := a.result == nil && (pulls || len(t.limits) > 0)
	lastMiss, stalls := math.Inf(1), 0
	for range maxRounds {
		if err := t.round(ctx, a, guess, rough); err != nil {
			return err
		}
		guess = a.result.Policy
		end := a.result.Policy.Instant(t.horizon).X
		_, miss := t.miss(end, t.aimFor)
		breach := t.worstBreach(a.result.Policy)
		if tune.trace {
			fmt.Printf("round rough=%v %v it=%d cost=%.6g total=%.6g miss=%.3g breach=%.3g(%d) mu=%.2g delta=%.2g steps=%d/%d %v\n", rough, a.result.Status, len(a.result.History), a.cost, a.result.Cost, miss, breach.depth, breach.index, a.barrier.Weight*t.horizon/a.cost, a.barrier.Relaxation, a.result.BackwardSteps, a.result.ForwardSteps, a.result.Elapsed)
		}
		if miss > 1 && miss > 0.6*lastMiss {
			stalls++
		}
		if stalls > 4 || !pulls && miss > 5 && a.barrier.Weight > 0 && a.barrier.Relaxation < 0.01 {
			break
		}
		changed := t.harden(a, breach.depth > 0)
		if pulls && miss > 1 {
			t.pullEnd(a, end, miss > 0.25*lastMiss || a.pull.End == nil, s)
			changed = true
		}
		if !changed && !rough {
			break
		}
		lastMiss, rough = miss, changed && (rough || breach.depth > 0.01) && (breach.depth > 0 || a.barrier.Weight > 0 || !t.cfg.ExactEnd || miss > 300)
	}
	return t.judge(a)
}

// round solves once, with the penalties as they stand.
func (t *task) round(ctx context.Context, a *attempt, guess policy.Law, rough bool) error {
	objective := a.objective // each round gets its own workspace
	penalties := a.penalties()
	problem := solver.Problem{Dynamics: t.dyn, Cost: &objective, Start: t.start, Horizon: t.horizon, Guess: guess, NonNegative: true}
	if len(penalties) > 0 {
		problem.Cost = append(cost.Sum{&objective}, penalties...)
	}
	settings := t.cfg.Solver
	settings.TimeLimit, settings.Progress = 0, t.record
	if rough {
		settings.CostTolerance, settings.RelTol = max(settings.CostTolerance, tune.rough), max(settings.RelTol, 1e-4)
		settings.AbsTol = max(settings.AbsTol, 1e-6)
		settings.MaxIterations = min(cmp.Or(settings.MaxIterations, math.MaxInt), int(tune.iterations))
	} else if a.barrier.Weight > 0 || !t.cfg.Weights.given() {
		settings.CostTolerance = max(settings.CostTolerance, 1e-5)
	}
	result, err := solver.Solve(ctx, problem, settings)
	if err != nil {
		return fail(InvalidGoal, "%v", err)
	}
	if result.Policy != nil {
		a.result, a.cost = result, result.Cost
		if len(penalties) > 0 {
			a.cost = max(0, result.Cost-t.evaluate(penalties, result.Policy))
		}
	}
	switch {
	case ctx.Err() != nil:
		return t.interrupted(ctx)
	case result.Policy == nil || result.Cause != nil:
		return fail(SolverFailed, "%s: %v", result.Status.Meaning(), result.Cause)
	}
	return nil
}

func (a *attempt) penalties() (sum cost.Sum) {
	if a.barrier.Weight > 0 {
		sum = append(sum, &a.barrier)
	}
	if pull := a.pull; pull.End != nil {
		sum = append(sum, &pull)
	}
	return sum
}

func (t *task) record(it solver.Iteration) {
	it.Index = len(t.history) + 1
	t.history = append(t.history, it)
	if t.progress != nil {
		t.progress(it)
	}
}

// evaluate returns the cost c of p's trajectory.
func (t *task) evaluate(c solver.Cost, p *policy.Dense) float64 {
	times := slices.Clone(p.Path.Times())
	for k := range times {
		times[k] += p.Horizon
	}
	return accumulate(c, p, times)[len(times)-1] + c.Final(p.Instant(p.Horizon).X)
}

// accumulate integrates the running cost along p's trajectory, up to each time.
func accumulate(c solver.Cost, p *policy.Dense, times []float64) []float64 {
	var nodes, weights [4]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	sums, read := make([]float64, len(times)), p.Reader()
	for k := 1; k < len(times); k++ {
		h := times[k] - times[k-1]
		sums[k] = sums[k-1]
		for i, node := range nodes {
			at := read(times[k-1] + node*h)
			sums[k] += h * weights[i] * c.Running(times[k-1]+node*h, at.X, at.U)
		}
	}
	return sums
}

// harden takes the barrier one stage from a soft penalty towards a thin wall, and
// reports whether there was a stage to take.
func (t *task) harden(a *attempt, breached bool) bool {
	b, rate := &a.barrier, a.cost/t.horizon
	switch finished := barrierBias * rate; {
	case b.Weight == 0 && breached:
		t.raiseBarrier(b, rate)
	case b.Weight > 2*finished && finished > 0:
		b.Weight, b.Relaxation = max(b.Weight/tune.mu, finished), b.Relaxation/tune.delta
	case breached:
		b.Weight, b.Relaxation = max(b.Weight, finished), b.Relaxation/tune.delta
	default:
		return false
	}
	return true
}

// raiseBarrier switches b on, for a cost that runs at about the given rate.
func (t *task) raiseBarrier(b *cost.Barrier, rate float64) {
	*b = cost.Barrier{Weight: tune.mu0 * max(rate, 1e-12), Relaxation: tune.delta0, Bounds: t.bounds()}
}

// pullEnd updates the multipliers of the last state, and its penalties if firmer.
func (t *task) pullEnd(a *attempt, end []float64, firmer bool, s scales) {
	growth := 1.0
	if firmer {
		growth = 10
	}
	pull := cost.Tracking{End: make([]float64, len(end)), Target: make([]float64, len(end))}
	for i, x := range end {
		target := t.nearest(i, a.objective.Target[i], x)
		if a.pull.End == nil {
			// Missing by one natural unit costs as much as the whole plan, or more.
			pull.End[i], pull.Target[i] = max(10*a.objective.End[i], a.cost/(s.state[i]*s.state[i]), 1e-12), target
			continue
		}
		target = t.nearest(i, target, a.pull.Target[i])
		pull.End[i], pull.Target[i] = growth*a.pull.End[i], target+(a.pull.Target[i]-x)/growth
	}
	a.pull = pull
}

// aimFor is how near to the target the rounds try to bring entry i of the last state.
func (t *task) aimFor(i int) float64 {
	switch {
	case t.cfg.ExactEnd:
		return min(t.tolerance(i), t.cfg.limitTolerance()/30)
	case t.cfg.Weights.given():
		return t.tolerance(i)
	}
	return t.tolerance(i) / 5
}

// allowed is how far from the target entry i of a plan's last state may be.
func (t *task) allowed(i int) float64 {
	if t.cfg.ExactEnd {
		return min(t.tolerance(i), t.cfg.limitTolerance())
	}
	return t.tolerance(i)
}

// miss returns the entry of end that is furthest from the target in units of
// tolerance, and that ratio.
func (t *task) miss(end []float64, tolerance func(int) float64) (index int, ratio float64) {
	for i, x := range end {
		if r := math.Abs(x-t.nearest(i, t.target[i], x)) / tolerance(i); !(r <= ratio) {
			index, ratio = i, r
		}
	}
	return index, ratio
}

// judge returns the reason why an attempt is no plan, if there is one.
func (t *task) judge(a *attempt) error {
	if why := t.missed(a.result.Policy.Instant(t.horizon).X); why != "" {
		if a.barrier.Weight > 0 {
			return fail(Infeasible, "found no way to reach the goal in %g s within the limits: %s", t.horizon, why)
		}
		return fail(GoalNotReached, "the best plan misses the goal (solver: %v): %s", a.result.Status, why)
	}
	if b := t.worstBreach(a.result.Policy); b.depth > 0 {
		return fail(Infeasible, "found no way to reach the goal in %g s within the limits: the %s would be %.4g at %.3g s",
			t.horizon, t.describe(b.index), b.value, b.time)
	}
	return nil
}

// missed says how end is outside the goal's tolerances. It is empty if it is inside.
func (t *task) missed(end []float64) string {
	i, ratio := t.miss(end, t.allowed)
	if ratio <= 1 {
		return ""
	}
	return fmt.Sprintf("the %s ends %.3g from its target, and the tolerance is %g", t.describe(i), ratio*t.allowed(i), t.allowed(i))
}

var tune = struct {
	trace                                                                       bool
	armRate, velocity, position, end, rough, iterations, mu, delta, mu0, delta0 float64
}{armRate: 10, velocity: 0.01, position: 0.01, end: 10, rough: 1e-2, iterations: 100, mu: 4, delta: 10, mu0: 0.1, delta0: 0.3}
