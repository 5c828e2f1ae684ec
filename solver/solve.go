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
	// if the solve stopped before it had both, or was cancelled.
	Policy *policy.Dense
	// Cost is the cost of that trajectory, or +Inf if there is none.
	Cost    float64
	History []Iteration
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
	begin := time.Now()
	limited := ctx
	if settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, settings.TimeLimit)
		defer cancel()
	}
	s := newSolver(p, settings)
	s.Status = s.iterate(limited)
	if s.Status != Converged && limited.Err() != nil {
		s.Status, s.Cause = interruption(limited), nil
	}
	s.finish(ctx)
	s.Elapsed = time.Since(begin)
	result := s.Result
	return &result, nil
}

// solver is the state of one solve.
type solver struct {
	Result
	*task
	problem   Problem
	settings  Settings
	forward   *forward
	backward  *backward // in the chosen form
	symmetric *backward // for DDP, whose S may be indefinite and so have no square root
	schedule  schedule
	blend     blend

	nominal, trial *rollout
	update         *update // around nominal, if current
	current        bool
	alpha          float64 // the last accepted α
	initialCost    float64
	firming        bool // Φ has begun to be scaled back up
	// Whether the start was probed, was a saddle, and has been nudged.
	probed, saddle, nudged bool
}

func newSolver(p Problem, settings Settings) *solver {
	n, m := p.Dynamics.Dims()
	k := &task{
		n: n, m: m, dynamics: completeDynamics(p.Dynamics), cost: completeCost(p.Cost, n, m),
		horizon: p.Horizon, start: p.Start, firmness: 1,
	}
	// One accurate iteration solves a linear-quadratic problem, so rough ones are waste.
	k.linearQuadratic = k.looksLinearQuadratic()
	settings.FixedTolerance = settings.FixedTolerance || k.linearQuadratic
	s := &solver{
		Result: Result{Cost: math.Inf(1)}, task: k, problem: p, settings: settings,
		forward: newForward(k, settings.MaxSteps), symmetric: newBackward(k, Symmetric, settings.MaxSteps),
		schedule: newSchedule(k, settings, p.Guess), blend: newBlend(p, settings.Method),
		nominal: newRollout(n, m), trial: newRollout(n, m), update: &update{gains: new(ode.Solution)}, alpha: 1,
	}
	if s.backward = s.symmetric; settings.Riccati == SquareRoot {
		s.backward = newBackward(k, SquareRoot, settings.MaxSteps)
	}
	return s
}

// iterate is the paper's loop: a backward pass, a test and a line search.
func (s *solver) iterate(ctx context.Context) Status {
	if status := s.adopt(ctx, guessLaw(s.problem.Guess, s.horizon), s.schedule.first); status != running {
		return status
	}
	s.initialCost = s.objective(s.nominal)
	for {
		if !s.backwardPass(ctx) {
			return BackwardFailed
		}
		solved := s.schedule.observe(s.objective(s.nominal), s.update)
		if solved && s.firm(true) || !solved && s.presoften() {
			continue
		}
		if !solved || s.leavingSaddle(ctx) {
			if len(s.History) >= s.settings.MaxIterations {
				return IterationLimit
			}
			if stepped := s.lineSearch(ctx); s.firm(false) || stepped {
				continue
			}
			// A line search that fails inside the integration noise has converged.
			if !s.schedule.withinNoise(s.nominal, s.update) || ctx.Err() != nil {
				if status := s.retreat(ctx); status != running {
					return status
				}
				continue
			}
		}
		if status := s.settle(ctx); status != running {
			return status
		}
	}
}

// retreat follows a line search that failed. The next try is with iLQR, or with less
// integration noise.
func (s *solver) retreat(ctx context.Context) Status {
	if s.update.ddp > 0 {
		s.blend.abandon()
	} else if !s.schedule.tighten() {
		return LineSearchFailed
	}
	if tolerance := s.schedule.tolerance(s.alpha); tolerance < s.nominal.tolerance {
		return s.adopt(ctx, s.step(0), tolerance)
	}
	return running
}

