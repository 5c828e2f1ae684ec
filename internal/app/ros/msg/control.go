package msg

// FollowJointTrajectoryType is the action of a trajectory controller. Its feedback differs
// between distributions, and is not read.
const FollowJointTrajectoryType Action[FollowJointTrajectoryGoal, struct{}, FollowJointTrajectoryResult] = "control_msgs/action/FollowJointTrajectory"

// JointToleranceType is a part of that action's goal.
const JointToleranceType Topic[JointTolerance] = "control_msgs/msg/JointTolerance"

// FollowJointTrajectoryGoal is its goal. With no tolerances, the controller's own apply.
type FollowJointTrajectoryGoal struct {
	Trajectory             JointTrajectory
	MultiDOFTrajectory     MultiDOFJointTrajectory
	PathTolerance          []JointTolerance
	ComponentPathTolerance []JointComponentTolerance
	GoalTolerance          []JointTolerance
	ComponentGoalTolerance []JointComponentTolerance
	GoalTimeTolerance      Duration
}

// FollowJointTrajectoryResult is its result. ErrorCode is zero for success.
type FollowJointTrajectoryResult struct {
	ErrorCode   int32
	ErrorString string
}

// FollowJointTrajectoryErrors has the names of the other codes.
var FollowJointTrajectoryErrors = map[int32]string{-1: "INVALID_GOAL", -2: "INVALID_JOINTS", -3: "OLD_HEADER_TIMESTAMP",
	-4: "PATH_TOLERANCE_VIOLATED", -5: "GOAL_TOLERANCE_VIOLATED"}

// JointTolerance is control_msgs/JointTolerance.
type JointTolerance struct {
	Name                             string
	Position, Velocity, Acceleration float64
}

// JointComponentTolerance is control_msgs/JointComponentTolerance.
type JointComponentTolerance struct {
	JointName                        string
	Component                        uint16
	Position, Velocity, Acceleration float64
}

// MultiDOFJointTrajectory is trajectory_msgs/MultiDOFJointTrajectory.
type MultiDOFJointTrajectory struct {
	Header     Header
	JointNames []string
	Points     []struct {
		Transforms                []Pose // laid out as a Transform is
		Velocities, Accelerations []struct{ Linear, Angular Point }
		TimeFromStart             Duration
	}
}
