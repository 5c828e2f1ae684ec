package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ctilqr/internal/ros"
	"ctilqr/internal/ros/msg"
	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/policy"
)

type planGoal = ros.Goal[PlanGoal, PlanFeedback, PlanResult]

// plannerNode is ilqr_node.
type plannerNode struct {
	*ros.Node
	parameters   *parameters
	planner      *planner.Planner
	policies     *ros.Publisher[Policy]
	trajectories *ros.Publisher[msg.JointTrajectory]

	robot     *model.Robot // as last logged
	published Policy       // the last
}

func runPlanner(ctx context.Context, n *ros.Node, parameters *parameters) error {
	p := newPlannerNode(n, parameters)
	defer p.planner.Close()
	if err := n.Err(); err != nil {
		return err
	}
	n.Log.Info("ready for goals")
	<-ctx.Done()
	return nil
}

func newPlannerNode(n *ros.Node, parameters *parameters) *plannerNode {
	p := &plannerNode{Node: n, parameters: parameters,
		policies:     ros.Advertise(n, "~/policy", PolicyType, ros.LatchedQoS),
		trajectories: ros.Advertise(n, "~/trajectory", msg.JointTrajectoryType, ros.LatchedQoS)}
	p.planner = planner.New(nil, planner.Options{Now: n.Clock.Now, Publish: p.publish})
	parameters.watchModel(p.configure)
	ros.Subscribe(n, JointStatesTopic, msg.JointStateType, ros.SensorQoS, func(m *msg.JointState) {
		p.planner.Observe(jointState(m))
	})
	ros.ServeAction(n, "~/plan", PlanType, p.start)
	return p
}

func (p *plannerNode) configure(cfg *planner.Config) {
	p.planner.SetConfig(cfg)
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

func (p *plannerNode) start(g *planGoal) (cancel func() bool) {
	if g.Err != nil {
		failure := &planner.Error{Code: planner.InvalidGoal, Message: "cannot decode the goal: " + g.Err.Error()}
		if errors.Is(g.Err, ros.ErrCanceled) {
			failure = &planner.Error{Code: planner.Cancelled, Message: g.Err.Error()}
		}
		p.finish(g, planner.Result{Err: failure})
		return nil
	}
	goal := plannerGoal(&g.Request)
	p.Log.Debug("accepted a goal", "mode", goal.Mode, "points", len(goal.Reference.Points))
	goal.Feedback = func(f planner.Feedback) { g.Feedback(feedbackMessage(f)) }
	goal.Done = func(r planner.Result) { p.finish(g, r) }
	return p.planner.Submit(goal)
}

func (p *plannerNode) finish(g *planGoal, r planner.Result) {
	switch err := g.Finish(resultMessage(r)); {
	case err != nil:
		p.finish(g, planner.Result{Err: fmt.Errorf("cannot send the policy: %w", err)})
	case r.Err == nil:
		p.Log.Info("goal succeeded", "cost", r.Plan.Cost, "planning_time", r.PlanningTime.Round(time.Microsecond), "replans", r.Replans)
	case planner.CodeOf(r.Err) == planner.Cancelled, planner.CodeOf(r.Err) == planner.Replaced:
		p.Log.Info(r.Err.Error())
	default:
		p.Log.Warn("goal aborted: "+r.Err.Error(), "code", planner.CodeOf(r.Err))
	}
}

func (p *plannerNode) publish(plan *policy.Policy, start time.Time) {
	m := policyMessage(plan, start)
	if err := p.policies.Publish(&m); err != nil {
		p.Log.Error("cannot publish the policy: " + err.Error())
		return
	}
	trajectory := trajectoryMessage(&m)
	if p.parameters.current().Bool("output.joint_trajectory_controller") {
		if len(m.Time) == 0 && len(p.published.Time) > 0 {
			trajectory = haltMessage(&p.published, start)
		}
		forController(&trajectory)
	}
	p.published = m
	if err := p.trajectories.Publish(&trajectory); err != nil {
		p.Log.Error("cannot publish the trajectory: " + err.Error())
	}
}
