package msg

// The interfaces that every action shares.
const (
	CancelGoalType      Service[CancelGoalRequest, CancelGoalResponse] = "action_msgs/srv/CancelGoal"
	GoalStatusArrayType Topic[GoalStatusArray]                         = "action_msgs/msg/GoalStatusArray"
)

// SendGoal returns the type of the action's send_goal service.
func (a Action[G, F, R]) SendGoal() Service[SendGoalRequest[G], SendGoalResponse] {
	return Service[SendGoalRequest[G], SendGoalResponse](a + "_SendGoal")
}

// GetResult returns the type of the action's get_result service.
func (a Action[G, F, R]) GetResult() Service[GetResultRequest, GetResultResponse[R]] {
	return Service[GetResultRequest, GetResultResponse[R]](a + "_GetResult")
}

// Feedback returns the type of the action's feedback topic.
func (a Action[G, F, R]) Feedback() Topic[FeedbackMessage[F]] {
	return Topic[FeedbackMessage[F]](a + "_FeedbackMessage")
}

// UUID is unique_identifier_msgs/UUID.
type UUID struct{ UUID [16]byte }

// GoalInfo is action_msgs/GoalInfo.
type GoalInfo struct {
	GoalID UUID
	Stamp  Time
}

// GoalState is the status field of action_msgs/GoalStatus.
type GoalState int8

// The states of a goal. The last three are final.
const (
	GoalUnknown GoalState = iota
	GoalAccepted
	GoalExecuting
	GoalCanceling
	GoalSucceeded
	GoalCanceled
	GoalAborted
)

// GoalStatus is action_msgs/GoalStatus.
type GoalStatus struct {
	GoalInfo GoalInfo
	Status   GoalState
}

// GoalStatusArray is action_msgs/GoalStatusArray.
type GoalStatusArray struct{ StatusList []GoalStatus }

// CancelGoalRequest names a goal, all goals accepted up to a time, both, or,
// when it is zero, every goal.
type CancelGoalRequest struct{ GoalInfo GoalInfo }

// CancelGoalResponse lists the goals that are being cancelled.
type CancelGoalResponse struct {
	ReturnCode     int8
	GoalsCanceling []GoalInfo
}

// Return codes of CancelGoalResponse other than zero, which is success.
const (
	CancelRejected       = 1
	CancelUnknownGoal    = 2
	CancelGoalTerminated = 3
)

// SendGoalRequest carries a goal to a server.
type SendGoalRequest[G any] struct {
	GoalID UUID
	Goal   G
}

// SendGoalResponse acknowledges a goal.
type SendGoalResponse struct {
	Accepted bool
	Stamp    Time
}

// GetResultRequest asks for a goal's result.
type GetResultRequest struct{ GoalID UUID }

// GetResultResponse is sent once the goal has ended.
type GetResultResponse[R any] struct {
	Status GoalState
	Result R
}

// FeedbackMessage reports a goal's progress.
type FeedbackMessage[F any] struct {
	GoalID   UUID
	Feedback F
}
