package node

import (
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/internal/base/version"
	"ctilqr/planner"
	"ctilqr/policy"
)

// spring is a policy whose effort is 1 − 2 × the cart's position, for ever.
func spring(now time.Time) *Policy {
	return new(policyMessage(&policy.Policy{Joints: []string{cart}, Actuated: []string{cart},
		Time: []float64{0}, Position: []float64{0}, Velocity: []float64{0}, Effort: []float64{1}, D: []float64{0}, K: []float64{2, 0},
		EffortLimit: []float64{math.Inf(1)}, Continuous: []bool{false},
		HoldPosition: []float64{0}, HoldEffort: []float64{1}, HoldGain: []float64{2, 0}}, now))
}

func cartAt(position float64) *msg.JointState {
	return &msg.JointState{Name: []string{cart}, Position: []float64{position}, Velocity: []float64{0}}
}

// awaitCommand waits until the last command is the given effort.
func awaitCommand(t testing.TB, commands *rostest.Latest[msg.Float64MultiArray], effort float64) {
	t.Helper()
	commands.Await(t, "a command", func(m msg.Float64MultiArray) bool { return slices.Equal(m.Data, []float64{effort}) })
}

func (u *user) commands() *rostest.Latest[msg.Float64MultiArray] {
	return watch(u.Node, CommandsTopic, msg.Float64MultiArrayType, ros.DefaultQoS)
}

func TestTrackerFallsBackToZero(t *testing.T) {
	tracker := spawnNode(t, Tracker, nil)
	u := newUser(t)
	commands, state := u.commands(), u.drive(cartAt(2))
	policies := ros.Advertise(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS)
	broken := spring(time.Now())
	broken.K[0] = math.NaN()
	for _, fault := range []func() error{
		func() error { state.Store(nil); return nil },
		func() error { state.Store(cartAt(math.NaN())); return nil },
		func() error { return policies.Publish(new(Policy)) },
		func() error { return policies.Publish(broken) },
		func() error { return tracker.Process.Signal(syscall.SIGTERM) },
	} {
		state.Store(cartAt(2))
		rostest.Check(t, policies.Publish(spring(time.Now())))
		awaitCommand(t, commands, -3)
		rostest.Check(t, fault())
		awaitCommand(t, commands, 0)
	}
	rostest.Check(t, tracker.Wait())
}

func TestTrackerBrakesAnArmBeforeItEnds(t *testing.T) {
	_, stop := start(t, Tracker, with(nil, "tracker.state_timeout:=30"))
	u := newUser(t)
	arm := spring(time.Now())
	arm.B, arm.Gravity = []float64{1}, []float64{7}
	rostest.Check(t, ros.Advertise(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS).Publish(arm))
	moving := cartAt(0)
	moving.Velocity[0] = 1
	u.drive(moving)
	var braked atomic.Bool
	commands := new(rostest.Latest[msg.Float64MultiArray])
	ros.Subscribe(u.Node, CommandsTopic, msg.Float64MultiArrayType, ros.QoS{Depth: 200}, func(m *msg.Float64MultiArray) {
		if m.Data[0] != 1 && m.Data[0] < 7 {
			braked.Store(true)
		}
		commands.Put(m)
	})
	awaitCommand(t, commands, 1)
	stop()
	if awaitCommand(t, commands, 7); !braked.Load() {
		t.Error("no command opposed the motion")
	}
}

func TestSimulatedArmStandsStillUntilItsFirstCommand(t *testing.T) {
	console, _ := start(t, Sim, with(nil, "robot_description:="+pendulum, "start.position:=[1.0]"))
	u := newUser(t)
	states := watch(u.Node, JointStatesTopic, msg.JointStateType, ros.SensorQoS)
	command := repeat(u, CommandsTopic, msg.Float64MultiArrayType, &msg.Float64MultiArray{Data: []float64{1, 2}})
	awaitText(t, console, "ignored a command")
	rostest.Eventually(t, "some states", func() bool { _, count := states.Get(); return count > 20 })
	if s, _ := states.Get(); s.Position[0] != 1 {
		t.Errorf("it fell to %v", s.Position)
	}
	command.Store(&msg.Float64MultiArray{Data: []float64{0.25}})
	states.Await(t, "a fall", func(s msg.JointState) bool { return s.Position[0] < 0.9 && s.Effort[0] == 0.25 })
}

