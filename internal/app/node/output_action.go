package node

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"sync"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/planner"
	"ctilqr/policy"
)

const (
	// cancelTime bounds the wait for an answer to a cancellation, and listingTime the wait, as the
	// node ends, for a withdrawn goal to be listed. Both leave it time to end.
	cancelTime, listingTime = 400 * time.Millisecond, 200 * time.Millisecond
	// restSpeed is the speed below which a plan starts from rest.
	restSpeed = 0.1
)

// actionOutput sends plans to a trajectory controller as goals of its action, and stops as
// cancellations.
//
// The ids of its goals are one random prefix and a count. A stop withdraws all up to the
// newest, and any of those that the controller lists as active, then or later, is cancelled.
// So a cancellation that overtakes its goal is made up for.
type actionOutput struct {
	node       *ros.Node
	name       string
	client     *ros.ActionClient[msg.FollowJointTrajectoryGoal, struct{}, msg.FollowJointTrajectoryResult]
	controller *controller
	report     func(policy.Status)
	prefix     [8]byte
	ctx        context.Context // ends with close
	end        context.CancelFunc
	cancelling sync.WaitGroup

	mu                sync.Mutex
	newest, withdrawn uint64
	arrived           uint64             // the newest that the controller has listed
	abandon           context.CancelFunc // stops sending the newest goal, and waiting for its result
	sent              chan struct{}      // closed once it has been answered or abandoned
	active            []msg.UUID         // as the controller last listed them
}

// newActionOutput calls report with each answer to the newest plan.
func newActionOutput(n *ros.Node, action string, report func(policy.Status)) (*actionOutput, error) {
	if !ros.Carries(n, msg.JointToleranceType) {
		return nil, errors.New("this node was built without control_msgs")
	}
	name := n.Action(action)
	if err := n.Err(); err != nil {
		return nil, err
	}
	a := &actionOutput{node: n, name: name, report: report, abandon: func() {}, sent: make(chan struct{}),
		client:     ros.DialAction(n, action, msg.FollowJointTrajectoryType, nil),
		controller: watchController(n, path.Dir(name))}
	a.prefix = [8]byte(new(ros.NewGoalID()).UUID[:])
	a.ctx, a.end = context.WithCancel(context.Background())
	close(a.sent)
	a.client.Watch(a.listed)
	return a, nil
}

// close gives the last cancellations time to arrive. A goal that was not withdrawn goes on.
func (a *actionOutput) close() {
	for began := time.Now(); a.unlisted() && time.Since(began) < listingTime; {
		time.Sleep(listingTime / 50)
	}
	a.mu.Lock()
	a.end()
	a.mu.Unlock()
	a.cancelling.Wait()
}

// unlisted reports whether the controller has yet to list a goal that was withdrawn.
func (a *actionOutput) unlisted() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.arrived < a.withdrawn
}

func (a *actionOutput) link() planner.Link {
	switch {
	case !a.client.Served():
		a.controller.doubt()
		return planner.Unlinked
	case !a.controller.named(a.ctx):
		return planner.Linking
	}
	return planner.Linked
}

func (a *actionOutput) id(count uint64) msg.UUID {
	return msg.UUID{UUID: [16]byte(binary.BigEndian.AppendUint64(a.prefix[:], count))}
}

// count returns zero for another client's goal.
func (a *actionOutput) count(id msg.UUID) uint64 {
	if [8]byte(id.UUID[:]) != a.prefix {
		return 0
	}
	return binary.BigEndian.Uint64(id.UUID[8:])
}

// send makes t the controller's goal, in the background, and reports whether it suits the
// controller. Joints that that lacks may move by tolerance.
func (a *actionOutput) send(t msg.JointTrajectory, start time.Time, tolerance float64) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.abandon()
	if err := a.controller.share(&t, tolerance); err != nil {
		a.report(policy.Status{Policy: start, Phase: policy.Stopped, Reason: err, Failed: true})
		return false
	}
	// The controller jumps to where a stamped trajectory is when it arrives. A robot at rest can wait for it instead.
	if !slices.ContainsFunc(t.Points[0].Velocities, func(v float64) bool { return math.Abs(v) > restSpeed }) {
		t.Header.Stamp = msg.Time{}
	}
	ctx, abandon := context.WithCancel(a.ctx)
	before, sent := a.sent, make(chan struct{})
	a.newest, a.abandon, a.sent = a.newest+1, abandon, sent
	go a.follow(ctx, a.id(a.newest), t, start, before, sent)
	return true
}

