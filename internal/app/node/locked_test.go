package node

import (
	"math"
	"path/filepath"
	"testing"

	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
)

func TestPlannerAndTrackerTakeLockedJointsFromJointStates(t *testing.T) {
	urdf, err := filepath.Abs("../../../test/solve/testdata/locked_elbow.urdf")
	rostest.Check(t, err)
	model := []string{"model.urdf:=" + urdf, "model.locked_joints:=[elbow]", "model.locked_positions:=[2.0]", "goal.position:=[1.0]"}
	console, _ := start(t, Planner, with(patient, model...))
	start(t, Tracker, with(nil, append(model, "tracker.state_timeout:=30", "tracker.hold_at_start:=true")...))
	u := newUser(t)
	commands, states := u.commands(), u.drive(&msg.JointState{Name: []string{"shoulder"}, Position: []float64{1}, Velocity: []float64{0}})

	// The elbow is not published, then is, and then is past its limit.
	for _, c := range [][2]float64{{math.NaN(), 2}, {2.6, 2.6}, {90, 2.8}} {
		if !math.IsNaN(c[0]) {
			states.Store(&msg.JointState{Name: []string{"elbow", "shoulder"}, Position: []float64{c[0], 1}, Velocity: []float64{0, 0}})
		}
		holds := func(effort float64) bool { return math.Abs(effort-9.81*(1.5*math.Sin(1)+0.5*math.Sin(1+c[1]))) < 1e-6 }
		commands.Await(t, "the arm's weight", func(m msg.Float64MultiArray) bool { return holds(m.Data[0]) })
		rostest.Eventually(t, "a plan for that weight", func() bool {
			return holds(u.expect(u.send(PlanGoal{Mode: planner.Preview}), planner.None, "").Policy.HoldEffort[0])
		})
	}
	awaitText(t, console, "elbow at 2.6")
}
