package planner

import (
	"cmp"
	"context"
	"time"

	"ctilqr/policy"
)

// handOver offers err as the outcome of j, which is in the main lane. It leaves the robot
// as the outcome that stands requires, if that has not been done, and returns it.
func (p *Planner) handOver(j *job, err error) error {
	p.sending.Lock()
	defer p.sending.Unlock()
	if err == nil && j.Mode == Publish && !p.answered(j) {
		err = p.obstruction(j.result.Plan)
	}
	switch err = p.conclude(j, err); {
	case j.handedOver, err == errReplaced, err == errStopped: // whoever took over sees to it
	case err == nil && p.answered(j): // the follower goes on with its plan, and holds the goal
		p.unattended = false
	case err == nil && j.Mode == Publish:
		j.result.Start, p.unattended = p.publishPlan(j.result.Plan, j.result.Start), false
	case p.unattended, err == errCancelled && j.Mode == Execute:
		p.publishStop(j.cfg)
	}
	j.handedOver = true
	return err
}

// attend publishes a plan whose goal goes on, and which is stopped if that goal fails. It
// returns the start that the plan went with.
func (p *Planner) attend(ctx context.Context, plan *Plan, start time.Time) (time.Time, error) {
	p.sending.Lock()
	defer p.sending.Unlock()
	if err := cmp.Or(ctx.Err(), p.obstruction(plan)); err != nil { // A stop may have gone out already, or be due.
		return start, err
	}
	if err := p.follower.failure(); err != nil { // It came during the solve, and this plan would overrule it.
		return start, err
	}
	start, p.unattended = p.publishPlan(plan, start), true
	p.follower.expect(start)
	return start, nil
}

// deliver publishes the plan of a goal in Publish mode, and waits for the controller to accept it.
func (p *Planner) deliver(j *job) (err error) {
	ctx, done := p.watchFollower(j.ctx)
	defer func() { err = done(err) }()
	for j.result.Start, err = p.attend(ctx, j.result.Plan, j.result.Start); err == nil; err = p.robot.pause(ctx) {
		if p.follower.latest().Policy.Equal(j.result.Start) {
			return p.follower.failure()
		}
	}
	return err
}

// publish sends a policy, and returns the start that it went with. A tracker orders
// policies by their starts, so one that would not be the latest is moved to be. The
// caller holds sending.
func (p *Planner) publish(plan *policy.Policy, start time.Time) time.Time {
	if last := p.robot.running().start; !start.IsZero() && !start.After(last) && last.Sub(start).Seconds() <= clockJump {
		start = last.Add(time.Nanosecond)
	}
	p.options.Publish(plan, start)
	p.robot.sent(published{plan, start})
	return start
}

// publishPlan is publish for a plan, which is guarded from then on.
func (p *Planner) publishPlan(plan *Plan, start time.Time) time.Time {
	start = p.publish(plan.Policy, start)
	p.guarded = guarded{plan: plan, start: start}
	return start
}

// publishStop names the joints if it can, for a tracker that has yet to learn them.
func (p *Planner) publishStop(cfg *Config) {
	stop := &policy.Policy{}
	if cfg != nil && cfg.Robot != nil {
		stop.Joints, stop.Actuated = cfg.Robot.JointNames(), cfg.Robot.ActuatedNames()
	}
	p.publish(stop, p.robot.present())
	p.unattended, p.guarded = false, guarded{}
}
