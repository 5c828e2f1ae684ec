package node

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
)

const (
	controllerAction = "/arm/follow_joint_trajectory"
	// gripper is two sliders, of which the controller has one.
	gripper = `<robot name="g"><link name="base"/>
<link name="hand"><inertial><mass value="1"/></inertial></link><link name="tip"><inertial><mass value="1"/></inertial></link>
<joint name="slide" type="prismatic"><parent link="base"/><child link="hand"/><axis xyz="1 0 0"/></joint>
<joint name="finger" type="prismatic"><parent link="hand"/><child link="tip"/><axis xyz="0 1 0"/></joint></robot>`
)

type (
	trajectoryGoal   = ros.Goal[msg.FollowJointTrajectoryGoal, struct{}, msg.FollowJointTrajectoryResult]
	trajectoryResult = msg.FollowJointTrajectoryResult
)

// slideTo is a goal for the gripper, which stands at zero.
func slideTo(mode planner.Mode, horizon, slide, finger float64) PlanGoal {
	return PlanGoal{Mode: mode, Horizon: horizon, Reference: msg.JointTrajectory{
		JointNames: []string{"slide", "finger"}, Points: []msg.JointTrajectoryPoint{{Positions: []float64{slide, finger}}}}}
}

// controllerNode is a node that names the given joints, and has yet to serve its action.
func controllerNode(t *testing.T, joints ...string) *ros.Node {
	n, _ := rostest.Node(t, "arm")
	if joints != nil {
		ros.Serve(n, "~/get_parameters", msg.GetParametersType, func(*msg.ParameterNames) msg.GetParametersResponse {
			return msg.GetParametersResponse{Values: []msg.ParameterValue{msg.NewParameterValue(joints)}}
		})
	}
	return n
}

// mockController accepts every goal, and leaves it to the test to end it, unless it is cancelled.
type mockController struct{ goals, cancelled chan *trajectoryGoal }

func newMockController(t *testing.T, joints ...string) mockController {
	c := mockController{make(chan *trajectoryGoal, 64), make(chan *trajectoryGoal, 64)}
	ros.ServeAction(controllerNode(t, joints...), controllerAction, msg.FollowJointTrajectoryType, func(g *trajectoryGoal) func() bool {
		c.goals <- g
		return func() bool {
			c.cancelled <- g
			go func() { _ = g.Finish(msg.GoalCanceled, trajectoryResult{}) }()
			return true
		}
	})
	return c
}

// throughAction starts a planner of the gripper, and waits until it has found a server.
func throughAction(t *testing.T, assignments ...string) (u *user, console *rostest.Console, stop func()) {
	console, stop = start(t, Planner, with(with(patient, "robot_description:="+gripper, "output.follow_joint_trajectory:="+controllerAction), assignments...))
	u = newUser(t)
	u.drive(&msg.JointState{Name: []string{"slide", "finger"}, Position: []float64{0, 0}, Velocity: []float64{0, 0}})
	u.awaitFollower()
	return u, console, stop
}

func TestOnlyTheControllersJointsAreSent(t *testing.T) {
	c := newMockController(t, "slide")
	u, _, _ := throughAction(t)
	plan := u.expect(u.send(slideTo(planner.Publish, 1, 0.3, 0)), planner.None, "").Policy
	sent := rostest.Receive(t, c.goals).Request.Trajectory
	end := sent.Points[len(sent.Points)-1]
	if !slices.Equal(sent.JointNames, []string{"slide"}) || len(sent.Points) != len(plan.Time) || sent.Header.Stamp != (msg.Time{}) ||
		!slices.Equal(end.Positions, plan.Position[len(plan.Position)-2:][:1]) || !slices.Equal(end.Velocities, []float64{0}) || end.Effort != nil {
		t.Errorf("the trajectory of %q has the stamp %v, and ends with %+v", sent.JointNames, sent.Header.Stamp, end)
	}

	policies := watch(u.Node, PolicyTopic, PolicyType, ros.QoS{Latched: true, Depth: 10})
	policies.Await(t, "the first plan", func(Policy) bool { return true })
	u.expect(u.send(slideTo(planner.Publish, 1, 0.3, 0.2)), planner.NotFollowed, `moves joint "finger" by 0.2`)
	rostest.Receive(t, c.cancelled)
	policies.Await(t, "a stop", func(p Policy) bool { return len(p.Time) == 0 })
	if _, count := policies.Get(); count != 2 || len(c.goals) > 0 {
		t.Errorf("the failed plan went out: %d policies and %d more goals", count, len(c.goals))
	}
}

