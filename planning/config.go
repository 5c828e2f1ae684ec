package planning

import (
	"time"

	"ctilqr/geometry"
	"ctilqr/model"
	"ctilqr/solver"
)

// Config describes a robot and how to plan for it. Per-joint slices follow
// Robot.Joints, and per-input slices follow Robot.Actuated.
type Config struct {
	Robot   *model.Robot
	Horizon float64 // seconds

	// Start is the start state where no joint states are read. Goal is the
	// target of a request that names none; its Position may be nil.
	Start, Goal State
	// A plan that ends further from its target than these has failed.
	// Zero means 0.05 and 0.25.
	PositionTolerance, VelocityTolerance float64
	// ExactEnd makes the target a constraint on the last state.
	ExactEnd bool

	Weights Weights
	Limits  Limits
	Solver  solver.Settings // TimeLimit covers a whole plan; Progress and ConstraintTolerance are unused

	// Starts bounds the initial guesses tried for one plan. Zero means 12.
	Starts int
	// DoubtTimeLimit takes the place of a longer Solver.TimeLimit until there is a plan, for a
	// goal in which [Check] finds a likely fault. Zero means 1.2 s.
	DoubtTimeLimit time.Duration
	// OutputPeriod asks for uniform samples. Zero places them adaptively.
	OutputPeriod float64
	// PositionControlled says that published plans drive a position controller, which
	// would jump to the start of one. A plan with a given start is then published only if
	// the robot is there.
	PositionControlled bool

	// StateTimeout is the age, in seconds, at which a joint state is stale. Zero means 0.5.
	StateTimeout float64
	// StateWait is how long, in seconds of wall time, a goal waits for usable
	// joint states before it fails. Zero means 1.
	StateWait float64
	Tracking  Tracking

	// Fastest asks for the shortest plan within the limits. Horizon is then only a first guess.
	Fastest bool
	// Pose takes the place of Goal, if it is set.
	Pose *Pose
	// A link that ends further from its pose than these has missed it. Zero means 0.001 m and 0.01 rad.
	XYZTolerance, AngleTolerance float64

	// Obstacles are in the frame of the root link. There may be at most MaxObstacles.
	Obstacles []geometry.Obstacle
	// Clearance is the gap that links keep from obstacles, and from each other. Zero means 0.01 m.
	Clearance float64
	// SelfCollision keeps the links apart, except for the pairs that the robot's shapes exempt.
	SelfCollision bool
}

// State is the positions and velocities of all joints. A nil Velocity is zero.
type State struct {
	Position, Velocity []float64
}

// Weights define the cost. With e and w the errors in position and velocity,
// summed over joints:
//
//	running = Position·e² + Velocity·w² + Cosine·(1 − cos e) + Effort·u²
//	final   = FinalPosition·e² + FinalVelocity·w²
//
// Where any weight is given, nil ones are zero. Where all are nil, the planner
// derives weights from the model.
type Weights struct {
	Position, Velocity, Cosine   []float64
	Effort                       []float64
	FinalPosition, FinalVelocity []float64
	// Time is a weight per second, beside the others. Above zero, it frees the horizon.
	Time float64
}

// Limits bound a plan. A nil slice takes the robot's own limits, and an
// infinite entry is no limit.
type Limits struct {
	Effort                       []float64 // per input, on |u|; holds exactly
	PositionLower, PositionUpper []float64
	Velocity                     []float64 // on |v|
	// Tolerance is how far a position, velocity or acceleration may pass its limit. Zero means 1e-3.
	Tolerance    float64
	Acceleration []float64 // on |dv/dt|
	// Reserve is the share of each effort limit that a plan leaves to feedback. In a fastest
	// plan zero means 0.1, unless NoReserve is set.
	Reserve   float64
	NoReserve bool
}

// Tracking tunes how a plan is followed and executed. Times are in seconds. The
// zero value of each field chooses the default in its comment.
type Tracking struct {
	// HoldRate is the natural frequency of the gain that holds the goal, and of all an
	// arm's gains on derived weights, in rad/s. Default 15 if every joint is driven, and otherwise 2.5.
	HoldRate float64
	// MaxDeviation is the position error at which a tracker gives a plan up, as in
	// policy.Policy. Default 0.5 if every joint is driven, and otherwise 1.
	MaxDeviation float64

	// ReplanDeviation is the position error at which an Execution replans. Default 0.1.
	ReplanDeviation float64
	// ReplanPeriod makes it replan at this interval too. Default never.
	ReplanPeriod float64
	// Attempts bounds its plans with a full horizon: the first, and one each
	// time that the robot passes MaxDeviation. Default 4.
	Attempts int
	// SettlePosition and SettleVelocity are the errors within which the robot is
	// at the target. Default: the goal's tolerances.
	SettlePosition, SettleVelocity float64
	// SettleTime is how long it must stay there, after the horizon. Default 0.5.
	SettleTime float64
	// SettleTimeout is how long after the horizon it may begin to. Default 5.
	SettleTimeout float64
}
