package node

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"ctilqr/internal/app/ros/msg"
	"ctilqr/planner"
	"ctilqr/policy"
)

func jointState(m *msg.JointState) policy.JointState {
	return policy.JointState{Stamp: m.Header.Stamp.Time(), Names: m.Name, Position: m.Position, Velocity: m.Velocity}
}

func policyMessage(p *policy.Policy, start time.Time) Policy {
	return Policy{Header: msg.Header{Stamp: msg.NewTime(start)}, Policy: *p}
}

// trajectoryMessage gives passive joints an effort of zero.
func trajectoryMessage(p *Policy) msg.JointTrajectory {
	if len(p.Time) == 0 {
		return msg.JointTrajectory{Header: p.Header}
	}
	J, m := len(p.Joints), len(p.Actuated)
	driven := make([]int, m)
	for i, name := range p.Actuated {
		driven[i] = slices.Index(p.Joints, name)
	}
	points := make([]msg.JointTrajectoryPoint, len(p.Time))
	for k, t := range p.Time {
		points[k] = msg.JointTrajectoryPoint{TimeFromStart: msg.NewDuration(t),
			Positions: p.Position[k*J:][:J], Velocities: p.Velocity[k*J:][:J], Effort: make([]float64, J)}
		for i, j := range driven {
			points[k].Effort[j] = p.Effort[k*m+i]
		}
	}
	// Samples less than a nanosecond apart would have equal times.
	points = slices.CompactFunc(points, func(a, b msg.JointTrajectoryPoint) bool { return a.TimeFromStart == b.TimeFromStart })
	return msg.JointTrajectory{Header: p.Header, JointNames: p.Joints, Points: points}
}

// forController makes a trajectory one that joint_trajectory_controller accepts:
// Humble's refuses any effort, and later ones any velocity at the end.
func forController(t *msg.JointTrajectory) {
	for k := range t.Points {
		t.Points[k].Effort = nil
	}
	if n := len(t.Points); n > 0 {
		t.Points[n-1].Velocities = make([]float64, len(t.JointNames))
	}
}

// haltMessage stops a joint_trajectory_controller, which would ignore an empty
// trajectory and go on. With no stamp, it counts from its arrival.
func haltMessage(rest planner.Reference) msg.JointTrajectory {
	p := rest.Points[0]
	return msg.JointTrajectory{JointNames: rest.Joints, Points: []msg.JointTrajectoryPoint{
		{Positions: p.Position, Velocities: p.Velocity, TimeFromStart: msg.NewDuration(p.Time)}}}
}

func statusMessage(s policy.Status) TrackerStatus {
	m := TrackerStatus{Policy: msg.NewTime(s.Policy), Phase: uint8(s.Phase), Failed: s.Failed}
	if s.Reason != nil {
		m.Reason = s.Reason.Error()
	}
	return m
}

// trackerStatus reads a phase that it does not know as a stop.
func trackerStatus(m *TrackerStatus) policy.Status {
	s := policy.Status{Policy: m.Policy.Time(), Phase: min(policy.Phase(m.Phase), policy.Stopped), Failed: m.Failed}
	if m.Reason != "" || s.Failed || s.Phase == policy.Stopped {
		s.Reason = errors.New(cmp.Or(m.Reason, "it gave no reason"))
	}
	return s
}
