package planner

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"ctilqr/internal/base/linalg"
	"ctilqr/internal/base/text"
	"ctilqr/planning"
	"ctilqr/policy"
	"ctilqr/solver"
)

// feedbackInterval spaces the feedback of an execution.
const feedbackInterval = 100 * time.Millisecond

// work plans for j, and executes the plan if j asks for that.
func (p *Planner) work(j *job) (err error) {
	defer planning.Recover(&err)
	switch {
	case j.ctx.Err() != nil:
		return j.ctx.Err()
	case j.Mode > Execute:
		return planning.Errorf(InvalidGoal, "mode %d is none of publish (0), preview (1) and execute (2)", j.Mode)
	case j.Mode == Execute && len(j.Start.Names) > 0:
		return planning.Errorf(InvalidGoal, "a goal to execute starts where the robot is, and cannot have a start state")
	case j.cfg == nil || j.cfg.Robot == nil:
		return planning.Errorf(NoModel, "there is no model yet: no robot description has arrived")
	}
	if err := p.awaitSubscriber(j); err != nil {
		return err
	}
	start, stamp, err := p.startOf(j.ctx, j)
	if err != nil {
		return err
	}
	p.lockJoints(j)
	req, began := Request{
		Start: start, Reference: j.Reference, Horizon: j.Horizon, Pose: j.Pose, Fastest: j.Fastest, Scaling: j.Scaling,
		Progress: j.iterated, Note: j.Note,
	}, time.Now()
	plan, err := p.solvers.solve(j.ctx, j.cfg, req)
	j.result.PlanningTime, req.Note = time.Since(began), nil // later solves would say the same
	if err != nil {
		return err
	}
	if stamp.IsZero() {
		stamp = p.robot.present() // a start state that was given whole holds from now
	}
	switch j.Mode {
	case Execute:
		return p.execute(j, req, plan, stamp)
	case Publish:
		plan, stamp, err = p.launch(j.ctx, j, req, plan, stamp)
	}
	if j.result.Plan, j.result.Start = plan, stamp; err != nil || !p.answered(j) {
		return err
	}
	return p.deliver(j)
}

// lockJoints gives j a robot whose locked joints are where they were last seen.
func (p *Planner) lockJoints(j *job) {
	cfg := *j.cfg
	if cfg.Robot = cfg.Robot.LockAt(p.robot.position); cfg.Robot == j.cfg.Robot {
		return
	}
	var moved []string
	for i, joint := range cfg.Robot.Locked {
		if joint != j.cfg.Robot.Locked[i] {
			moved = append(moved, fmt.Sprintf("%s at %.4g", joint.Name, joint.Position))
		}
	}
	if j.Note != nil {
		j.Note("locked as the joint states have them: " + text.List(moved))
	}
	p.sending.Lock() // under which a cancellation reads it
	defer p.sending.Unlock()
	j.cfg = &cfg
}

// startOf returns the start state of j, and the stamp of the joint states that
// went into it, if any did.
func (p *Planner) startOf(ctx context.Context, j *job) (start State, stamp time.Time, err error) {
	names := j.cfg.Robot.JointNames()
	if err := checkGivenStart(j.Start, names); err != nil {
		return start, stamp, err
	}
	x := make([]float64, 2*len(names))
	others := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(j.Start.Names, name) })
	if len(others) > 0 {
		var measured []float64
		if measured, stamp, err = p.robot.await(ctx, j.cfg, others); err != nil {
			return start, stamp, err
		}
		s := split(measured)
		overlay(x, names, policy.JointState{Names: others, Position: s.Position, Velocity: s.Velocity})
	}
	overlay(x, names, j.Start)
	return split(x), stamp, nil
}

// overlay writes the joints of s into x, the state of the named joints.
func overlay(x []float64, names []string, s policy.JointState) {
	for i, name := range s.Names {
		k := slices.Index(names, name)
		if x[k], x[len(names)+k] = s.Position[i], 0; len(s.Velocity) > 0 {
			x[len(names)+k] = s.Velocity[i]
		}
	}
}

func split(x []float64) State {
	J := len(x) / 2
	return State{Position: x[:J:J], Velocity: x[J:]}
}

func checkGivenStart(s policy.JointState, names []string) error {
	if len(s.Position) != len(s.Names) || len(s.Velocity) != 0 && len(s.Velocity) != len(s.Names) {
		return planning.Errorf(InvalidGoal, "the start state has %d names, %d positions and %d velocities", len(s.Names), len(s.Position), len(s.Velocity))
	}
	for i, name := range s.Names {
		switch {
		case !slices.Contains(names, name):
			return planning.Errorf(InvalidGoal, "the start state names joint %q, but the model has %q", name, names)
		case slices.Index(s.Names, name) != i:
			return planning.Errorf(InvalidGoal, "the start state names joint %q twice", name)
		case !linalg.Finite(s.Position[i:i+1]) || len(s.Velocity) > 0 && !linalg.Finite(s.Velocity[i:i+1]):
			return planning.Errorf(InvalidGoal, "the start state of joint %q is not finite", name)
		}
	}
	return nil
}

// execute publishes plan, which starts from the state at stamp, and steps an Execution
// with each new joint state until it ends.
func (p *Planner) execute(j *job, req Request, plan *Plan, stamp time.Time) (err error) {
	e, err := NewExecution(j.cfg, req, plan)
	if err != nil {
		return err
	}
	e.solvers, e.controller = p.solvers, p.options.Controller
	ctx, done := p.watchFollower(j.ctx)
	defer func() { err = done(err) }()
	// A plan that cannot go out is dropped, and the next step sees to the cause.
	publish := func(plan *Plan, start time.Time) {
		if start, err := p.attend(ctx, plan, start); err == nil {
			e.adopt(plan, start)
			j.published(plan, start)
		}
	}
	for reported := (time.Time{}); ; {
		if e.waiting() {
			if plan, stamp, err = p.launch(ctx, j, e.request, e.plan, stamp); err != nil {
				return err
			}
			publish(plan, stamp)
		}
		var x []float64
		if x, stamp, err = p.robot.await(ctx, j.cfg, plan.Policy.Joints); err != nil {
			return err
		}
		if err := cmp.Or(ctx.Err(), p.follower.failure()); err != nil {
			return err
		}
		e.Report(p.follower.latest())
		e.stopped(p.stoppedFor(), stamp)
		next, settled, err := e.propose(ctx, stamp, split(x))
		if err = cmp.Or(ctx.Err(), err); err != nil || settled && !p.follower.overdue() {
			return err
		}
		if next != nil && p.stillOn(j.cfg, next, stamp) {
			publish(next, stamp)
		}
		if !e.waiting() && time.Since(reported) >= feedbackInterval {
			reported = time.Now()
			j.feedback.Elapsed = max(0, stamp.Sub(j.result.Start).Seconds())
			j.feedback.Deviation, _ = e.plan.Policy.Deviation(stamp.Sub(e.start).Seconds(), split(x).Position)
			j.report()
		}
		if err := p.robot.pause(ctx); err != nil {
			return err
		}
	}
}

// published counts a plan that an execution has sent.
func (j *job) published(plan *Plan, start time.Time) {
	if j.result.Plan == nil {
		j.result.Plan, j.result.Start = plan, start
	} else {
		j.result.Replans++
	}
	j.feedback.Executing, j.feedback.Replans = true, j.result.Replans
}

func (j *job) iterated(iteration solver.Iteration) {
	j.feedback.Iteration = iteration
	j.report()
}

func (j *job) report() {
	if j.Feedback != nil {
		j.Feedback(j.feedback)
	}
}
