package node

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ctilqr/geometry"
	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
)

// gantry carries a ball 0.05 m in radius, with its tip 0.1 m below. At positions x and y the ball
// is at (x, y, 1), turned about z by the third joint. The table's origin is at (1, 0, 0.5), and
// its x axis lies along the world's y.
var gantry = with(patient, "model.urdf:=testdata/gantry.urdf")

var gantryStart = msg.JointState{Name: []string{"x", "y", "turn"}, Position: []float64{0, 0, 0}}

// gantryTo is a goal that needs no joint states.
func gantryTo(mode planner.Mode, x, y float64) MoveGoal {
	return MoveGoal{PlanGoal: PlanGoal{Mode: mode, Start: gantryStart, Horizon: 2, Reference: msg.JointTrajectory{
		JointNames: gantryStart.Name, Points: []msg.JointTrajectoryPoint{{Positions: []float64{x, y, 0}}}}}}
}

// yawed returns a pose that is turned about z.
func yawed(x, y, z, angle float64) msg.Pose {
	return msg.Pose{Position: msg.Point{X: x, Y: y, Z: z}, Orientation: msg.Quaternion{Z: math.Sin(angle / 2), W: math.Cos(angle / 2)}}
}

func near(a, b []float64, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= tolerance })
}

// mover is a user's client of ~/move.
type mover struct {
	*ros.ActionClient[MoveGoal, PlanFeedback, MoveResult]
	t        testing.TB
	feedback rostest.Latest[msg.FeedbackMessage[PlanFeedback]]
}

func (u *user) mover() *mover {
	m := &mover{t: u.t}
	m.ActionClient = ros.DialAction(u.Node, MoveAction, MoveType, m.feedback.Put)
	return m
}

func (m *mover) send(goal MoveGoal) msg.UUID {
	m.t.Helper()
	id := ros.NewGoalID()
	rostest.Check(m.t, m.Send(rostest.Context(m.t), id, goal))
	return id
}

// expect checks a goal's code and state, that its message contains text, and that a failure has no plan.
func (m *mover) expect(id msg.UUID, code planner.Code, text string) MoveResult {
	m.t.Helper()
	response, err := m.Result(rostest.Context(m.t), id)
	rostest.Check(m.t, err)
	r := response.Result
	if r.ErrorCode != code || !strings.Contains(r.ErrorMsg, text) || response.Status != finalState(code) {
		m.t.Fatalf("the goal ended in state %d with %v, %q; want %v, %q", response.Status, r.ErrorCode, r.ErrorMsg, code, text)
	}
	if code != planner.None && (r.Duration != 0 || len(r.FinalPositions)+len(r.Policy) > 0) {
		m.t.Errorf("a failure came with a plan: %+v", r)
	}
	return r
}

func (m *mover) succeed(goal MoveGoal) MoveResult {
	m.t.Helper()
	return m.expect(m.send(goal), planner.None, "")
}

func TestMoveHasThePolicyOnlyInAPreview(t *testing.T) {
	start(t, Planner, gantry)
	u := newUser(t)
	m := u.mover()
	r := m.succeed(gantryTo(planner.Publish, 0.5, -0.25))
	if len(r.Policy) != 0 || r.Duration != 2 || r.Cost <= 0 || r.PlanningTime.Seconds() <= 0 ||
		!slices.Equal(r.JointNames, gantryStart.Name) || !near(r.FinalPositions, []float64{0.5, -0.25, 0}, 0.01) {
		t.Errorf("the result is %+v", r)
	}

	goal := gantryTo(planner.Preview, -0.5, 0)
	preview, same := m.succeed(goal), u.expect(u.send(goal.PlanGoal), planner.None, "")
	if len(preview.Policy) != 1 || !reflect.DeepEqual(preview.Policy[0].Policy, same.Policy.Policy) || preview.Cost != same.Cost {
		t.Errorf("the preview has %d policies, or not that of ~/plan", len(preview.Policy))
	}
	p := watch(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS).Await(t, "the policy", func(Policy) bool { return true })
	if end := p.Position[len(p.Position)-3:]; p.Header.Stamp != r.StartTime || !slices.Equal(end, r.FinalPositions) {
		t.Errorf("the published policy starts at %v and ends at %v, but the result is %+v", p.Header.Stamp, end, r)
	}
}

