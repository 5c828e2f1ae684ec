package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"ctilqr/planning"
	"ctilqr/policy"
	"ctilqr/solver"
)

const (
	// minReplanInterval spaces the replans that straying causes.
	minReplanInterval = 0.1
	// minReplanHorizon is the shortest rest of a plan that is worth solving
	// again: over less, reaching the target takes violent efforts.
	minReplanHorizon = 0.6
	// maxReplanIterations ends a replan whose result would come too late to use.
	// It is a count, not a time, so that simulations repeat exactly.
	maxReplanIterations = 60
	// stopTimeout is how long an arm that has left its plan may take to come to rest, if
	// no follower says that it is braking.
	stopTimeout = 0.6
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
	// controller names a trajectory controller, which reports on its goals and does not watch the robot.
	controller string

	plan  *Plan
	start time.Time // of plan; zero until it is published

	latest  time.Time // the newest state seen
	tried   time.Time // the state of the last replan, good or not
	arrived time.Time // since when the robot has been at the target; zero while it is not

	free     []bool        // joints whose position says nothing of a balance
	report   policy.Status // of the follower, once it has judged plan
	reported bool
	response response
	lost     error     // why the robot has left plan, once it has
	lostAt   time.Time // and when
}

// NewExecution prepares to execute plan, which Solve made for req and which is
// yet to be published. It fails if the plan's target cannot be held.
func NewExecution(cfg *Config, req Request, plan *Plan) (*Execution, error) {
	if len(plan.Policy.HoldGain) == 0 {
		return nil, planning.Errorf(InvalidGoal, "the robot cannot settle at %.4g: it is no equilibrium, or the driven joints cannot stabilise it within their limits", plan.Target.Position)
	}
	if points := len(req.Reference.Points); points == 1 || points == 0 && req.Pose == nil && cfg.Pose == nil {
		// Joints that req leaves out must keep their target if the robot starts again elsewhere.
		target := Point{Position: plan.Target.Position, Velocity: plan.Target.Velocity}
		req.Reference, req.Horizon = Reference{Joints: plan.Policy.Joints, Points: []Point{target}}, plan.Policy.Horizon()
	}
	req.Note = nil // Solve has said it all
	e := &Execution{cfg: cfg, request: req, solvers: realSolvers, plan: plan, attempts: 1, response: newResponse(cfg)}
	e.free = make([]bool, len(cfg.Robot.Joints))
	joints := cfg.Model().Joints
	for _, j := range cfg.Robot.Actuated {
		e.free[j] = !cfg.FullyDriven() && joints[j].Cyclic
	}
	return e, nil
}

func (e *Execution) onPath() bool { return len(e.request.Reference.Points) > 1 }

// Report tells the execution the status of the tracker that follows its plans. Without
// that it goes by the robot's motion alone, and learns later of a tracker that stopped.
func (e *Execution) Report(s policy.Status) {
	if e.reported = e.reported || !e.waiting() && s.Policy.Equal(e.start); e.reported {
		e.report = s
	}
}

// tracked reports whether a tracker follows the plan, and so will stop a robot that leaves it.
func (e *Execution) tracked() bool { return e.reported && e.controller == "" }

// stopped tells the execution why its plan was ended by a stop, if it has been.
func (e *Execution) stopped(why error, at time.Time) {
	if why != nil && e.lost == nil && !e.waiting() {
		e.lost, e.lostAt = why, at
	}
}

// Step takes the robot's state s, measured at the given time. If it returns a
// plan, publish it, with its time zero at that same time. After settled or an
// error, the execution is over.
func (e *Execution) Step(ctx context.Context, at time.Time, s State) (next *Plan, settled bool, err error) {
	if next, settled, err = e.propose(ctx, at, s); next != nil {
		e.adopt(next, at)
	}
	return next, settled, err
}

// propose is Step for a caller that may yet drop the plan, or else calls adopt.
func (e *Execution) propose(ctx context.Context, at time.Time, s State) (next *Plan, settled bool, err error) {
	if e.latest.Sub(at).Seconds() > clockJump {
		return nil, false, planning.Errorf(NotSettled, "the clock jumped back by %.3g s", e.latest.Sub(at).Seconds())
	}
	e.latest = at
	x := make([]float64, 2*len(s.Position))
	copy(x, s.Position)
	copy(x[len(s.Position):], s.Velocity)
	if e.waiting() {
		next, err = e.begin(ctx, x)
		return next, false, err
	}
	return e.supervise(ctx, at, x)
}

