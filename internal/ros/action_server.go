package ros

import (
	"context"
	"errors"
	"sync"
	"time"

	"ctilqr/internal/ros/args"
	"ctilqr/internal/ros/cdr"
	"ctilqr/internal/ros/msg"
)

// shutdownGrace is how long Close waits for running goals to report their end.
const shutdownGrace = 300 * time.Millisecond

// The causes with which a goal's context ends.
var (
	ErrCanceled = errors.New("the goal was cancelled")
	ErrShutdown = errors.New("the node is shutting down")
)

// Goal is an accepted goal in the hands of its server.
type Goal[G, F, R any] struct {
	Request G
	// Malformed says why Request could not be decoded. Such a goal is accepted
	// all the same, so that its result can tell the client.
	Malformed error

	server *actionServer[G, F, R]
	record *goalRecord
}

// Feedback reports progress to the client. Like any feedback, it may be lost.
func (g *Goal[G, F, R]) Feedback(f F) {
	_ = g.server.feedback.Publish(&msg.FeedbackMessage[F]{GoalID: g.record.GoalInfo.GoalID, Feedback: f})
}

// Finish ends the goal in one of the three final states. Only the first call counts.
func (g *Goal[G, F, R]) Finish(state msg.GoalState, result R) {
	s := g.server
	response := encodeResponse(s.node, msg.GetResultResponse[R]{Status: state, Result: result})
	s.mu.Lock()
	defer s.mu.Unlock()
	if !g.record.active() {
		return
	}
	g.record.finish(state, response, time.Now())
	s.goals.prune(time.Now())
	s.publishStatus()
	s.running.Done()
}

type actionServer[G, F, R any] struct {
	node     *Node
	start    func(context.Context, *Goal[G, F, R])
	feedback *Publisher[msg.FeedbackMessage[F]]
	status   *Publisher[msg.GoalStatusArray]
	ctx      context.Context
	running  sync.WaitGroup

	mu    sync.Mutex
	goals goalTable
}

// ServeAction gives n an action server.
//
// start is called with each goal, in the order of arrival, once the goal has
// been acknowledged. It must return promptly, and see that Finish is called.
// Its context ends with ErrCanceled or ErrShutdown, and may have ended already.
func ServeAction[G, F, R any](n *Node, action string, typ msg.Action[G, F, R], start func(context.Context, *Goal[G, F, R])) {
	prefix := actionPrefix(n, action)
	ctx, stop := context.WithCancelCause(context.Background())
	s := &actionServer[G, F, R]{node: n, start: start, ctx: ctx,
		feedback: Advertise(n, prefix+"feedback", typ.Feedback(), DefaultQoS),
		status:   Advertise(n, prefix+"status", msg.GoalStatusArrayType, LatchedQoS)}
	s.publishStatus()
	serveLater(n, prefix+"cancel_goal", msg.CancelGoalType, s.cancelGoal)
	serveLater(n, prefix+"get_result", typ.GetResult(), s.getResult)
	serveBytes(n, prefix+"send_goal", string(typ.SendGoal()), s.sendGoal)
	go s.expire()
	n.onClose(func() {
		s.mu.Lock()
		stop(ErrShutdown)
		s.mu.Unlock()
		s.drain()
	})
}

// actionPrefix remaps an action as a whole. Its parts can be remapped too.
func actionPrefix(n *Node, action string) (prefix string) {
	_ = n.create(args.Topic|args.Service, action, func(full string) error {
		prefix = full
		return nil
	})
	return prefix + "/_action/"
}

func (s *actionServer[G, F, R]) sendGoal(data []byte, reply func([]byte)) {
	var id msg.UUID
	if cdr.Unmarshal(data[:min(len(data), cdr.HeaderSize+len(id.UUID))], &id) != nil {
		reply(encodeResponse(s.node, msg.SendGoalResponse{}))
		return
	}
	var request msg.SendGoalRequest[G]
	malformed := cdr.Unmarshal(data, &request)
	stamp := msg.NewTime(s.node.Clock.Now())

	s.mu.Lock()
	ctx, record, err := s.goals.add(s.ctx, msg.GoalInfo{GoalID: id, Stamp: stamp})
	reply(encodeResponse(s.node, msg.SendGoalResponse{Accepted: err == nil, Stamp: stamp}))
	if err == nil {
		s.running.Add(1)
		s.publishStatus()
	}
	s.mu.Unlock()

	if err != nil {
		s.node.Log.Warn("rejected a goal: " + err.Error())
		return
	}
	s.start(ctx, &Goal[G, F, R]{Request: request.Goal, Malformed: malformed, server: s, record: record})
}

func (s *actionServer[G, F, R]) cancelGoal(r *msg.CancelGoalRequest, reply func([]byte)) {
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
		case <-s.ctx.Done():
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

func (s *actionServer[G, F, R]) drain() {
	done := make(chan struct{})
	go func() {
		s.running.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(shutdownGrace):
	}
}