// settle follows a pass that found nothing to gain. That is the end, unless the
// nominal is not yet accurate, or is a saddle that the solve began on.
func (s *solver) settle(ctx context.Context) Status {
	if s.saddle && !s.nudged && !s.moved() {
		return s.nudge(ctx)
	}
	s.schedule.settle()
	if s.nominal.tolerance > s.settings.RelTol {
		return s.adopt(ctx, s.step(math.Floor(s.trustedStep())), s.settings.RelTol)
	}
	// A pass that expected far more to gain may have lost a small D in its error.
	if s.update.accuracy.decrease > 10*s.schedule.enough(s.nominal.cost()) {
		return running
	}
	return Converged
}

// step returns the updated policy for a step of α.
func (s *solver) step(alpha float64) law {
	return &stepLaw{s.nominal.path.Cursor(), s.update.gains.Cursor(), alpha}
}

// roll rolls l out into s.trial.
func (s *solver) roll(ctx context.Context, l law, tolerance, ceiling float64, trial bool) error {
	// A trial that needs far more steps than the nominal has gone wild.
	budget := s.settings.MaxSteps
	if trial {
		budget = min(budget, 300+int(5*float64(s.nominal.steps)*math.Pow(max(s.nominal.tolerance/tolerance, 1), 0.25)))
	}
	s.forward.integrator.Settings.MaxSteps = budget
	stats, err := s.forward.run(ctx, l, s.nominal, s.schedule.forward(tolerance), ceiling, s.trial)
	s.ForwardSteps += stats.Accepted + stats.Rejected
	return err
}

// accept makes the trial the nominal.
func (s *solver) accept() {
	s.nominal, s.trial = s.trial, s.nominal
	s.Cost, s.current = s.nominal.cost(), false
}

// adopt makes the rollout of l the nominal, whatever it costs.
func (s *solver) adopt(ctx context.Context, l law, tolerance float64) Status {
	if s.Cause = s.roll(ctx, l, tolerance, math.Inf(1), false); s.Cause != nil {
		return RolloutFailed
	}
	s.accept()
	return running
}

// backwardPass finds the update around the nominal. A DDP pass that fails falls back
// towards iLQR, and an iLQR pass that fails is tried again with tighter tolerances.
func (s *solver) backwardPass(ctx context.Context) bool {
	for ctx.Err() == nil {
		h, final := s.blend.hessian, s.schedule.expectEnd && s.nominal.tolerance <= s.settings.RelTol
		if final {
			h = plainILQR
		}
		switch s.Cause = s.integrateBackward(ctx, h, final, s.update); {
		case s.Cause == nil:
			s.current = true
			return true
		case h.ddp > 0:
			s.blend.escaped()
		case !s.brace():
			return false
		}
	}
	return false
}

// brace makes the next iLQR pass more careful than one that failed, and reports whether it could.
func (s *solver) brace() bool {
	if s.backward == s.symmetric && s.backward.definite == nil {
		s.backward.definite = newDefinite(s.n)
		return true
	}
	return s.schedule.tighten()
}

func (s *solver) integrateBackward(ctx context.Context, h hessian, final bool, out *update) error {
	if out == s.update {
		s.current = false
	}
	pass := s.backward
	if h.ddp > 0 {
		pass = s.symmetric
	}
	pass.bound = math.Inf(1)
	if s.problem.NonNegative {
		pass.bound = 4 * s.objective(s.nominal) // D/2 would be twice all that there is to gain
	}
	stats, err := pass.run(ctx, s.nominal, h, s.schedule.backward(s.objective(s.nominal), final), out)
	s.BackwardSteps += stats.Accepted + stats.Rejected
	out.publishable = err == nil && h == plainILQR && (final || s.settings.FixedTolerance)
	return err
}