func TestGoalsOnTheTwoActionsShareOneLifeCycle(t *testing.T) {
	start(t, Planner, convex)
	u := newUser(t)
	m := u.mover()
	first := u.send(PlanGoal{}) // Each waits for joint states.
	second := m.send(MoveGoal{})
	u.expect(first, planner.Replaced, "")
	third := u.send(PlanGoal{})
	m.expect(second, planner.Replaced, "")
	fourth := m.send(MoveGoal{})
	u.expect(third, planner.Replaced, "")
	u.stop()
	m.expect(fourth, planner.Cancelled, "told to stop")

	fifth := m.send(MoveGoal{})
	_, err := m.Cancel(rostest.Context(t), fifth)
	rostest.Check(t, err)
	m.expect(fifth, planner.Cancelled, "")
}

func TestMoveRefusesFieldsThatContradictEachOther(t *testing.T) {
	start(t, Planner, gantry)
	u := newUser(t)
	m := u.mover()
	joints, somewhere := gantryTo(planner.Publish, 0.5, 0).PlanGoal, msg.PoseStamped{Pose: yawed(0.5, 0, 1, 0)}
	for _, c := range []struct {
		goal MoveGoal
		want string
	}{
		{MoveGoal{Pose: somewhere}, "no link"},
		{MoveGoal{PlanGoal: joints, Pose: msg.PoseStamped{Pose: yawed(0, 0, 0, 1)}}, "no link"},
		{MoveGoal{PlanGoal: joints, Pose: msg.PoseStamped{Header: msg.Header{FrameID: "table"}}}, "no link"},
		{MoveGoal{PlanGoal: joints, FreeOrientation: true}, "no link"},
		{MoveGoal{PlanGoal: joints, Link: "ball", Pose: somewhere}, `both a reference and a pose for link "ball"`},
		{MoveGoal{Link: "ball", Pose: msg.PoseStamped{Pose: msg.Pose{Position: somewhere.Pose.Position}}}, "set free_orientation"},
	} {
		m.expect(m.send(c.goal), planner.InvalidGoal, c.want)
	}
	m.succeed(MoveGoal{PlanGoal: joints, Pose: msg.PoseStamped{Pose: defaultPose}}) // as rclpy and rclcpp leave it

	lookalike := ros.DialAction(u.Node, MoveAction, msg.Action[PlanGoal, PlanFeedback, MoveResult](MoveType), nil)
	if r, err := lookalike.Do(rostest.Context(t), joints); err != nil || !strings.Contains(r.Result.ErrorMsg, "cannot decode the goal") {
		t.Errorf("a goal that ends early gave %v, %+v", err, r)
	}
}

func TestMoveToAPose(t *testing.T) {
	start(t, Planner, gantry)
	m := newUser(t).mover()
	goal := MoveGoal{PlanGoal: PlanGoal{Start: gantryStart, Horizon: 2}, Link: "tip",
		Pose: msg.PoseStamped{Header: msg.Header{FrameID: "table"}, Pose: yawed(0.3, 0.4, 0.4, -0.5)}}
	if r := m.succeed(goal); !near(r.FinalPositions, []float64{0.6, 0.3, math.Pi/2 - 0.5}, 0.01) {
		t.Errorf("it ends at %v", r.FinalPositions)
	}
	// The gantry cannot tilt.
	goal.Pose.Pose.Orientation, goal.FreeOrientation = msg.Quaternion{X: 1}, true
	if r := m.succeed(goal); !near(r.FinalPositions, []float64{0.6, 0.3, 0}, 0.01) {
		t.Errorf("with its orientation free, it ends at %v", r.FinalPositions)
	}
	goal.Pose.Header.FrameID = "ball"
	m.expect(m.send(goal), planner.InvalidGoal, `"ball" is not one of the robot's fixed links`)
	goal.Pose.Header.FrameID, goal.Link = "table", "top"
	m.expect(m.send(goal), planner.InvalidGoal, `no link "top"`)
}