// waiting reports whether the plan is yet to be published.
func (e *Execution) waiting() bool { return e.start.IsZero() }

func (e *Execution) adopt(plan *Plan, start time.Time) {
	if e.waiting() {
		e.response.reset()
		// The clock may jump before the first step. Unless it does, no fresh state is older than this.
		if oldest := start.Add(-time.Duration(stateTimeout(e.cfg) * float64(time.Second))); e.latest.Before(oldest) {
			e.latest = oldest
		}
	}
	e.plan, e.start, e.tried, e.arrived = plan, start, start, time.Time{}
	e.report, e.reported, e.lost = policy.Status{}, false, nil
}

// begin returns the plan that waits to be published, brought up to date if the
// robot moved while that was solved.
func (e *Execution) begin(ctx context.Context, x []float64) (*Plan, error) {
	gap := mismatch(e.plan.Policy, 0, x)
	if gap.size <= 1 {
		return e.plan, nil
	}
	if next := e.replan(ctx, 0, split(x)); next != nil {
		return next, nil
	}
	if gap.size <= joinable(e.cfg) {
		return e.plan, nil
	}
	return nil, e.restart(ctx, split(x), fmt.Errorf("the robot moved during planning: %v", gap))
}

func (e *Execution) supervise(ctx context.Context, at time.Time, x []float64) (next *Plan, settled bool, err error) {
	p, period, s := e.plan.Policy, e.cfg.Tracking.ReplanPeriod, split(x)
	t, sinceTry := at.Sub(e.start).Seconds(), at.Sub(e.tried).Seconds()
	if e.report.Failed || e.reported && e.report.Phase == policy.Idle {
		return nil, false, refusal(e.controller, e.report.Reason)
	}
	if e.lost == nil {
		e.response.observe(p, t, at, x)
		e.lost, e.lostAt = e.left(t, x), at
		if err := e.response.verdict(e.lost != nil, e.tracked()); err != nil {
			return nil, false, err
		}
	}
	deviation, _ := p.Deviation(t, s.Position)
	wanted := e.strayed(deviation) && sinceTry >= minReplanInterval || period > 0 && sinceTry >= period
	switch {
	case e.lost != nil:
		err = e.regain(ctx, at, s)
	case t > p.Horizon():
		settled, err = e.settle(at, s)
	case wanted && t > 0 && p.Horizon()-t >= minReplanHorizon && !e.response.doubtful():
		e.tried = at
		next = e.replan(ctx, t, s)
	}
	return next, settled, err
}

// left says how a robot in state x has left its plan at time t, if it has. A tracker that
// reports will say so itself, unless it has died, and then no new plan is of any use.
func (e *Execution) left(t float64, x []float64) error {
	p, offset := e.plan.Policy, make([]float64, len(x))
	p.Offset(t, x, offset)
	for j, free := range e.free {
		if deviation := math.Abs(offset[j]); deviation > p.MaxDeviation && (!free && !e.tracked() || e.onPath()) {
			return fmt.Errorf("joint %q strayed %.3g from the plan", p.Joints[j], deviation)
		}
	}
	if e.report.Phase == policy.Stopped {
		return fmt.Errorf("the tracker stopped (%w)", e.report.Reason)
	}
	return nil
}

// regain starts again for a robot that has left its plan. An arm is first left to stop.
func (e *Execution) regain(ctx context.Context, at time.Time, s State) error {
	if e.onPath() { // a short cut to the end of a path is not what was asked for
		return planning.Errorf(NotSettled, "%v, and so left the path", e.lost)
	}
	timeout := stopTimeout
	if e.tracked() {
		timeout = e.settleTimeout()
	}
	switch moving := e.atRest(s); {
	case moving == nil || !e.cfg.FullyDriven():
		return e.restart(ctx, s, e.lost)
	case at.Sub(e.lostAt).Seconds() > timeout:
		return planning.Errorf(NotFollowed, "%v, and nothing has stopped the robot: after %g s, %v", e.lost, timeout, moving)
	}
	return nil
}