func TestAControllerThatNamesNoJointsGetsThemAll(t *testing.T) {
	c := newMockController(t)
	u, _, _ := throughAction(t)
	u.expect(u.send(slideTo(planner.Publish, 1, 0.3, 0.2)), planner.None, "")
	if names := rostest.Receive(t, c.goals).Request.Trajectory.JointNames; len(names) != 2 {
		t.Errorf("it got %q", names)
	}
}

func TestAMovingRobotsTrajectoryIsStamped(t *testing.T) {
	c := newMockController(t, "hinge")
	start(t, Planner, with(patient, "robot_description:="+pendulum, "output.follow_joint_trajectory:="+controllerAction, "use_sim_time:=true"))
	u := newUser(t)
	repeat(u, "/clock", msg.ClockType, &msg.Clock{Clock: msg.Time{Sec: 7}})
	u.drive(hingeAt(0, 0.4))
	u.awaitFollower()
	plan := u.expect(u.send(lift), planner.None, "").Policy
	if stamp := rostest.Receive(t, c.goals).Request.Trajectory.Header.Stamp; stamp != plan.Header.Stamp || stamp.Sec != 7 {
		t.Errorf("the stamp is %v, and the policy's %v", stamp, plan.Header.Stamp)
	}
}

func TestTheControllersResultDecidesAnExecution(t *testing.T) {
	c := newMockController(t, "slide")
	u, _, _ := throughAction(t, "execute.settle_time:=0.01", "execute.settle_timeout:=100")
	for _, e := range []struct {
		state  msg.GoalState
		result trajectoryResult
		code   planner.Code
		text   string
	}{
		{msg.GoalAborted, trajectoryResult{ErrorCode: -4, ErrorString: "the elbow lags"}, planner.NotFollowed,
			controllerAction + " cannot follow the plan: it aborted the trajectory with PATH_TOLERANCE_VIOLATED: the elbow lags"},
		{msg.GoalCanceled, trajectoryResult{ErrorString: "another goal came"}, planner.NotFollowed, "it cancelled the trajectory: another goal came"},
		{msg.GoalSucceeded, trajectoryResult{ErrorCode: -9}, planner.NotFollowed, "with code -9"},
		{msg.GoalSucceeded, trajectoryResult{}, planner.None, ""},
	} {
		id := u.send(slideTo(planner.Execute, 0.1, 0, 0))
		u.awaitExecution(id, 0.3) // by when the robot has settled
		rostest.Check(t, rostest.Receive(t, c.goals).Finish(e.state, e.result))
		u.expect(id, e.code, e.text)
	}
}

func TestCancelStopAndShutdownCancelTheControllersGoal(t *testing.T) {
	c := newMockController(t, "slide")
	u, _, shutDown := throughAction(t)
	cancels := func(g *trajectoryGoal) {
		t.Helper()
		if rostest.Receive(t, c.cancelled) != g {
			t.Fatal("another goal was cancelled")
		}
	}
	execute := func() (msg.UUID, *trajectoryGoal) {
		return u.send(slideTo(planner.Execute, 100, 0, 0)), rostest.Receive(t, c.goals)
	}
	id, goal := execute()
	u.cancel(id)
	u.expect(id, planner.Cancelled, "")
	cancels(goal)

	// ~/stop reaches a goal that this node did not send.
	other := ros.DialAction(u.Node, controllerAction, msg.FollowJointTrajectoryType, nil)
	rostest.Check(t, other.Send(rostest.Context(t), ros.NewGoalID(), msg.FollowJointTrajectoryGoal{}))
	if r := u.stop(); !r.Success {
		t.Errorf("the answer is %+v", r)
	}
	cancels(rostest.Receive(t, c.goals))

	_, goal = execute()
	shutDown()
	cancels(goal)
}

