package model

import (
	"fmt"
	"math"

	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
)

// maxMovingJoints bounds the joints of a URDF robot that move, mimic joints included.
const maxMovingJoints = 64

// URDFOptions say how to read a description.
type URDFOptions struct {
	// Joints gives the state order. Moving joints that it leaves out are locked.
	// The default is every moving joint that mimics no other and is not among
	// LockedJoints, depth first from the base.
	Joints []string
	// Actuated names the driven joints, in input order. The default is those
	// with a ros2_control command interface, else those in a transmission, else all.
	Actuated []string
	// Gravity acts along −z of the root link, in m/s². Zero is weightless.
	Gravity float64
	// FrictionVelocity smooths Coulomb friction to friction·tanh(v/FrictionVelocity).
	// Zero leaves Coulomb friction out.
	FrictionVelocity float64
	// IgnoreMimic makes mimic joints independent.
	IgnoreMimic bool
	// LockedJoints are left out of the state, and LockedPositions, unless it is empty, says
	// where each stands. Any other locked joint is as near to zero as its limits allow.
	LockedJoints    []string
	LockedPositions []float64
	// SoftLimits narrows the position limits to those of <safety_controller>.
	SoftLimits bool
	// JointLimits narrow the description's limits further, and never widen them.
	JointLimits []JointLimits

	// Path is the file that the description is from, if any. Meshes are looked for from there.
	Path string
	// LinkRadius is that of the capsules for a link whose shape is missing or cannot be read.
	// Zero means DefaultLinkRadius.
	LinkRadius float64
	// SRDF, unless it is nil, is a document that says which links may touch.
	SRDF []byte
}

// JointLimits are limits from outside a description, as a MoveIt joint_limits.yaml has them.
// A size of zero is no limit, nor are Lower and Upper if both are zero.
type JointLimits struct {
	Joint                                              string
	Lower, Upper                                       float64
	Velocity, Acceleration, Deceleration, Jerk, Effort float64
}

// An OptionError is a fault in URDFOptions rather than in the description.
type OptionError struct {
	Field   string // such as "Joints"
	Message string
}

func (e *OptionError) Error() string { return e.Field + ": " + e.Message }

// FromURDF returns the robot that a URDF document describes, with its root link
// fixed. Errors give the line and the joint or link at fault.
func FromURDF(data []byte, options URDFOptions) (*Robot, error) {
	if math.IsNaN(options.Gravity) || math.IsInf(options.Gravity, 0) {
		return nil, &OptionError{"Gravity", "must be finite"}
	}
	if !(options.FrictionVelocity >= 0) {
		return nil, &OptionError{"FrictionVelocity", "must not be negative"}
	}
	if err := checkLinkRadius(options.LinkRadius); err != nil {
		return nil, err
	}
	description, err := urdf.Parse(data)
	if err != nil {
		return nil, err
	}
	b := builder{URDFOptions: options, description: description, byName: map[string]*urdf.Joint{}}
	for _, j := range description.Joints {
		b.byName[j.Name] = j
		if options.IgnoreMimic {
			j.Mimic = nil
		}
	}
	b.robot.Notes = description.Notes
	for _, stage := range []func() error{
		b.chooseJoints, b.lockJoints, b.resolveMimics, b.assemble, b.checkMasses, b.chooseActuated, b.narrowLimits, b.setLimits, b.checkInertia,
		b.prepareShapes,
	} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	b.noteRemarks()
	b.robot.mechanism = b.tree
	return &b.robot, nil
}

// builder turns a description into a Robot.
type builder struct {
	URDFOptions
	description *urdf.Robot
	byName      map[string]*urdf.Joint

	state  []*urdf.Joint // as robot.Joints
	locked []*urdf.Joint // as robot.Locked
	drives map[*urdf.Joint]drive
	moving []*urdf.Joint // as tree.bodies
	tree   *tree
	robot  Robot
}

func (b *builder) note(format string, args ...any) {
	b.robot.Notes = append(b.robot.Notes, fmt.Sprintf(format, args...))
}

// noteOn makes a note with a list in it, unless that is empty.
func (b *builder) noteOn(format string, names []string) {
	if len(names) > 0 {
		b.note(format, text.List(names))
	}
}

// noteRemarks makes one note of each remark, with the joints that move and have it.
func (b *builder) noteRemarks() {
	var remarks []string
	joints := map[string][]string{}
	for _, j := range b.moving {
		for _, remark := range j.Remarks {
			if joints[remark] == nil {
				remarks = append(remarks, remark)
			}
			joints[remark] = append(joints[remark], j.Name)
		}
	}
	for _, remark := range remarks {
		b.note("%s: %s", text.List(joints[remark]), remark)
	}
}

func jointNames(joints []*urdf.Joint) []string {
	names := make([]string, len(joints))
	for i, j := range joints {
		names[i] = j.Name
	}
	return names
}
