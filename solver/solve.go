// Package solver is the continuous-time iterative linear-quadratic regulator of
// Lieskovský, Bušek and Vyhlídal, with the full DDP terms as an option.
//
// Each iteration integrates the Riccati equation backwards around the nominal
// trajectory, which gives a gain K(t) and a step d(t), and then searches along
//
//	u = ū − α d − K (x − x̄)
//
// for a rollout that costs less. Both passes are differential-algebraic equations,
// integrated by package ode with adaptive steps. A model needs only f and a cost
// only its values; exact derivatives make the solve faster.
//
// Constraints are an augmented Lagrangian, whose multipliers move between iterations.
// Package constraint has the usual ones, and docs/method.md has the equations.
package solver

import (
	"context"
	"math"
	"time"

	"ctilqr/ode"
	"ctilqr/policy"
)

// Result is the outcome of a solve.
type Result struct {
	Status Status
	// Policy is the best trajectory found, with iLQR's K and d around it. It is nil
	// if the solve stopped before it had both, or was cancelled. It keeps the constraints
	// if any trajectory of the solve did. Once a limit has been reached, d is zero.
	Policy *policy.Dense
	// Unfinished is that trajectory with no gains, if time ran out before them. It is for diagnosis.
	Unfinished *policy.Dense
	// Cost is the cost of that trajectory, or +Inf if there is none.
	Cost float64
	// Violation is the largest of any constraint along Policy.
	Violation float64
	// Multipliers go with Policy. They are nil without one, or without constraints.
	Multipliers *Multipliers
	History     []Iteration
	// Cause is the integrator's error behind RolloutFailed or BackwardFailed.
	Cause error

	// BackwardSteps and ForwardSteps count all step attempts, rejected ones included.
	BackwardSteps, ForwardSteps int
	// Elapsed is the wall time from the first rollout to the final gains.
	Elapsed time.Duration
}

// Solve finds a local minimum of p. The error is for arguments that make no sense;
// every other outcome is a Result with a Status.
func Solve(ctx context.Context, p Problem, settings Settings) (*Result, error) {
	settings, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	limited := ctx
	if settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, settings.TimeLimit)
		defer cancel()
	}
	if p.FreeHorizon {
		p = p.stretched()
	}
	s := newSolver(p, settings)
	s.Status = s.iterate(limited)
	if s.Status != Converged && limited.Err() != nil {
		s.Status, s.Cause = interruption(limited), nil
	}
	if s.finish(ctx); s.Status == TimeLimit && s.Policy == nil {
		s.Unfinished = s.bareNominal()
	}
	if p.FreeHorizon {
		s.unstretch()
	}
	s.Elapsed = time.Since(s.began)
	result := s.Result
	return &result, nil
}

// solver is the state of one solve.
type solver struct {
	Result
	*task
	problem   Problem
	settings  Settings
	began     time.Time
	forward   *forward
	backward  *backward // in the chosen form
	symmetric *backward
	surveyor  *surveyor
	schedule  schedule
	blend     blend
	outer     outer

	nominal, trial *rollout
	incumbent      incumbent
	update         *update // around nominal, if current
	current        bool
	alpha          float64 // the last accepted α
	initialCost    float64
	doubling       bool // the last step lengthened a free horizon all that it could
	restoring      bool // Φ has begun to be scaled back up
	// Whether the start was probed, was a saddle, and has been perturbed.
	probed, saddle, perturbed bool

	progress []progress
	ending   Status // with which the solve stops as soon as it keeps its constraints
}

func newSolver(p Problem, settings Settings) *solver {
	began := time.Now()
	n, m := p.Dynamics.Dims()
	k := &task{
		n: n, m: m, dynamics: completeDynamics(p.Dynamics), cost: completeCost(p.Cost, n, m),
		horizon: p.Horizon, start: p.Start, finalWeight: 1, stretchRadius: mostStretch,
		constraintTolerance: settings.ConstraintTolerance,
	}
	if least, most := p.horizonRange(); p.FreeHorizon {
		k.stretches = []float64{math.Log(least / p.Horizon), math.Log(most / p.Horizon)}
	}
	_, k.exactCurvature = p.Dynamics.(SecondOrder)
	k.curvedInputs = k.looksCurved()
	k.lagrangian = newLagrangian(k, p)
	// One accurate iteration solves a linear-quadratic problem, so rough ones are waste.
	k.linearQuadratic = k.looksLinearQuadratic()
	settings.FixedTolerance = settings.FixedTolerance || k.linearQuadratic && !k.lagrangian.inequalities()
	s := &solver{
		Result: Result{Cost: math.Inf(1)}, task: k, problem: p, settings: settings, began: began,
		forward: newForward(k, settings.MaxSteps), symmetric: newBackward(k, Symmetric, settings.MaxSteps), surveyor: newSurveyor(k),
		schedule: newSchedule(k, settings, p.warm()), blend: newBlend(p, settings.Method, k.switching()), outer: outer{lowest: math.Inf(1)},
		nominal: newRollout(n, m), trial: newRollout(n, m), update: &update{gains: new(ode.Solution)}, alpha: 1,
	}
	// A pass for the gains may be all that a warm start needs. But it is iLQR's, whose step is poor beside DDP's.
	s.schedule.expectEnd = p.warm() && s.blend.ddp == 0
	if s.backward = s.symmetric; settings.Riccati == SquareRoot {
		s.backward = newBackward(k, SquareRoot, settings.MaxSteps)
	}
	return s
}