func TestSimulatedTimeStartsLatePausesAndJumpsBack(t *testing.T) {
	line := with(convex, "use_sim_time:=true")
	start(t, Planner, with(line, "joint_states.wait:=0.01"))
	start(t, Sim, line)
	trackerConsole, _ := start(t, Tracker, line)
	u := newUser(t)
	states := watch(u.Node, JointStatesTopic, msg.JointStateType, ros.SensorQoS)
	u.expect(u.send(PlanGoal{}), planner.NoJointState, "/clock")

	clock, now := ros.Advertise(u.Node, "/clock", msg.ClockType, ros.DefaultQoS), msg.Time{Sec: 100}
	creepUntil := func(what string, done func() bool) {
		t.Helper()
		rostest.Eventually(t, what, func() bool {
			now.Nanosec += 1e3
			rostest.Check(t, clock.Publish(&msg.Clock{Clock: now}))
			return done()
		})
	}
	goal := quickGoal
	goal.Start = msg.JointState{}
	creepUntil("a plan in simulated time", func() bool { return u.result(u.send(goal)).Policy.Header.Stamp.Sec == 100 })
	creepUntil("the tracker", func() bool { return strings.Contains(trackerConsole.String(), "following") })
	rostest.Eventually(t, "the robot to catch up", func() bool {
		rostest.Check(t, clock.Publish(&msg.Clock{Clock: now}))
		state, _ := states.Get()
		return state.Header.Stamp == now
	})

	// A pause, longer than the tracker's time-out, makes nothing stale and ends nothing.
	goal.Mode = planner.Execute
	id := u.send(goal)
	u.awaitExecution(id, 0)
	_, published := states.Get()
	logged := trackerConsole.String()
	time.Sleep(300 * time.Millisecond)
	if _, count := states.Get(); count != published || strings.Contains(trackerConsole.String()[len(logged):], "stale") {
		t.Errorf("during the pause came %d states and %q", count-published, trackerConsole.String())
	}

	now.Sec = 1
	creepUntil("the safe output", func() bool { return strings.Contains(trackerConsole.String()[len(logged):], "safe output") })
	if r := u.result(id); !strings.Contains(r.ErrorMsg, "jumped back") {
		t.Errorf("after the jump the goal ended with %v, %q", r.ErrorCode, r.ErrorMsg)
	}
}

// lockstep is the clock of a simulation that waits for the tracker, so that a
// busy machine slows the robot down instead of dropping its pole.
func lockstep(u *user) {
	clock := ros.Advertise(u.Node, "/clock", msg.ClockType, ros.DefaultQoS)
	states := watch(u.Node, JointStatesTopic, msg.JointStateType, ros.SensorQoS)
	commands := u.commands()
	done := make(chan struct{})
	u.t.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		now, answered, stepped := time.Unix(1, 0), 0, time.Now()
		for ; u.t.Context().Err() == nil; time.Sleep(time.Millisecond) {
			state, _ := states.Get()
			_, count := commands.Get()
			level := state.Header.Stamp.Time().Equal(now) && (count == 0 || count > answered)
			if missed := time.Since(stepped) > 100*time.Millisecond; level || missed {
				now, answered, stepped = now.Add(4*time.Millisecond), count, time.Now()
			}
			if err := clock.Publish(&msg.Clock{Clock: msg.NewTime(now)}); err != nil {
				u.t.Error(err)
			}
		}
	}()
}

