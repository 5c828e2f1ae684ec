package node

import (
	"errors"
	"fmt"

	"ctilqr/geometry"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/base/text"
	"ctilqr/planner"
)

func planGoal(m *PlanGoal) (planner.Goal, error) {
	reference := planner.Reference{Joints: m.Reference.JointNames}
	for _, p := range m.Reference.Points {
		reference.Points = append(reference.Points,
			planner.Point{Time: p.TimeFromStart.Seconds(), Position: p.Positions, Velocity: p.Velocities})
	}
	return planner.Goal{Mode: m.Mode, Reference: reference, Horizon: m.Horizon, Start: jointState(&m.Start)}, nil
}

func moveGoal(m *MoveGoal) (planner.Goal, error) {
	goal, err := planGoal(&m.PlanGoal)
	if err != nil {
		return goal, err
	}
	goal.Fastest = m.Fastest
	goal.Scaling = planner.Scaling{Velocity: m.VelocityScaling, Acceleration: m.AccelerationScaling, Effort: m.EffortScaling}
	goal.Pose, err = goalPose(m)
	return goal, err
}

// goalPose returns nil for a goal that has no pose, and an error for fields that contradict each other.
func goalPose(m *MoveGoal) (*planner.Pose, error) {
	frame, pose := m.Pose.Header.FrameID, m.Pose.Pose
	switch posed := frame != "" || m.FreeOrientation || pose != defaultPose && pose != (msg.Pose{}); {
	case m.Link == "" && posed:
		return nil, errors.New("the goal has a pose, but no link that is to go there")
	case m.Link == "":
		return nil, nil
	case len(m.Reference.Points)+len(m.Reference.JointNames) > 0:
		return nil, fmt.Errorf("the goal has both a reference and a pose for link %s: give only one", text.Quote(m.Link))
	case m.FreeOrientation:
		pose.Orientation = msg.Quaternion{}
	case pose.Orientation == msg.Quaternion{}:
		return nil, errors.New("the pose's quaternion is all zeros: give an orientation, or set free_orientation")
	}
	return &planner.Pose{Link: m.Link, Frame: frame, XYZ: geometry.Vec(pose.Position).Array(), Orientation: xyzw(pose.Orientation)}, nil
}

func feedbackMessage(f planner.Feedback) PlanFeedback {
	return PlanFeedback{Iteration: uint32(f.Index), Cost: f.Cost, Alpha: f.Alpha,
		BackwardSteps: uint32(f.BackwardSteps), ForwardSteps: uint32(f.ForwardSteps),
		Executing: f.Executing, Elapsed: f.Elapsed, Deviation: f.Deviation, Replans: uint32(f.Replans)}
}

func planResult(_ planner.Mode, r planner.Result) PlanResult {
	m := PlanResult{ErrorCode: planner.CodeOf(r.Err),
		PlanningTime: msg.NewDuration(r.PlanningTime.Seconds()), Replans: uint32(r.Replans)}
	if r.Err == nil {
		m.Cost, m.Policy = r.Plan.Cost, policyMessage(r.Plan.Policy, r.Start)
	} else {
		m.ErrorMsg = r.Err.Error()
	}
	return m
}

// moveResult sums up what planResult gives in full.
func moveResult(mode planner.Mode, r planner.Result) MoveResult {
	full := planResult(mode, r)
	p := full.Policy
	m := MoveResult{ErrorCode: full.ErrorCode, ErrorMsg: full.ErrorMsg, StartTime: p.Header.Stamp, Duration: p.Horizon(),
		JointNames: p.Joints, FinalPositions: p.Position[len(p.Position)-len(p.Joints):],
		Cost: full.Cost, PlanningTime: full.PlanningTime, Replans: full.Replans}
	if r.Err == nil && mode == planner.Preview {
		m.Policy = []Policy{p}
	}
	return m
}