func (e *Execution) strayed(deviation float64) bool {
	return deviation > cmp.Or(e.cfg.Tracking.ReplanDeviation, 0.1)
}

// replan solves the rest of the plan again. If that fails it returns nil, and the robot
// keeps the plan that it has.
func (e *Execution) replan(ctx context.Context, elapsed float64, s State) *Plan {
	return replanBriefly(ctx, e.solvers, e.cfg, e.plan, elapsed, Request{Start: s, Progress: e.request.Progress})
}

// replanBriefly is Replan from req's start. It returns nil if that fails, drags on or
// loses the hold.
func replanBriefly(ctx context.Context, solvers solvers, cfg *Config, last *Plan, elapsed float64, req Request) *Plan {
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	next, err := solvers.replan(ctx, cfg, last, elapsed, req.Start, func(i solver.Iteration) {
		if req.Progress != nil {
			req.Progress(i)
		}
		if i.Index >= maxReplanIterations {
			giveUp()
		}
	})
	if err != nil || len(next.Policy.HoldGain) < len(last.Policy.HoldGain) {
		return nil
	}
	return next
}

// restart plans afresh from s. That takes a while, so the plan waits for the
// next state to begin it.
func (e *Execution) restart(ctx context.Context, s State, why error) error {
	allowed := cmp.Or(e.cfg.Tracking.Attempts, 4)
	if e.attempts >= allowed {
		return planning.Errorf(NotSettled, "%v, in attempt %d of %[2]d", why, allowed)
	}
	e.attempts++
	e.request.Start = s
	switch plan, err := e.solvers.solve(ctx, e.cfg, e.request); {
	case err == nil:
		e.plan, e.start = plan, time.Time{}
	case CodeOf(err) == Cancelled:
		return err
	case e.attempts == allowed: // until then, a later state may be easier
		return planning.Errorf(NotSettled, "%v, and planning from there failed: %v", why, err)
	}
	return nil
}

// settle reports whether the robot has stayed at the target for long enough.
func (e *Execution) settle(at time.Time, s State) (bool, error) {
	away := e.AtTarget(s)
	if away == nil && e.controller != "" && e.report.Phase != policy.Holding {
		away = fmt.Errorf("%s has not finished the trajectory", e.controller)
	}
	if away == nil {
		if e.arrived.IsZero() {
			e.arrived = at
		}
		return at.Sub(e.arrived).Seconds() >= cmp.Or(e.cfg.Tracking.SettleTime, 0.5), nil
	}
	e.arrived = time.Time{}
	if timeout := e.settleTimeout(); at.Sub(e.start).Seconds() > e.plan.Policy.Horizon()+timeout {
		return false, planning.Errorf(NotSettled, "%g s after the horizon, %v", timeout, away)
	}
	return false, nil
}

// AtTarget returns nil if s is at rest at the target, within the tolerances for
// settling, and otherwise an error that names a joint which is not.
func (e *Execution) AtTarget(s State) error {
	p := e.plan.Policy
	if deviation, j := p.Deviation(math.Inf(1), s.Position); deviation > settlePosition(e.cfg) {
		return planning.Errorf(NotSettled, "joint %q is %.3g from its target", p.Joints[j], deviation)
	}
	return e.atRest(s)
}

func (e *Execution) atRest(s State) error {
	_, velocity := e.cfg.GoalTolerances()
	for j, v := range s.Velocity {
		if math.Abs(v) > cmp.Or(e.cfg.Tracking.SettleVelocity, velocity) {
			return planning.Errorf(NotSettled, "joint %q still has velocity %.3g", e.plan.Policy.Joints[j], v)
		}
	}
	return nil
}

func (e *Execution) settleTimeout() float64 { return cmp.Or(e.cfg.Tracking.SettleTimeout, 5) }

func settlePosition(cfg *Config) float64 {
	position, _ := cfg.GoalTolerances()
	return cmp.Or(cfg.Tracking.SettlePosition, position)
}