// The gantry moves 4 kg along x, with at most 40 N and 1 m/s.
func TestFastestMovesKeepToTheirScaling(t *testing.T) {
	start(t, Planner, with(gantry, "limits.acceleration:=[4.0, 4.0, 4.0]"))
	m := newUser(t).mover()
	for _, c := range []struct {
		scaling             planner.Scaling
		speed, acceleration float64
	}{
		{planner.Scaling{}, 1, 4},
		{planner.Scaling{Velocity: 0.5}, 0.5, 4},
		{planner.Scaling{Acceleration: 0.5}, 1, 2},
		{planner.Scaling{Effort: 0.2}, 1, 0.9 * 0.2 * 40 / 4}, // with the default reserve
	} {
		goal := gantryTo(planner.Preview, 1, 0)
		goal.Fastest, goal.VelocityScaling, goal.AccelerationScaling, goal.EffortScaling = true, c.scaling.Velocity, c.scaling.Acceleration, c.scaling.Effort
		if r, want := m.succeed(goal), 1/c.speed+c.speed/c.acceleration; math.Abs(r.Duration/want-1) > 0.02 {
			t.Errorf("with %+v it takes %v s, and the trapezoid %v s", c.scaling, r.Duration, want)
		}
	}
	goal := gantryTo(planner.Preview, 1, 0)
	goal.VelocityScaling = 1.5
	m.expect(m.send(goal), planner.InvalidGoal, "1.5")
}

func TestMoveExecutes(t *testing.T) {
	line := with(patient, "robot_description:="+pendulum, "tracker.state_timeout:=30", "use_sim_time:=true", "sim.publish_clock:=true")
	for _, role := range []Role{Planner, Tracker, Sim} {
		start(t, role, line)
	}
	u := newUser(t)
	m, states := u.mover(), watch(u.Node, JointStatesTopic, msg.JointStateType, ros.SensorQoS)
	u.awaitFollower()
	goal := MoveGoal{PlanGoal: lift}
	goal.Mode = planner.Execute
	r := m.succeed(goal)
	m.feedback.Await(t, "feedback", func(f msg.FeedbackMessage[PlanFeedback]) bool { return f.Feedback.Executing })
	if state, _ := states.Get(); len(r.Policy) > 0 || !near(state.Position, r.FinalPositions, 0.05) || !near(state.Position, []float64{0.5}, 0.05) {
		t.Errorf("the robot is at %v after %+v", state.Position, r)
	}
}

func TestAnObjectInTheWayStopsAPublishedPlan(t *testing.T) {
	console, _ := start(t, Planner, gantry)
	u := newUser(t)
	scene, goal := u.scene(), gantryTo(planner.Publish, 1, 0)
	goal.Horizon = 100
	u.mover().succeed(goal)
	scene.publish(ballAt("pillar", "world", yawed(0.8, 0, 1, 0)))
	awaitText(t, console, `stopped the robot: object "pillar" is in the way of link`)
	watch(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS).Await(t, "a stop", func(p Policy) bool { return len(p.Time) == 0 })
}

func TestMoveAvoidsAnObject(t *testing.T) {
	start(t, Planner, gantry)
	u := newUser(t)
	m, scene := u.mover(), u.scene()
	centre := geometry.V(0.5, 0.02, 1)
	scene.publish(ballAt("pillar", "world", yawed(centre.X, centre.Y, centre.Z, 0)))
	scene.awaitObstacles(1)
	p := m.succeed(gantryTo(planner.Preview, 1, 0)).Policy[0]
	for q := range slices.Chunk(p.Position, 3) {
		if gap := geometry.V(q[0], q[1], 1).Sub(centre).Norm() - 0.1 - 0.05; gap < 0 {
			t.Fatalf("at %v the gap is %v", q, gap)
		}
	}
	m.expect(m.send(gantryTo(planner.Publish, 0.5, 0)), planner.InvalidGoal, `"pillar"`)

	scene.publish(msg.CollisionObject{ID: "pillar", Operation: uint8(planner.Remove)})
	scene.awaitObstacles(0)
	m.succeed(gantryTo(planner.Publish, 0.5, 0))
}
