package node

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/policy"
)

// plannerNode is ilqr_node.
type plannerNode struct {
	*ros.Node
	parameters   *parameters
	planner      *planner.Planner
	objects      *objects
	display      *display
	policies     *ros.Publisher[Policy]
	trajectories *ros.Publisher[msg.JointTrajectory]
	started      time.Time
	statusTopic  string
	heard        atomic.Bool           // from a tracker that has joint states
	unhalted     atomic.Pointer[error] // why the last stop did not reach a position controller, if it did not

	robot *model.Robot // as last logged
}

func runPlanner(ctx context.Context, n *ros.Node, parameters *parameters) error {
	p := newPlannerNode(n, parameters)
	defer p.planner.Close()
	if err := n.Err(); err != nil {
		return err
	}
	go p.display.run(ctx) // not waited for, as it may be reading meshes
	n.Log.Info("ready for goals")
	<-ctx.Done()
	return nil
}

func newPlannerNode(n *ros.Node, parameters *parameters) *plannerNode {
	p := &plannerNode{Node: n, parameters: parameters, started: time.Now(), statusTopic: n.Topic("~/policy") + StatusSuffix,
		policies:     ros.Advertise(n, "~/policy", PolicyType, ros.LatchedQoS),
		trajectories: ros.Advertise(n, "~/trajectory", msg.JointTrajectoryType, ros.LatchedQoS)}
	p.planner = planner.New(nil, planner.Options{Now: n.Clock.Now, Publish: p.publish, Link: p.link,
		Obstructed: func(why error) { n.Log.Warn("stopped the robot: " + why.Error()) }})
	p.display = newDisplay(n, p.planner.Obstacles)
	p.objects = serveObjects(n, p.planner, p.display.refresh)
	parameters.watchModel(p.configure)
	ros.Subscribe(n, JointStatesTopic, msg.JointStateType, ros.SensorQoS, func(m *msg.JointState) {
		p.planner.Observe(jointState(m))
	})
	ros.Subscribe(n, p.statusTopic, StatusType, ros.DefaultQoS, func(m *TrackerStatus) {
		if m.Phase != uint8(policy.Stale) {
			p.heard.Store(true)
		}
		p.planner.ObserveFollower(trackerStatus(m))
	})
	ros.Serve(n, "~/stop", msg.TriggerType, p.stop)
	ros.ServeAction(n, "~/plan", PlanType, action[PlanGoal, PlanResult]{p, planGoal, planResult}.start)
	ros.ServeAction(n, "~/move", MoveType, action[MoveGoal, MoveResult]{p, moveGoal, moveResult}.start)
	return p
}

func (p *plannerNode) configure(cfg *planner.Config) {
	p.objects.configure(cfg)
	p.display.configure(cfg)
	if cfg == nil || cfg.Robot == p.robot {
		return
	}
	p.robot = cfg.Robot
	p.Log.Info(describe(cfg.Robot))
	for _, note := range cfg.Robot.Notes {
		p.Log.Warn(note)
	}
}

func describe(r *model.Robot) string {
	return fmt.Sprintf("the robot has joints %v, of which %v are driven (%s)", r.JointNames(), r.ActuatedNames(), r.ActuatedFrom)
}

// discoveryTime is how long a node that has just started may take to find the others: a
// little over the second after which they announce themselves again.
const discoveryTime = 1300 * time.Millisecond

func (p *plannerNode) subscribed() bool {
	return p.policies.Subscribers()+p.trajectories.Subscribers() > 0
}

// link allows for discovery that is still under way, on this side or on the tracker's.
func (p *plannerNode) link() planner.Link {
	switch subscribed := p.subscribed(); {
	case !p.heard.Load() && p.Publishers(p.statusTopic) > 0, !subscribed && time.Since(p.started) < discoveryTime:
		return planner.Linking
	case !subscribed:
		return planner.Unlinked
	}
	return planner.Linked
}

func (p *plannerNode) positionControlled() bool {
	return p.parameters.current().Bool("output.joint_trajectory_controller")
}

// stop succeeds if a stop has gone to something that can act on it.
func (p *plannerNode) stop(*struct{}) msg.TriggerResponse {
	err := p.planner.Stop()
	if unhalted := p.unhalted.Load(); err == nil && unhalted != nil && p.positionControlled() {
		err = *unhalted
	}
	if err == nil && !p.subscribed() {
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
	if err := p.policies.Publish(&m); err != nil {
		p.Log.Error("cannot publish the policy: " + err.Error())
		return
	}
	defer p.display.published(plan)
	trajectory := trajectoryMessage(&m)
	switch {
	case !p.positionControlled():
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
