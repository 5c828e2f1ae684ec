package ros

import (
	"errors"
	"sync"
	"time"

	"ctilqr/internal/app/ros/cdr"
	"ctilqr/internal/app/ros/msg"
)

// ErrCanceled reports a goal whose cancellation arrived before it did.
var ErrCanceled = errors.New("the goal was cancelled before it arrived")

// Goal is an accepted goal in the hands of its server.
type Goal[G, F, R any] struct {
	Request G
	// Err, if not nil, says why the goal must not run: it is ErrCanceled, or
	// Request could not be decoded. Such a goal is accepted all the same, so that
	// its result can tell the client.
	Err error

	server *actionServer[G, F, R]
	record *goalRecord
}

// Feedback reports progress to the client. Like any feedback, it may be lost.
func (g *Goal[G, F, R]) Feedback(f F) {
	_ = g.server.feedback.Publish(&msg.FeedbackMessage[F]{GoalID: g.record.GoalInfo.GoalID, Feedback: f})
}

// Finish ends the goal in one of the three final states, unless it has ended
// already. If the result is too large to send, it fails and the goal goes on.
func (g *Goal[G, F, R]) Finish(state msg.GoalState, result R) error {
	response, err := cdr.Marshal(&msg.GetResultResponse[R]{Status: state, Result: result})
	s := g.server
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil && g.record.active() {
		g.record.finish(state, response, time.Now())
		s.goals.prune(time.Now())
		s.publishStatus()
	}
	return err
}

type actionServer[G, F, R any] struct {
	node     *Node
	start    func(*Goal[G, F, R]) (cancel func() bool)
	feedback *Publisher[msg.FeedbackMessage[F]]
	status   *Publisher[msg.GoalStatusArray]

	mu    sync.Mutex // taken after node.starting
	goals goalTable
}

// ServeAction gives n an action server.
//
// start is called with each goal once it has been acknowledged, and before any other
// goal of n's is. It must return promptly, and see that Finish is called.
// Unless it has finished the goal itself, it returns a function that reports at
// once, without calling Finish, whether the goal will now end as cancelled.
func ServeAction[G, F, R any](n *Node, action string, typ msg.Action[G, F, R], start func(*Goal[G, F, R]) (cancel func() bool)) {
	prefix := actionPrefix(n, action)
	s := &actionServer[G, F, R]{node: n, start: start,
		feedback: Advertise(n, prefix+"feedback", typ.Feedback(), DefaultQoS),
		status:   Advertise(n, prefix+"status", msg.GoalStatusArrayType, LatchedQoS)}
	s.publishStatus()
	serveLater(n, prefix+"cancel_goal", msg.CancelGoalType, s.cancelGoal)
	serveLater(n, prefix+"get_result", typ.GetResult(), s.getResult)
	serveBytes(n, prefix+"send_goal", string(typ.SendGoal()), s.sendGoal)
	go s.expire()
}

// actionPrefix remaps an action as a whole. Its parts can be remapped too.
func actionPrefix(n *Node, action string) string { return n.Action(action) + "/_action/" }

func (s *actionServer[G, F, R]) sendGoal(data []byte, reply func([]byte)) {
	var id msg.UUID
	if cdr.Unmarshal(data[:min(len(data), cdr.HeaderSize+len(id.UUID))], &id) != nil {
		reply(encodeResponse(s.node, msg.SendGoalResponse{}))
		return
	}
	stamp := msg.NewTime(s.node.Clock.Now())

	s.node.starting.Lock()
	defer s.node.starting.Unlock()
	s.mu.Lock()
	record, err := s.goals.add(msg.GoalInfo{GoalID: id, Stamp: stamp})
	reply(encodeResponse(s.node, msg.SendGoalResponse{Accepted: err == nil, Stamp: stamp}))
	s.publishStatus()
	s.mu.Unlock()
	if err != nil {
		s.node.Log.Warn("rejected a goal: " + err.Error())
		return
	}

	var request msg.SendGoalRequest[G]
	err = ErrCanceled
	if record.Status != msg.GoalCanceling {
		err = cdr.Unmarshal(data, &request)
	}
	cancel := s.start(&Goal[G, F, R]{Request: request.Goal, Err: err, server: s, record: record})
	s.mu.Lock()
	defer s.mu.Unlock()
	if record.active() {
		record.cancel = cancel
	}
}

func (s *actionServer[G, F, R]) cancelGoal(r *msg.CancelGoalRequest, reply func([]byte)) {
	s.node.starting.Lock()
	defer s.node.starting.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	response := s.goals.cancel(r.GoalInfo)
	reply(encodeResponse(s.node, response))
	if len(response.GoalsCanceling) > 0 {
		s.publishStatus()
	}
}

func (s *actionServer[G, F, R]) getResult(r *msg.GetResultRequest, reply func([]byte)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if record := s.goals.find(r.GoalID); record == nil || !record.collect(reply) {
		reply(encodeResponse(s.node, msg.GetResultResponse[R]{Status: msg.GoalUnknown}))
	}
}

// publishStatus runs under mu, so that states are published in order.
func (s *actionServer[G, F, R]) publishStatus() {
	list := make([]msg.GoalStatus, 0, len(s.goals.records))
	for _, record := range s.goals.records {
		list = append(list, record.GoalStatus)
	}
	_ = s.status.Publish(&msg.GoalStatusArray{StatusList: list}) // fails only once the node has closed
}

func (s *actionServer[G, F, R]) expire() {
	for ticks := time.Tick(resultLifetime / 10); ; {
		select {
		case <-s.node.closed:
			return
		case now := <-ticks:
			s.mu.Lock()
			if s.goals.prune(now) {
				s.publishStatus()
			}
			s.mu.Unlock()
		}
	}
}
