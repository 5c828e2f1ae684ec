package ros

import (
	"context"
	"crypto/rand"
	"errors"

	"ctilqr/internal/app/ros/msg"
)

// ErrRejected reports a goal that the server did not accept.
var ErrRejected = errors.New("the goal was rejected")

// ActionClient sends goals to an action server. It may be used by several goroutines.
type ActionClient[G, F, R any] struct {
	node   *Node
	status string // the topic
	send   *Client[msg.SendGoalRequest[G], msg.SendGoalResponse]
	cancel *Client[msg.CancelGoalRequest, msg.CancelGoalResponse]
	result *Client[msg.GetResultRequest, msg.GetResultResponse[R]]
}

// DialAction gives n an action client. Unless feedback is nil, it is called with
// the feedback of every goal, those of other clients included.
func DialAction[G, F, R any](n *Node, action string, typ msg.Action[G, F, R], feedback func(*msg.FeedbackMessage[F])) *ActionClient[G, F, R] {
	prefix := actionPrefix(n, action)
	if feedback != nil {
		Subscribe(n, prefix+"feedback", typ.Feedback(), QoS{Depth: 100}, feedback)
	}
	return &ActionClient[G, F, R]{
		node:   n,
		status: prefix + "status",
		cancel: Dial(n, prefix+"cancel_goal", msg.CancelGoalType),
		result: Dial(n, prefix+"get_result", typ.GetResult()),
		send:   Dial(n, prefix+"send_goal", typ.SendGoal()),
	}
}

// Watch calls handle with the states of the server's goals, now and after each change.
func (c *ActionClient[G, F, R]) Watch(handle func(*msg.GoalStatusArray)) {
	Subscribe(c.node, c.status, msg.GoalStatusArrayType, LatchedQoS, handle)
}

// Served reports whether Watch has found a server.
func (c *ActionClient[G, F, R]) Served() bool { return c.node.Publishers(c.status) > 0 }

// NewGoalID returns a random id.
func NewGoalID() (id msg.UUID) {
	_, _ = rand.Read(id.UUID[:]) // never fails
	return id
}

// Send waits for a server, sends a goal and waits for its acknowledgement.
func (c *ActionClient[G, F, R]) Send(ctx context.Context, id msg.UUID, goal G) error {
	response, err := c.send.Call(ctx, msg.SendGoalRequest[G]{GoalID: id, Goal: goal})
	if err == nil && !response.Accepted {
		return ErrRejected
	}
	return err
}

// Cancel asks the server to cancel a goal, or every goal if id is zero.
func (c *ActionClient[G, F, R]) Cancel(ctx context.Context, id msg.UUID) (msg.CancelGoalResponse, error) {
	return c.cancel.Call(ctx, msg.CancelGoalRequest{GoalInfo: msg.GoalInfo{GoalID: id}})
}

// Result waits for a goal to end.
func (c *ActionClient[G, F, R]) Result(ctx context.Context, id msg.UUID) (msg.GetResultResponse[R], error) {
	return c.result.Call(ctx, msg.GetResultRequest{GoalID: id})
}

// Do sends a goal and waits for it to end.
func (c *ActionClient[G, F, R]) Do(ctx context.Context, goal G) (msg.GetResultResponse[R], error) {
	id := NewGoalID()
	if err := c.Send(ctx, id, goal); err != nil {
		return msg.GetResultResponse[R]{}, err
	}
	return c.Result(ctx, id)
}
