package node

import (
	"context"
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
	action       *actionOutput // nil without output.follow_joint_trajectory
	cfg          atomic.Pointer[planner.Config]
	started      time.Time
	robotFound   atomic.Pointer[time.Duration] // how long after that the first joint state came
	statusTopic  string
	heard        atomic.Bool           // from a tracker that has joint states
	unhalted     atomic.Pointer[error] // why the last stop did not reach a position controller, if it did not

	robot *model.Robot // as last logged
}

func runPlanner(ctx context.Context, n *ros.Node, parameters *parameters) error {
	p, err := newPlannerNode(n, parameters)
	if err != nil {
		return err
	}
	if p.action != nil {
		defer p.action.close()
	}
	defer p.planner.Close()
	if err := n.Err(); err != nil {
		return err
	}
	go p.display.run(ctx) // not waited for, as it may be reading meshes
	n.Log.Info("ready for goals")
	<-ctx.Done()
	return nil
}

func newPlannerNode(n *ros.Node, parameters *parameters) (_ *plannerNode, err error) {
	p := &plannerNode{Node: n, parameters: parameters, started: time.Now(), statusTopic: n.Topic("~/policy") + StatusSuffix,
		policies:     ros.Advertise(n, "~/policy", PolicyType, ros.LatchedQoS),
		trajectories: ros.Advertise(n, "~/trajectory", msg.JointTrajectoryType, ros.LatchedQoS)}
	options := planner.Options{Now: n.Clock.Now, Publish: p.publish, Link: p.link,
		Obstructed: func(why error) { n.Log.Warn("stopped the robot: " + why.Error()) }}
	const actionKey = "output.follow_joint_trajectory"
	if name := parameters.current().Text(actionKey); name != "" {
		if p.action, err = newActionOutput(n, name, func(s policy.Status) { p.planner.ObserveFollower(s) }); err != nil {
			return nil, badInput{fmt.Errorf("%s: %w", actionKey, err)}
		}
		options.Controller = p.action.name
	}
	p.planner = planner.New(nil, options)
	p.display = newDisplay(n, p.planner.Obstacles)
	p.objects = serveObjects(n, p.planner, p.display.refresh)
	parameters.watchModel(p.configure)
	ros.Subscribe(n, JointStatesTopic, msg.JointStateType, ros.SensorQoS, func(m *msg.JointState) {
		if p.robotFound.Load() == nil {
			p.robotFound.Store(new(time.Since(p.started)))
		}
		p.planner.Observe(jointState(m))
	})
	ros.Subscribe(n, p.statusTopic, StatusType, ros.DefaultQoS, func(m *TrackerStatus) {
		if m.Phase != uint8(policy.Stale) {
			p.heard.Store(true)
		}
		if p.action == nil {
			p.planner.ObserveFollower(trackerStatus(m))
		}
	})
	ros.Serve(n, "~/stop", msg.TriggerType, p.stop)
	ros.ServeAction(n, "~/plan", PlanType, action[PlanGoal, PlanResult]{p, planGoal, planResult}.start)
	ros.ServeAction(n, "~/move", MoveType, action[MoveGoal, MoveResult]{p, moveGoal, moveResult}.start)
	return p, nil
}

func (p *plannerNode) configure(cfg *planner.Config) {
	p.cfg.Store(cfg)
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
