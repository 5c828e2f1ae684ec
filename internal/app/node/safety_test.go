package node

import (
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
	"ctilqr/policy"
)

// pendulumWeight is the effort that holds the pendulum level.
const pendulumWeight = 0.5 * 9.81

func hingeAt(position, velocity float64) *msg.JointState {
	return &msg.JointState{Name: []string{"hinge"}, Position: []float64{position}, Velocity: []float64{velocity}}
}

func (u *user) stop() msg.TriggerResponse {
	u.t.Helper()
	response, err := ros.Dial(u.Node, StopService, msg.TriggerType).Call(rostest.Context(u.t), struct{}{})
	rostest.Check(u.t, err)
	return response
}

// awaitFollower waits until the planner has discovered a subscriber, by stopping the robot.
func (u *user) awaitFollower() {
	u.t.Helper()
	stop := ros.Dial(u.Node, StopService, msg.TriggerType)
	rostest.Eventually(u.t, "a follower", func() bool {
		response, err := stop.Call(rostest.Context(u.t), struct{}{})
		return err == nil && response.Success
	})
}

func TestStopHoldsARobotBeforeItsFirstGoal(t *testing.T) {
	start(t, Planner, with(patient, "robot_description:="+pendulum))
	u := newUser(t)
	if r := u.stop(); r.Success || !strings.Contains(r.Message, "no subscriber") {
		t.Errorf("with no tracker, the answer is %+v", r)
	}
	start(t, Tracker, with(nil, "tracker.state_timeout:=30"))
	rostest.Check(t, ros.Advertise(u.Node, "robot_description", msg.StringType, ros.LatchedQoS).Publish(&msg.String{Data: pendulum}))
	u.drive(hingeAt(math.Pi/2, 0))
	u.commands().Await(t, "the pendulum's weight", func(m msg.Float64MultiArray) bool { return math.Abs(m.Data[0]-pendulumWeight) < 1e-6 })

	id := u.send(PlanGoal{Mode: planner.Execute, Horizon: 100, Reference: lift.Reference})
	u.awaitExecution(id, 0)
	if r := u.stop(); !r.Success {
		t.Errorf("the answer is %+v", r)
	}
	u.expect(id, planner.Cancelled, "told to stop")
}

func TestExecutionFailsWithNoSubscriber(t *testing.T) {
	start(t, Planner, with(patient, "robot_description:="+pendulum))
	u := newUser(t)
	u.drive(hingeAt(0.5, 0)) // at the target already
	u.expect(u.send(PlanGoal{Mode: planner.Execute, Reference: lift.Reference}), planner.NotFollowed, "no subscriber")
}

func TestExecutionWaitsForARobotThatIsFoundLate(t *testing.T) {
	start(t, Planner, with(patient, "robot_description:="+pendulum))
	u := newUser(t)
	id := u.send(PlanGoal{Mode: planner.Execute, Horizon: 100, Reference: lift.Reference})
	time.Sleep(discoveryTime + 200*time.Millisecond)
	u.drive(hingeAt(0.5, 0))
	watch(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS)
	u.awaitExecution(id, 0)
}

func TestExecutionFailsWhenItsTrackerEnds(t *testing.T) {
	for signal, text := range map[syscall.Signal]string{syscall.SIGKILL: "the tracker is gone", syscall.SIGINT: "shutting down"} {
		t.Run(signal.String(), func(t *testing.T) {
			line := append(with(patient, "robot_description:="+pendulum, "execute.settle_time:=100", "tracker.state_timeout:=30"),
				"-r", "ilqr_node/policy:=/elsewhere")
			start(t, Planner, line)
			tracker := spawnNode(t, Tracker, line)
			u := newUser(t)
			u.drive(hingeAt(0.5, 0))
			statuses := watch(u.Node, "/elsewhere/status", StatusType, ros.DefaultQoS)
			statuses.Await(t, "the tracker", func(TrackerStatus) bool { return true })
			u.awaitFollower()
			id := u.send(PlanGoal{Mode: planner.Execute, Horizon: 0.5, Reference: lift.Reference})
			statuses.Await(t, "the hold", func(s TrackerStatus) bool { return s.Phase == uint8(policy.Holding) })
			rostest.Check(t, tracker.Process.Signal(signal))
			u.expect(id, planner.NotFollowed, text)
		})
	}
}

func TestTrackerLogsARefusal(t *testing.T) {
	console, _ := start(t, Tracker, nil)
	u := newUser(t)
	u.drive(cartAt(0.4))
	p := spring(time.Now().Add(-time.Hour))
	p.MaxDeviation = 0.5
	rostest.Check(t, ros.Advertise(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS).Publish(p))
	awaitText(t, console, `refused a policy: the robot is not on it: joint "slider_to_cart" is 0.4 from the plan`)
}

func TestCommandsGoInTheOrderOfTheControllersParameter(t *testing.T) {
	for name, line := range map[string][]string{"by default": nil, "against tracker.joints": with(nil, "tracker.joints:=[a, b]")} {
		t.Run(name, func(t *testing.T) {
			controller, _ := rostest.Node(t, "arm_controller")
			ros.Serve(controller, "~/get_parameters", msg.GetParametersType, func(r *msg.ParameterNames) (response msg.GetParametersResponse) {
				if slices.Equal(r.Names, []string{"joints"}) {
					response.Values = append(response.Values, msg.NewParameterValue([]string{"b", "a"}))
				}
				return response
			})
			console, _ := start(t, Tracker, append(line, "-r", CommandsTopic+":=/arm_controller/commands"))
			awaitText(t, console, `the order of /arm_controller: ["b" "a"]`)
			u := newUser(t)
			both, zero := []string{"a", "b"}, []float64{0, 0}
			u.drive(&msg.JointState{Name: both, Position: zero, Velocity: zero})
			rostest.Check(t, ros.Advertise(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS).Publish(new(policyMessage(&policy.Policy{
				Joints: both, Actuated: both, Time: []float64{0}, Position: zero, Velocity: zero, Effort: zero, D: zero, K: make([]float64, 8),
				EffortLimit: []float64{9, 9}, Continuous: []bool{false, false},
				HoldPosition: zero, HoldEffort: []float64{1, 2}, HoldGain: make([]float64, 8)}, time.Now()))))
			watch(u.Node, "/arm_controller/commands", msg.Float64MultiArrayType, ros.DefaultQoS).
				Await(t, "b's effort first", func(m msg.Float64MultiArray) bool { return slices.Equal(m.Data, []float64{2, 1}) })
		})
	}
}

func TestControllersStopStartsFromTheMeasuredState(t *testing.T) {
	start(t, Planner, with(patient, "robot_description:="+pendulum, "output.joint_trajectory_controller:=true"))
	u := newUser(t)
	state := u.drive(hingeAt(0, 0))
	trajectories := watch(u.Node, "ilqr_node/trajectory", msg.JointTrajectoryType, ros.LatchedQoS)
	u.expect(u.send(lift), planner.None, "")
	state.Store(hingeAt(3, 0))
	preview := PlanGoal{Mode: planner.Preview, Horizon: 1, Reference: lift.Reference}
	rostest.Eventually(t, "the new state", func() bool { return u.result(u.send(preview)).Policy.Position[0] == 3 })
	u.cancel(u.send(PlanGoal{Mode: planner.Execute, Horizon: 100, Reference: lift.Reference}))
	halt := trajectories.Await(t, "a halt", func(m msg.JointTrajectory) bool { return len(m.Points) == 1 })
	if halt.Points[0].Positions[0] != 3 {
		t.Errorf("the halt is %+v", halt)
	}
}