func TestExecutionSurvivesARestartOfThePlanner(t *testing.T) {
	line := with([]string{"--params-file", "../../../params/cartpole.yaml"}, "use_sim_time:=true")
	line = append(line, patient...)
	start(t, Sim, line)
	trackerConsole, _ := start(t, Tracker, line)
	first := spawnNode(t, Planner, line)
	u := newUser(t)
	lockstep(u)
	states := watch(u.Node, JointStatesTopic, msg.JointStateType, ros.SensorQoS)
	balancedAt := func(position float64) {
		t.Helper()
		since, _ := states.Get()
		s := states.Await(t, "a later state", func(m msg.JointState) bool {
			return m.Header.Stamp.Time().Sub(since.Header.Stamp.Time()) > 300*time.Millisecond
		})
		if math.Abs(s.Position[0]-position) > 0.05 || math.Abs(math.Remainder(s.Position[1]-math.Pi, 2*math.Pi)) > 0.02 {
			t.Fatalf("the robot is at %v", s.Position)
		}
	}
	u.awaitFollower()
	u.expect(u.send(PlanGoal{Mode: planner.Execute}), planner.None, "")
	rostest.Check(t, first.Process.Kill())
	balancedAt(0)

	spawnNode(t, Planner, line)
	u = newUser(t) // The first client would go on calling the dead server until its lease ran out.
	move := PlanGoal{Mode: planner.Execute, Horizon: 1.5, Reference: msg.JointTrajectory{
		JointNames: []string{cart, pole}, Points: []msg.JointTrajectoryPoint{{Positions: []float64{0.2, math.Pi}}}}}
	u.awaitFollower()
	u.expect(u.send(move), planner.None, "")
	balancedAt(0.2)

	id := u.send(PlanGoal{Mode: planner.Execute, Horizon: 10})
	u.awaitExecution(id, 0.1)
	logged := len(trackerConsole.String())
	u.cancel(id)
	u.expect(id, planner.Cancelled, "")
	rostest.Eventually(t, "the stop", func() bool { return strings.Contains(trackerConsole.String()[logged:], "asked for a stop") })
	balancedAt(0.2)
}

func TestSignalsEndGoalsAndNodesCleanly(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			node, robot := spawnNode(t, Planner, with(convex, "execute.settle_time:=60")), spawnNode(t, Sim, with(convex, "sim.publish_clock:=true"))
			u := newUser(t)
			if reason := u.set("ilqr_node", useSimTime, true); reason != "" {
				t.Fatal(reason)
			}
			policies := watch(u.Node, PolicyTopic, PolicyType, ros.LatchedQoS)
			status := watch(u.Node, PlanAction+"/_action/status", msg.GoalStatusArrayType, ros.LatchedQoS)
			goal := quickGoal
			goal.Start, goal.Mode = msg.JointState{}, planner.Execute
			u.awaitExecution(u.send(goal), 0)
			policies.Await(t, "the policy", func(p Policy) bool { return len(p.Time) > 0 })
			status.Await(t, "the goal", func(s msg.GoalStatusArray) bool { return len(s.StatusList) == 1 })
			for _, p := range []*process{node, robot} {
				rostest.Check(t, p.Process.Signal(signal))
				rostest.Check(t, p.Wait()) // A node that takes a second exits 1.
			}
			policies.Await(t, "a stop", func(p Policy) bool { return len(p.Time) == 0 })
			status.Await(t, "the goal's end", func(s msg.GoalStatusArray) bool { return s.StatusList[0].Status == msg.GoalAborted })
		})
	}
}

func TestRefusalsToStart(t *testing.T) {
	for _, c := range []struct {
		env, line []string
		status    int
		want      string
	}{
		{nil, []string{"--params-file", "absent.yaml"}, 2, "absent.yaml"},
		{nil, []string{"--version"}, 0, "ilqr_node " + version.Release},
		{nil, with(nil, "horizn:=1"), 2, "horizon"},
		{nil, with(nil, "output.follow_joint_trajectory:=my arm/follow"), 2, "output.follow_joint_trajectory: "},
		{nil, []string{"--", "robot.yaml"}, 2, `unexpected argument "robot.yaml"`},
		{[]string{"env", "ROS_DOMAIN_ID=lab"}, nil, 1, "ROS_DOMAIN_ID"},
		{[]string{"env", "ROS_SECURITY_ENABLE=true", "ROS_SECURITY_STRATEGY=Enforce"}, nil, 1, "no DDS security"},
	} {
		p := spawnNode(t, Planner, c.line, c.env...)
		if err := p.Wait(); p.ProcessState.ExitCode() != c.status || !strings.Contains(p.console.String(), c.want) {
			t.Errorf("%v %v: %v, %q", c.env, c.line, err, p.console.String())
		}
	}
}