func TestARejectionFailsTheGoalWithTheControllersLog(t *testing.T) {
	n := controllerNode(t, "slide")
	ros.Advertise(n, controllerAction+"/_action/status", msg.GoalStatusArrayType, ros.LatchedQoS)
	ros.Serve(n, controllerAction+"/_action/cancel_goal", msg.CancelGoalType, func(*msg.CancelGoalRequest) msg.CancelGoalResponse {
		return msg.CancelGoalResponse{ReturnCode: msg.CancelUnknownGoal}
	})
	var silent atomic.Bool
	ros.Serve(n, controllerAction+"/_action/send_goal", msg.FollowJointTrajectoryType.SendGoal(),
		func(*msg.SendGoalRequest[msg.FollowJointTrajectoryGoal]) msg.SendGoalResponse {
			if n.Log.Info("got a goal"); !silent.Load() {
				n.Log.Error("Controller is not running.")
			}
			return msg.SendGoalResponse{}
		})
	u, _, _ := throughAction(t)
	for _, mode := range []planner.Mode{planner.Publish, planner.Execute} {
		rostest.Eventually(t, "the reason, once /rosout is discovered", func() bool {
			r := u.expect(u.send(slideTo(mode, 1, 0, 0)), planner.NotFollowed, "it rejected the trajectory")
			return strings.HasSuffix(r.ErrorMsg, ": Controller is not running.")
		})
	}
	silent.Store(true)
	u.expect(u.send(slideTo(planner.Publish, 1, 0, 0)), planner.NotFollowed, "see its log")
}

// slowController takes a goal and never answers. It lists that goal only once it has been asked
// to cancel it, and then refuses so many cancellations before it agrees to one.
func slowController(t *testing.T, refusals int) (goals, cancelled chan msg.UUID) {
	n := controllerNode(t, "slide")
	statuses := ros.Advertise(n, controllerAction+"/_action/status", msg.GoalStatusArrayType, ros.LatchedQoS)
	goals, cancelled = make(chan msg.UUID, 1), make(chan msg.UUID, 8)
	asked := 0
	ros.Serve(n, controllerAction+"/_action/cancel_goal", msg.CancelGoalType, func(r *msg.CancelGoalRequest) (answer msg.CancelGoalResponse) {
		if r.GoalInfo.GoalID == (msg.UUID{}) {
			return msg.CancelGoalResponse{ReturnCode: msg.CancelRejected}
		}
		switch asked++; {
		case asked == 1:
			answer.ReturnCode = msg.CancelUnknownGoal
			_ = statuses.Publish(&msg.GoalStatusArray{StatusList: []msg.GoalStatus{
				{GoalInfo: msg.GoalInfo{GoalID: ros.NewGoalID()}, Status: msg.GoalExecuting}, {GoalInfo: r.GoalInfo, Status: msg.GoalExecuting}}})
		case asked <= 1+refusals:
			answer.ReturnCode = msg.CancelRejected
		default:
			cancelled <- r.GoalInfo.GoalID
		}
		return answer
	})
	ros.Serve(n, controllerAction+"/_action/send_goal", msg.FollowJointTrajectoryType.SendGoal(),
		func(r *msg.SendGoalRequest[msg.FollowJointTrajectoryGoal]) msg.SendGoalResponse {
			goals <- r.GoalID
			<-t.Context().Done()
			return msg.SendGoalResponse{}
		})
	return goals, cancelled
}

func TestAGoalThatIsAcceptedTooLateIsCancelledUntilTheControllerAgrees(t *testing.T) {
	goals, cancelled := slowController(t, 2)
	u, _, _ := throughAction(t)
	u.expect(u.send(slideTo(planner.Publish, 1, 0.3, 0)), planner.NotFollowed, "has not answered")
	if rostest.Receive(t, goals) != rostest.Receive(t, cancelled) {
		t.Error("another goal was cancelled")
	}
	if r := u.stop(); r.Success || !strings.Contains(r.Message, "refuses to cancel") {
		t.Errorf("a stop that is refused gets the answer %+v", r)
	}
}

func TestShutdownCancelsAGoalThatTheControllerHasYetToList(t *testing.T) {
	goals, cancelled := slowController(t, 0)
	u, _, shutDown := throughAction(t)
	u.send(slideTo(planner.Execute, 1, 0.3, 0))
	id := rostest.Receive(t, goals)
	if shutDown(); rostest.Receive(t, cancelled) != id {
		t.Error("another goal was cancelled")
	}
}

func TestAnActionWithNoServerFailsAllButAPreview(t *testing.T) {
	start(t, Planner, with(patient, "robot_description:="+pendulum, "output.follow_joint_trajectory:=arm/follow"))
	u := newUser(t)
	u.drive(hingeAt(0, 0))
	policies := watch(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS) // which is no follower now
	u.expect(u.send(lift), planner.NotFollowed, "the action /arm/follow has no server")
	u.expect(u.send(PlanGoal{Mode: planner.Preview, Horizon: 1, Reference: lift.Reference}), planner.None, "")
	if _, count := policies.Get(); count > 0 {
		t.Error("a plan was published")
	}
	if r := u.stop(); r.Success || !strings.Contains(r.Message, "no server") {
		t.Errorf("the answer to a stop is %+v", r)
	}
}
