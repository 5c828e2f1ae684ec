// Package model gives the dynamics, kinematics and shapes of fixed-base robots, with exact derivatives:
//
//	M(q) v̇ + c(q, v) = B u
//
// The state is x = (q, v): all positions, then all velocities. B places the
// efforts u on the driven joints, and c holds gravity, Coriolis forces, damping
// and friction.
//
// A [Robot] is constant and may be shared. Its [Dynamics] and [Kinematics] are workspaces
// for one goroutine.
package model

import (
	"slices"

	"ctilqr/solver"
)

// JointType is the kind of a joint's motion.
type JointType int

const (
	// Revolute turns about an axis. Angles 2π apart are different positions.
	Revolute JointType = iota
	// Continuous turns without end. Angles 2π apart are the same position.
	Continuous
	// Prismatic slides along an axis.
	Prismatic
)

// Joint is one degree of freedom. Limits are infinite where there are none.
type Joint struct {
	Name         string
	Type         JointType
	Lower, Upper float64 // bounds on q
	Velocity     float64 // bound on |v|
	Effort       float64 // bound on |u|, if the joint is driven
}

// LockedJoint is a joint that could move, and is left out of the state.
type LockedJoint struct {
	Name         string
	Position     float64
	Lower, Upper float64 // its limits
}

// Robot is a mechanism with a fixed base.
type Robot struct {
	// Joints are in state order.
	Joints []Joint
	// Acceleration has a bound on |dv/dt| for each joint, or is nil if none has one.
	Acceleration []float64
	// Actuated holds the indices in Joints of the driven joints, in input order.
	Actuated []int
	// ActuatedFrom says what decided Actuated, for a log.
	ActuatedFrom string
	// Locked says where the other joints stand. To change that, use [Robot.LockAt].
	Locked []LockedJoint
	// Notes tell how a description was interpreted, for a log.
	Notes []string

	mechanism mechanism
	shapes    *lazyShapes
}

// mechanism is what differs between kinds of Robot.
type mechanism interface {
	dynamics(actuated []int) Dynamics
	scaleMasses(factor func(body int) float64) mechanism
	lockAt(locked []LockedJoint) mechanism
	skeleton(q []float64) []Segment
	linked() *tree // its bodies and links, for kinematics
}

// Dynamics evaluates a Robot's equations of motion. No method allocates, and
// none may be called concurrently. Some also implement [solver.SecondOrder].
type Dynamics interface {
	solver.FirstOrder
	// Inverse writes M(q) a + c(q, v) to tau: the force or torque that every
	// joint, driven or not, needs for the acceleration a.
	Inverse(q, v, a, tau []float64)
	// Mass writes M(q), row-major, to M.
	Mass(q, M []float64)
}

// InverseFirstOrder is Dynamics with the derivatives of Inverse. A robot from a URDF has them.
type InverseFirstOrder interface {
	Dynamics
	// LinearizeInverse does what Inverse and Mass do, and writes ∂τ/∂(q, v), row-major, to byX.
	LinearizeInverse(q, v, a, tau, byX, M []float64)
}

// Segment is a line in the base's frame, in metres, with z up.
type Segment struct {
	From, To [3]float64
	// Slide marks the travel of a prismatic joint, rather than a solid link.
	Slide bool
}

// Dynamics returns a new workspace.
func (r *Robot) Dynamics() Dynamics { return r.mechanism.dynamics(r.Actuated) }

// ScaleMasses returns a copy of r in which the mass and inertia of each moving
// body are multiplied by factor(body), which must be positive. It calls factor
// once per body, counting from 0 at the base.
func (r *Robot) ScaleMasses(factor func(body int) float64) *Robot {
	scaled := *r
	scaled.mechanism = r.mechanism.scaleMasses(factor)
	return &scaled
}

// LockAt returns r with each locked joint where position says, if that knows. It is r itself
// if none moves. A position past a limit, as from a driver in other units, counts as that limit.
func (r *Robot) LockAt(position func(joint string) (q float64, known bool)) *Robot {
	moved := *r
	moved.Locked = slices.Clone(r.Locked)
	for i, joint := range r.Locked {
		if q, known := position(joint.Name); known && joint.Lower <= joint.Upper {
			moved.Locked[i].Position = max(joint.Lower, min(q, joint.Upper))
		}
	}
	if slices.Equal(moved.Locked, r.Locked) {
		return r
	}
	moved.mechanism = r.mechanism.lockAt(moved.Locked)
	return &moved
}

// Skeleton returns a stick figure of r at the positions q: lines from joint to
// joint, and from each last joint to the mass that it carries. Their number and
// order do not depend on q.
func (r *Robot) Skeleton(q []float64) []Segment { return r.mechanism.skeleton(q) }

// JointNames returns the names of the joints, in state order.
func (r *Robot) JointNames() []string {
	names := make([]string, len(r.Joints))
	for i, j := range r.Joints {
		names[i] = j.Name
	}
	return names
}

// ActuatedNames returns the names of the driven joints, in input order.
func (r *Robot) ActuatedNames() []string {
	names := make([]string, len(r.Actuated))
	for i, j := range r.Actuated {
		names[i] = r.Joints[j].Name
	}
	return names
}
