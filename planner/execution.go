package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"ctilqr/solver"
)

// Tracking tunes how a plan is followed and executed. Times are in seconds. The
// zero value of each field chooses the default in its comment.
type Tracking struct {
	// HoldRate is the natural frequency of the gain that holds the goal, in
	// rad/s. Default 15 if every joint is driven, and otherwise 2.5.
	HoldRate float64
	// MaxDeviation is the position error, in any joint, at which a tracker gives
	// a plan up. Default 0.5 if every joint is driven, and otherwise 1.
	MaxDeviation float64

	// ReplanDeviation is the position error at which an Execution replans. Default 0.1.
	ReplanDeviation float64
	// ReplanPeriod makes it replan at this interval too. Default never.
	ReplanPeriod float64
	// Attempts bounds its plans with a full horizon: the first, and one each
	// time that the robot passes MaxDeviation. Default 4.
	Attempts int
	// SettlePosition and SettleVelocity are the errors within which the robot is
	// at the target. Default: the goal's tolerances.
	SettlePosition, SettleVelocity float64
	// SettleTime is how long it must stay there, after the horizon. Default 0.5.
	SettleTime float64
	// SettleTimeout is how long after the horizon it may begin to. Default 5.
	SettleTimeout float64
}

const (
	// minReplanInterval spaces the replans that straying causes.
	minReplanInterval = 0.1
	// minReplanHorizon is the shortest rest of a plan that is worth solving
	// again: over less, reaching the target takes violent efforts.
	minReplanHorizon = 0.6
	// maxReplanIterations ends a replan whose result would come too late to use.
	// It is a count, not a time, so that simulations repeat exactly.
	maxReplanIterations = 60
	// atStart is the position error within which a robot that waited for a plan
	// is still where that plan starts; and ten times it, the velocity error.
	atStart = 0.01
	// clockJump is the step back in time that ends an execution.
	clockJump = 0.25
)

// solvers are the functions that make plans. Tests replace them.
type solvers struct {
	solve  func(context.Context, *Config, Request) (*Plan, error)
	replan func(context.Context, *Config, *Plan, float64, State, func(solver.Iteration)) (*Plan, error)
}

var realSolvers = solvers{Solve, Replan}

// Execution supervises a robot that follows a plan: it decides when to replan,
// and when the robot has settled. It keeps no clock and starts no goroutine. A
// Planner runs one for each goal in Execute mode.
type Execution struct {
	cfg      *Config
	request  Request
	solvers  solvers
	attempts int

	plan  *Plan
	start time.Time // of plan; zero until it is published

	latest  time.Time // the newest state seen
	tried   time.Time // the state of the last replan, good or not
	arrived time.Time // since when the robot has been at the target; zero while it is not
}

// NewExecution prepares to execute plan, which Solve made for req and which is
// yet to be published. It fails if the plan's target cannot be held.
func NewExecution(cfg *Config, req Request, plan *Plan) (*Execution, error) {
	if len(plan.Policy.HoldGain) == 0 {
		return nil, fail(InvalidGoal, "the robot cannot settle at %.4g: it is no equilibrium, or the driven joints cannot stabilise it within their limits", plan.Target.Position)
	}
	if len(req.Reference.Points) <= 1 {
		// Joints that req leaves out must keep their target if the robot starts again elsewhere.
		target := Point{Position: plan.Target.Position, Velocity: plan.Target.Velocity}
		req.Reference, req.Horizon = Reference{Joints: plan.Policy.Joints, Points: []Point{target}}, plan.Policy.Horizon()
	}
	return &Execution{cfg: cfg, request: req, solvers: realSolvers, plan: plan, attempts: 1}, nil
}

// Step takes the robot's state s, measured at the given time. If it returns a
// plan, publish it, with its time zero at that same time. After settled or an
// error, the execution is over.
func (e *Execution) Step(ctx context.Context, at time.Time, s State) (next *Plan, settled bool, err error) {
	if e.latest.Sub(at).Seconds() > clockJump {
		return nil, false, fail(NotSettled, "the clock jumped back by %.3g s", e.latest.Sub(at).Seconds())
	}
	if e.latest = at; e.start.IsZero() {
		next, err = e.begin(ctx, s)
	} else {
		next, settled, err = e.supervise(ctx, at, s)
	}
	if next != nil {
		e.plan, e.start, e.tried, e.arrived = next, at, at, time.Time{}
	}
	return next, settled, err
}

