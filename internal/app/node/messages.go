package node

import (
	"ctilqr/internal/app/ros/msg"
	"ctilqr/planner"
	"ctilqr/policy"
)

// The interfaces in msgs/. The fields of their structs follow the files.
const (
	PolicyType msg.Topic[Policy]                              = "ctilqr/msg/Policy"
	StatusType msg.Topic[TrackerStatus]                       = "ctilqr/msg/TrackerStatus"
	PlanType   msg.Action[PlanGoal, PlanFeedback, PlanResult] = "ctilqr/action/Plan"
	MoveType   msg.Action[MoveGoal, PlanFeedback, MoveResult] = "ctilqr/action/Move"
)

// The names by which the nodes find each other in one namespace.
const (
	JointStatesTopic = "joint_states"
	CommandsTopic    = "effort_controller/commands"
	PolicyTopic      = "ilqr_node/policy"
	PlanAction       = "ilqr_node/plan"
	MoveAction       = "ilqr_node/move"
	ObjectsTopic     = "collision_object"
	MarkersTopic     = "ilqr_node/markers"
	StopService      = "ilqr_node/stop"
	// StatusSuffix makes the topic of a tracker's status from that of its policies, so
	// that the two are remapped together.
	StatusSuffix = "/status"
)

// Policy is ctilqr/msg/Policy.
type Policy struct {
	Header msg.Header
	policy.Policy
}

// TrackerStatus is ctilqr/msg/TrackerStatus.
type TrackerStatus struct {
	Policy msg.Time
	Phase  uint8
	Reason string
	Failed bool
}

// PlanGoal is the goal of ctilqr/action/Plan.
type PlanGoal struct {
	Reference msg.JointTrajectory
	Horizon   float64
	Start     msg.JointState
	Mode      planner.Mode
}

// PlanResult is the result of ctilqr/action/Plan.
type PlanResult struct {
	ErrorCode    planner.Code
	ErrorMsg     string
	Cost         float64
	PlanningTime msg.Duration
	Replans      uint32
	Policy       Policy
}

// MoveGoal is the goal of ctilqr/action/Move.
type MoveGoal struct {
	PlanGoal
	Link                                                string
	Pose                                                msg.PoseStamped
	FreeOrientation                                     bool
	Fastest                                             bool
	VelocityScaling, AccelerationScaling, EffortScaling float64
}

// MoveResult is the result of ctilqr/action/Move.
type MoveResult struct {
	ErrorCode      planner.Code
	ErrorMsg       string
	StartTime      msg.Time
	Duration       float64
	JointNames     []string
	FinalPositions []float64
	Cost           float64
	PlanningTime   msg.Duration
	Replans        uint32
	Policy         []Policy // at most one
}

// PlanFeedback is the feedback of both actions.
type PlanFeedback struct {
	Iteration                   uint32
	Cost, Alpha                 float64
	BackwardSteps, ForwardSteps uint32
	Executing                   bool
	Elapsed, Deviation          float64
	Replans                     uint32
}
