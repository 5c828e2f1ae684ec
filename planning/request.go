package planning

import (
	"time"

	"ctilqr/policy"
	"ctilqr/solver"
)

// Request is one planning problem for a configured robot.
type Request struct {
	Start State
	// Reference is empty for the configured goal, one point for a target, or
	// several for a path to follow.
	Reference Reference
	// Horizon is in seconds. Zero means the time of the reference's last point
	// if that is positive, and otherwise the configured horizon.
	Horizon float64
	// Progress, if set, is called after each iteration on the solving goroutine.
	Progress func(solver.Iteration)
	// Note, if set, is called there before the solve: with each place where the request is
	// not taken as written, and with each likely fault in it.
	Note func(string)

	// Pose is a target for a link, in place of Reference.
	Pose *Pose
	// Fastest asks for the shortest plan, as Config.Fastest does for all requests.
	Fastest bool
	Scaling Scaling
}

// Pose is where a link is to end, at rest.
type Pose struct {
	Link string
	// Frame is the fixed link in which the rest is given. Empty means the root link.
	Frame string
	XYZ   [3]float64
	// Orientation is a quaternion, x, y, z and w, of any length. Zero leaves the orientation free.
	Orientation [4]float64
}

// Scaling has the shares of the limits that one plan may use, each at most 1. Zero means 1.
type Scaling struct {
	Velocity, Acceleration, Effort float64
}

// Reference is a timed path for some of the joints, in any order.
type Reference struct {
	Joints []string
	Points []Point
}

// Point is one point of a Reference. Velocity may be empty.
type Point struct {
	Time               float64 // seconds from the start
	Position, Velocity []float64
}

// Plan is the outcome of planning.
type Plan struct {
	Policy *policy.Policy
	// Target is the state that the plan aims to end in, with continuous joints
	// moved to the turn on which it ends.
	Target State

	Status    solver.Status // why the solver stopped
	Cost      float64       // of Policy, without penalty terms
	History   []solver.Iteration
	SolveTime time.Duration // from the first rollout to the final gains
	// Accumulated is the running cost up to each of Policy.Time.
	Accumulated []float64

	origin *solution // what Replan continues
}
