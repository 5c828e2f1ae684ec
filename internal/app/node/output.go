package node

import (
	"errors"
	"time"

	"ctilqr/internal/app/ros/msg"
	"ctilqr/planner"
	"ctilqr/policy"
)

// A node that has just started often misses the others' first answers, and finds each only when
// that announces itself again. ROS's nodes on Fast DDS do so every announcementPeriod. Once the
// robot has been found, discoveryTime is left for the rest: a little over the period of our own.
const announcementPeriod, discoveryTime = 3 * time.Second, 1300 * time.Millisecond

// discovering reports whether a follower may exist that has yet to be found.
func (p *plannerNode) discovering() bool {
	found := announcementPeriod
	if after := p.robotFound.Load(); after != nil {
		found = min(found, *after)
	}
	return time.Since(p.started) < found+discoveryTime
}

// link allows for discovery that is still under way, on this side or on the follower's.
func (p *plannerNode) link() planner.Link {
	link := planner.Linked
	switch {
	case p.action != nil:
		link = p.action.link()
	case !p.heard.Load() && p.Publishers(p.statusTopic) > 0:
		link = planner.Linking
	case !p.subscribed():
		link = planner.Unlinked
	}
	if link == planner.Unlinked && p.discovering() {
		return planner.Linking
	}
	return link
}

func (p *plannerNode) subscribed() bool {
	return p.policies.Subscribers()+p.trajectories.Subscribers() > 0
}

// controllerOnTopic reports whether ~/trajectory drives a joint_trajectory_controller.
func (p *plannerNode) controllerOnTopic() bool {
	return p.parameters.current().Bool("output.joint_trajectory_controller")
}

// stop succeeds if a stop has gone to something that can act on it.
func (p *plannerNode) stop(*struct{}) msg.TriggerResponse {
	err := p.planner.Stop()
	switch unhalted := p.unhalted.Load(); {
	case err != nil:
	case p.action != nil:
		err = p.action.halt()
	case unhalted != nil && *unhalted != nil && p.controllerOnTopic():
		err = *unhalted
	case !p.subscribed():
		err = errors.New("the policy and the trajectory have no subscriber")
	}
	if err != nil {
		p.Log.Warn("ended any goal, but cannot stop the robot: " + err.Error())
		return msg.TriggerResponse{Message: "any goal has ended, but the robot cannot be stopped: " + err.Error()}
	}
	p.Log.Info("published a stop")
	return msg.TriggerResponse{Success: true, Message: "published a stop"}
}

func (p *plannerNode) publish(plan *policy.Policy, start time.Time) {
	m := policyMessage(plan, start)
	if p.action != nil && !p.sendToAction(&m, start) {
		return
	}
	if err := p.policies.Publish(&m); err != nil {
		p.Log.Error("cannot publish the policy: " + err.Error())
		return
	}
	defer p.display.published(plan)
	trajectory := trajectoryMessage(&m)
	switch {
	case !p.controllerOnTopic():
	case len(m.Time) > 0:
		forController(&trajectory)
	default:
		rest, err := p.planner.RestPoint()
		if p.unhalted.Store(&err); err == nil {
			trajectory = haltMessage(rest)
		} else {
			p.Log.Warn("cannot tell the trajectory controller where to stop: " + err.Error())
		}
	}
	if err := p.trajectories.Publish(&trajectory); err != nil {
		p.Log.Error("cannot publish the trajectory: " + err.Error())
	}
}

// sendToAction reports false for a plan that does not suit the controller, and so has failed.
func (p *plannerNode) sendToAction(m *Policy, start time.Time) bool {
	if len(m.Time) == 0 {
		p.action.withdraw()
		return true
	}
	trajectory, tolerance := trajectoryMessage(m), 0.0
	forController(&trajectory)
	if cfg := p.cfg.Load(); cfg != nil {
		tolerance, _ = cfg.GoalTolerances()
	}
	return p.action.send(trajectory, start, tolerance)
}
