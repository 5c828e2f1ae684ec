package planner

import (
	"time"

	"ctilqr/policy"
)

// handOver offers err as the outcome of j, which is in the main lane. It leaves the robot
// as the outcome that stands requires, if that has not been done, and returns it.
func (p *Planner) handOver(j *job, err error) error {
	p.sending.Lock()
	defer p.sending.Unlock()
	if err == nil && j.Mode == Publish {
		err = p.obstruction(j.result.Plan)
	}
	switch err = p.conclude(j, err); {
	case j.handedOver, err == errReplaced, err == errStopped: // whoever took over sees to it
	case err == nil && j.Mode == Publish:
		j.result.Start, p.unattended = p.publishPlan(j.result.Plan, j.result.Start), false
	case err == nil && j.Mode == Execute: // the tracker goes on holding the goal
		p.unattended = false
	case p.unattended, err == errCancelled && j.Mode == Execute:
		p.publishStop(j.cfg)
	}
	j.handedOver = true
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
