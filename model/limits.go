package model

import (
	"fmt"
	"math"
	"slices"

	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
)

// narrowLimits applies the limits that the options ask for.
func (b *builder) narrowLimits() error {
	for _, j := range b.moving {
		switch narrowed := j.Limits.Within(j.Soft); {
		case narrowed == j.Limits:
		case !b.SoftLimits:
			j.Remark("the soft limits of <safety_controller> are obeyed only if model.soft_limits is true")
		case narrowed.Lower < narrowed.Upper:
			j.Limits = narrowed
		default:
			return j.Errorf("cannot move between its soft limits, %g and %g; correct them, or leave model.soft_limits false", j.Soft.Lower, j.Soft.Upper)
		}
	}
	var unknown []string
	for _, given := range b.JointLimits {
		if j := b.byName[given.Joint]; j == nil {
			unknown = append(unknown, given.Joint)
		} else if b.drives[j].moves() {
			if err := narrow(j, given); err != nil {
				return err
			}
		}
	}
	if len(unknown) > 0 && len(unknown) == len(b.JointLimits) {
		return &OptionError{"JointLimits", "none of its joints is in the description: " + text.List(unknown) + text.Suggest(unknown[0], jointNames(b.state))}
	}
	b.noteOn("model.joint_limits names joints that are not declared: %s", unknown)
	return nil
}

func narrow(j *urdf.Joint, given JointLimits) error {
	own, l := j.Limits, urdf.Range(given.Lower, given.Upper)
	l.Velocity, l.Acceleration, l.Effort = urdf.Size(given.Velocity), j.Rate(given.Acceleration, given.Deceleration), urdf.Size(given.Effort)
	if j.Limits = own.Within(l); !(j.Limits.Lower < j.Limits.Upper) && own.Lower < own.Upper {
		return &OptionError{"JointLimits", fmt.Sprintf("joint %s has no room from %g to %g, within the description's %g to %g",
			text.Quote(j.Name), l.Lower, l.Upper, own.Lower, own.Upper)}
	}
	wider := func(limit, than float64) bool { return limit > than+1e-3*math.Abs(than) && !math.IsInf(limit, 1) }
	if wider(-l.Lower, -own.Lower) || wider(l.Upper, own.Upper) || wider(l.Velocity, own.Velocity) || wider(l.Acceleration, own.Acceleration) || wider(l.Effort, own.Effort) {
		j.Remark("where model.joint_limits is wider than the description, the description holds; limits.* can widen it")
	}
	if given.Jerk > 0 {
		j.Remark(urdf.JerkRemark)
	}
	return nil
}

// setLimits makes the robot's joints.
func (b *builder) setLimits() error {
	kinds := map[string]JointType{urdf.Revolute: Revolute, urdf.Continuous: Continuous, urdf.Prismatic: Prismatic}
	for i, j := range b.state {
		l := j.Limits
		if !(l.Lower < l.Upper) {
			return j.Errorf("cannot move between its limits, lower %g and upper %g; correct them, or add it to model.locked_joints", l.Lower, l.Upper)
		}
		if j.NoEffort && math.IsInf(l.Effort, 1) && slices.Contains(b.robot.Actuated, i) {
			j.Remark(urdf.ZeroRemark)
		}
		b.robot.Joints = append(b.robot.Joints, Joint{j.Name, kinds[j.Type], l.Lower, l.Upper, l.Velocity, l.Effort})
	}
	for _, j := range b.moving {
		if j.Mimic != nil {
			b.inheritLimits(j)
		}
		b.limitAcceleration(j)
	}
	return nil
}

// limitAcceleration bounds the joint of the state that moves j, if j has such a limit.
func (b *builder) limitAcceleration(j *urdf.Joint) {
	r, d := &b.robot, b.drives[j]
	if math.IsInf(j.Limits.Acceleration, 1) {
		return
	}
	if r.Acceleration == nil {
		r.Acceleration = slices.Repeat([]float64{math.Inf(1)}, len(r.Joints))
	}
	r.Acceleration[d.joint] = min(r.Acceleration[d.joint], j.Limits.Acceleration/math.Abs(d.gear))
}

// inheritLimits narrows a joint's limits so that its mimic j keeps to its own.
// The effort limit stays, as one motor moves both.
func (b *builder) inheritLimits(j *urdf.Joint) {
	d, own := b.drives[j], j.Limits
	leader := &b.robot.Joints[d.joint]
	leader.Velocity = min(leader.Velocity, own.Velocity/math.Abs(d.gear))
	from, to := (own.Lower-d.offset)/d.gear, (own.Upper-d.offset)/d.gear
	if d.gear < 0 {
		from, to = to, from
	}
	if lower, upper := max(leader.Lower, from), min(leader.Upper, to); lower < upper {
		leader.Lower, leader.Upper = lower, upper
	} else {
		b.note("the position limits of mimic joint %s are ignored, as they leave %s no room", text.Quote(j.Name), text.Quote(leader.Name))
	}
	if own.Effort*math.Abs(d.gear) < leader.Effort {
		j.Remark("a mimic joint's effort limit is not obeyed, as its leader's motor moves it")
	}
	// A full turn of the leader must bring its mimic back too.
	periodic := j.Type != urdf.Prismatic && d.gear == math.Round(d.gear) && math.IsInf(own.Lower, 0) && math.IsInf(own.Upper, 0)
	if leader.Type == Continuous && !periodic {
		leader.Type = Revolute
	}
}