// follow sends one goal after the one before, and reports its fate unless ctx has ended.
func (a *actionOutput) follow(ctx context.Context, id msg.UUID, t msg.JointTrajectory, start time.Time, before <-chan struct{}, sent chan<- struct{}) {
	report := func(phase policy.Phase, err error) {
		a.mu.Lock()
		defer a.mu.Unlock()
		if ctx.Err() == nil {
			a.report(policy.Status{Policy: start, Phase: phase, Reason: err, Failed: err != nil})
		}
	}
	<-before
	a.controller.complaint(0)
	err := ctx.Err()
	if err == nil {
		err = a.client.Send(ctx, id, msg.FollowJointTrajectoryGoal{Trajectory: t})
	}
	close(sent)
	if errors.Is(err, ros.ErrRejected) { // which has no room for a reason
		err = errors.New("it rejected the trajectory: " + cmp.Or(a.controller.complaint(complaintTime), "see its log for the reason"))
		a.controller.doubt()
	}
	if err != nil {
		report(policy.Stopped, err)
		return
	}
	report(policy.Following, nil)
	response, err := a.client.Result(ctx, id)
	if err = cmp.Or(err, trajectoryFailure(response)); err == nil {
		report(policy.Holding, nil)
	} else if ctx.Err() == nil {
		a.node.Log.Warn(fmt.Sprintf("%s did not follow the plan to its end: %v", a.name, err)) // whose goal may have ended
		report(policy.Stopped, err)
	}
}

func trajectoryFailure(response msg.GetResultResponse[msg.FollowJointTrajectoryResult]) error {
	r, fate := response.Result, "aborted"
	switch {
	case response.Status == msg.GoalSucceeded && r.ErrorCode == 0:
		return nil
	case response.Status == msg.GoalCanceled:
		fate = "cancelled"
	case response.Status == msg.GoalUnknown:
		fate = "has forgotten"
	}
	text := "it " + fate + " the trajectory"
	if r.ErrorCode != 0 {
		text += " with " + cmp.Or(msg.FollowJointTrajectoryErrors[r.ErrorCode], fmt.Sprint("code ", r.ErrorCode))
	}
	if r.ErrorString != "" {
		text += ": " + r.ErrorString
	}
	return errors.New(text)
}

// withdraw cancels every goal that has been sent, in the background.
func (a *actionOutput) withdraw() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.abandon()
	if max(a.withdrawn, a.arrived) < a.newest {
		a.active = append(a.active, a.id(a.newest)) // It may be listed at any moment.
	}
	a.withdrawn = a.newest
	a.cancelWithdrawn()
}

func (a *actionOutput) listed(m *msg.GoalStatusArray) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.active = nil
	for _, s := range m.StatusList {
		a.arrived = max(a.arrived, a.count(s.GoalInfo.GoalID))
		if s.Status == msg.GoalAccepted || s.Status == msg.GoalExecuting {
			a.active = append(a.active, s.GoalInfo.GoalID)
		}
	}
	a.cancelWithdrawn()
}

// cancelWithdrawn runs under mu.
func (a *actionOutput) cancelWithdrawn() {
	for _, id := range a.active {
		if count := a.count(id); count > 0 && count <= a.withdrawn && a.ctx.Err() == nil {
			a.cancelling.Go(func() { a.insist(id) })
		}
	}
}

// insist cancels a goal until the controller agrees, the goal ends or the node does.
func (a *actionOutput) insist(id msg.UUID) {
	var complaints ros.Throttle
	for active := true; active; {
		err := a.cancel(id)
		if err == nil {
			return
		}
		if complaints.Allow() {
			a.node.Log.Error("cannot stop the robot, and will try again: " + err.Error())
		}
		select {
		case <-a.ctx.Done():
			return
		case <-time.After(cancelTime / 4):
		}
		a.mu.Lock()
		active = slices.Contains(a.active, id)
		a.mu.Unlock()
	}
}

// halt cancels every goal at the controller, such as one that this node sent before a restart,
// and waits for the answer.
func (a *actionOutput) halt() error {
	if !a.client.Served() {
		return fmt.Errorf("%s has no server", a.name)
	}
	return a.cancel(msg.UUID{})
}

func (a *actionOutput) cancel(id msg.UUID) error {
	ctx, done := context.WithTimeout(context.Background(), cancelTime)
	defer done()
	response, err := a.client.Cancel(ctx, id)
	a.mu.Lock()
	defer a.mu.Unlock()
	// A server may also give this answer when it has nothing to cancel.
	if err == nil && response.ReturnCode == msg.CancelRejected && len(a.active) > 0 {
		return fmt.Errorf("%s refuses to cancel its trajectory", a.name)
	}
	return err
}