// iterate takes the guess, and then one iteration after another.
func (s *solver) iterate(ctx context.Context) (status Status) {
	for _, stage := range []func(context.Context) Status{s.adoptGuess, s.scaleToGuess, s.followNominal} {
		if status = stage(ctx); status != running {
			return status
		}
	}
	s.initialCost, s.outer.violation = s.objective(s.nominal), s.nominal.survey.violation
	for status == running {
		status = s.iteration(ctx)
	}
	return status
}

// iteration is the paper's: a backward pass, a test and a line search. The multipliers may
// move before the line search, or after it.
func (s *solver) iteration(ctx context.Context) Status {
	if !s.backwardPass(ctx) {
		return BackwardFailed
	}
	solved := s.test()
	if status := s.giveUp(); status != running && (!solved || !s.complementary()) {
		return status
	}
	switch {
	case solved && s.raiseFinalWeight(true) || !solved && s.reduceFinalWeightAtOnce():
		return running
	case solved && !s.leavingSaddle(ctx):
		return s.settle(ctx)
	case s.updateDue(s.update.undamped() / 2):
		return s.updateMultipliers(ctx, s.update.undamped()/2)
	case len(s.History) >= s.settings.MaxIterations:
		return IterationLimit
	}
	st, found := s.lineSearch(ctx)
	if !found {
		return s.afterFailedSearch(ctx)
	}
	s.take(st)
	s.raiseFinalWeight(false)
	if status := s.outgrow(ctx); status != running {
		return status
	}
	if status := s.followNominal(ctx); status != running || !s.updateDue(st.left) {
		return status
	}
	return s.updateMultipliers(ctx, st.left)
}

// test takes the outcome of a backward pass, and reports whether the nominal minimises the
// objective as it stands.
func (s *solver) test() bool {
	solved := s.schedule.observe(s.objective(s.nominal), s.update)
	s.outer.observe(s.update.undamped())
	s.schedule.trust(s.alpha, s.outer.uphill)
	switch {
	case !solved || s.nominal.gap > 0:
		return false
	case !s.complementary(): // an update must be answered by a step, before the next
		return s.outer.since > 0 || s.finalWeight < 1 || s.trustedStep() == 1
	case s.update.proximal > 0: // which may hide what is left
		s.blend.releaseProximal(proximalRelease)
		return false
	}
	return true
}

// afterFailedSearch finds what else to try: the next stage, the true curvature, iLQR, no
// defect, or less integration noise.
func (s *solver) afterFailedSearch(ctx context.Context) Status {
	switch {
	case s.raiseFinalWeight(false):
		return running
	case s.lagrangian.predicting:
		s.lagrangian.predicting = false
		return running
	case s.schedule.withinNoise(s.nominal, s.update) && ctx.Err() == nil:
		return s.settle(ctx) // which is all that can be asked
	case s.update.ddp > 0:
		s.blend.abandon()
	case s.nominal.gap > 0:
		return s.adopt(ctx, s.feedback(), s.schedule.first)
	case !s.schedule.tighten():
		return LineSearchFailed
	}
	if tolerance := s.schedule.tolerance(s.alpha); tolerance < s.nominal.tolerance {
		return s.adopt(ctx, s.step(0), tolerance)
	}
	return running
}

// settle follows a pass that found nothing to gain. That is the end, unless the nominal is
// a saddle that the solve began on, is not complementary, or is not yet accurate.
func (s *solver) settle(ctx context.Context) Status {
	if s.saddle && !s.perturbed && !s.moved() {
		return s.perturb(ctx)
	}
	if status := s.followNominal(ctx); status != running || !s.current {
		return status
	}
	trusted := s.step(math.Floor(s.trustedStep()))
	if !s.complementary() {
		// A step that is worth nothing to the cost may still be what the constraints need.
		hoped := s.objective(s.nominal) - s.update.decrease/2
		if status := s.adopt(ctx, trusted, min(s.nominal.tolerance, s.schedule.tolerance(1))); status != running || s.complementary() {
			return status
		}
		return s.updateMultipliers(ctx, max(0, s.objective(s.nominal)-hoped))
	}
	s.schedule.settle()
	if s.nominal.tolerance > s.settings.RelTol || s.lagrangian.predicting {
		return s.adopt(ctx, trusted, s.settings.RelTol)
	}
	if s.update.accuracy.decrease > coarsePass*s.schedule.enough(s.nominal.cost()) {
		return running
	}
	return Converged
}