// begin returns the plan that waits to be published, brought up to date if the
// robot moved while that was solved.
func (e *Execution) begin(ctx context.Context, s State) (*Plan, error) {
	p := e.plan.Policy
	deviation, joint := p.Deviation(0, s.Position)
	moved := deviation
	for j, v := range s.Velocity {
		moved = max(moved, math.Abs(v-p.Velocity[j])/10)
	}
	if moved <= atStart {
		return e.plan, nil
	}
	if next := e.replan(ctx, 0, s); next != nil {
		return next, nil
	}
	if !e.strayed(deviation) {
		return e.plan, nil
	}
	return nil, e.restart(ctx, s, fmt.Sprintf("joint %q moved %.3g during planning", p.Joints[joint], deviation))
}

func (e *Execution) supervise(ctx context.Context, at time.Time, s State) (next *Plan, settled bool, err error) {
	p, period := e.plan.Policy, e.cfg.Tracking.ReplanPeriod
	t, sinceTry := at.Sub(e.start).Seconds(), at.Sub(e.tried).Seconds()
	deviation, joint := p.Deviation(t, s.Position)
	wanted := e.strayed(deviation) && sinceTry >= minReplanInterval || period > 0 && sinceTry >= period
	switch {
	case deviation > p.MaxDeviation:
		why := fmt.Sprintf("joint %q strayed %.3g from the plan", p.Joints[joint], deviation)
		if len(e.request.Reference.Points) > 1 { // a short cut to the end of a path is not what was asked for
			return nil, false, fail(NotSettled, "%s, and so left the path", why)
		}
		err = e.restart(ctx, s, why)
	case t > p.Horizon():
		settled, err = e.settle(at, s)
	case wanted && t > 0 && p.Horizon()-t >= minReplanHorizon:
		e.tried = at
		next = e.replan(ctx, t, s)
	}
	return next, settled, err
}

func (e *Execution) strayed(deviation float64) bool {
	return deviation > cmp.Or(e.cfg.Tracking.ReplanDeviation, 0.1)
}

// replan solves the rest of the plan again. If that fails or drags on it returns
// nil, and the robot keeps the plan that it has.
func (e *Execution) replan(ctx context.Context, elapsed float64, s State) *Plan {
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	next, err := e.solvers.replan(ctx, e.cfg, e.plan, elapsed, s, func(i solver.Iteration) {
		if e.request.Progress != nil {
			e.request.Progress(i)
		}
		if i.Index >= maxReplanIterations {
			giveUp()
		}
	})
	if err != nil || len(next.Policy.HoldGain) == 0 {
		return nil
	}
	return next
}

// restart plans afresh from s. That takes a while, so the plan waits for the
// next state to begin it.
func (e *Execution) restart(ctx context.Context, s State, why string) error {
	allowed := cmp.Or(e.cfg.Tracking.Attempts, 4)
	if e.attempts >= allowed {
		return fail(NotSettled, "%s, in attempt %d of %[2]d", why, allowed)
	}
	e.attempts++
	e.request.Start = s
	switch plan, err := e.solvers.solve(ctx, e.cfg, e.request); {
	case err == nil:
		e.plan, e.start = plan, time.Time{}
	case CodeOf(err) == Cancelled:
		return err
	case e.attempts == allowed: // until then, a later state may be easier
		return fail(NotSettled, "%s, and planning from there failed: %v", why, err)
	}
	return nil
}

// settle reports whether the robot has stayed at the target for long enough.
func (e *Execution) settle(at time.Time, s State) (bool, error) {
	away := e.AtTarget(s)
	if away == nil {
		if e.arrived.IsZero() {
			e.arrived = at
		}
		return at.Sub(e.arrived).Seconds() >= cmp.Or(e.cfg.Tracking.SettleTime, 0.5), nil
	}
	e.arrived = time.Time{}
	if timeout := cmp.Or(e.cfg.Tracking.SettleTimeout, 5); at.Sub(e.start).Seconds() > e.plan.Policy.Horizon()+timeout {
		return false, fail(NotSettled, "%g s after the horizon, %v", timeout, away)
	}
	return false, nil
}

// AtTarget returns nil if s is at rest at the target, within the tolerances for
// settling, and otherwise an error that names a joint which is not.
func (e *Execution) AtTarget(s State) error {
	p := e.plan.Policy
	position, velocity := e.cfg.goalTolerances()
	position, velocity = cmp.Or(e.cfg.Tracking.SettlePosition, position), cmp.Or(e.cfg.Tracking.SettleVelocity, velocity)
	if deviation, j := p.Deviation(math.Inf(1), s.Position); deviation > position {
		return fail(NotSettled, "joint %q is %.3g from its target", p.Joints[j], deviation)
	}
	for j, v := range s.Velocity {
		if math.Abs(v) > velocity {
			return fail(NotSettled, "joint %q still has velocity %.3g", p.Joints[j], v)
		}
	}
	return nil
}

func (cfg *Config) goalTolerances() (position, velocity float64) {
	return cmp.Or(cfg.PositionTolerance, 0.05), cmp.Or(cfg.VelocityTolerance, 0.25)
}
