package solve_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctilqr/planner"
	"ctilqr/test/family"
)

const planar = "model.urdf:=testdata/planar.urdf horizon:=2 "

// rods returns the ends of the planar arm's rods, from its base on, and the angle of the last.
func rods(q []float64) (ends [4][2]float64, angle float64) {
	for j := range 3 {
		angle += q[j]
		ends[j+1] = [2]float64{ends[j][0] + 0.4*math.Cos(angle), ends[j][1] + 0.4*math.Sin(angle)}
	}
	return ends, angle
}

func tipIsAt(t *testing.T, q []float64, x, y float64) (angle float64) {
	t.Helper()
	ends, angle := rods(q)
	within(t, "the tip's distance from its goal", math.Hypot(ends[3][0]-x, ends[3][1]-y), 0, 1e-3)
	return angle
}

func TestPosesAreReached(t *testing.T) {
	const weights = "cost.effort:=0.01 cost.final_position:=1000 cost.final_velocity:=100 "
	for _, kind := range []string{"", "goal.exact:=true", "goal.fastest:=true", weights, weights + "cost.time:=1", "limits.acceleration:=3"} {
		for _, start := range []string{"[0,0,0]", "[0.5,1,-1]"} {
			t.Run(kind+start, func(t *testing.T) {
				t.Parallel()
				pose := planar + kind + " start.position:=" + start + " goal.link:=tip goal.xyz:=[0.3,0.6,0.1]"
				cfg, req := load(t, "", pose)
				o := succeed(t, cfg, req)
				tipIsAt(t, o.end, 0.3, 0.6)
				tipIsAt(t, o.Policy.HoldPosition, 0.3, 0.6)
				cfg, req = load(t, "", pose+" goal.rpy:=[0,0,2]")
				within(t, "the tip's angle", tipIsAt(t, succeed(t, cfg, req).end, 0.3, 0.6), 2, 0.01)
			})
		}
	}
}

// Of all postures for a position, the solver's is the cheapest: those beside it cost more.
func TestARedundantArmChoosesItsPosture(t *testing.T) {
	const pose = planar + "start.position:=[0.5,1,-1] cost.effort:=1 goal.exact:=true goal.link:=tip goal.xyz:=[0.3,0.6,0.1]"
	cfg, req := load(t, "", pose)
	free := succeed(t, cfg, req)
	for _, turn := range []float64{-0.15, 0.15} {
		cfg, req := load(t, "", fmt.Sprintf("%s goal.rpy:=[0,0,%g]", pose, tipIsAt(t, free.end, 0.3, 0.6)+turn))
		if o := succeed(t, cfg, req); o.Cost <= free.Cost {
			t.Errorf("turned by %g the move costs %g, and free %g", turn, o.Cost, free.Cost)
		}
	}
}

func TestAPoseInAFixedFrameAndItsReplan(t *testing.T) {
	cfg, req := load(t, "", planar+"start.position:=[0.5,1,-1]")
	req.Pose = &planner.Pose{Link: "tip", Frame: "table", XYZ: [3]float64{0.4, 0.1, 0}, Orientation: [4]float64{0, 0, 0, 5}}
	o := succeed(t, cfg, req)
	within(t, "the tip's angle", tipIsAt(t, o.end, 0.4, 0.4), math.Pi/2, 0.01)
	x := make([]float64, 6)
	o.Policy.At(0.8, x, make([]float64, 3), make([]float64, 18))
	floats.AddConst(0.05, x)
	start := planner.State{Position: x[:3], Velocity: x[3:]}
	rest, err := planner.Replan(t.Context(), cfg, o.Plan, 0.8, start, nil)
	if err != nil {
		t.Fatal(err)
	}
	tipIsAt(t, verify(t, cfg, start, rest).end, 0.4, 0.4)
}

func TestPosesThatCannotBeReached(t *testing.T) {
	cfg, req := load(t, "", planar+"start.position:=[0.5,1,-1]")
	for cause, pose := range map[string]planner.Pose{
		"no nearer than 0.3 m":      {Link: "tip", XYZ: [3]float64{0, 1.5, 0.1}},
		"no nearer than 0.05 m":     {Link: "tip", XYZ: [3]float64{0.5, 0.5, 0.15}},
		"and 0.2 rad from its pose": {Link: "tip", XYZ: [3]float64{0.8, 0, 0.1}, Orientation: [4]float64{math.Sin(0.1), 0, 0, math.Cos(0.1)}},
		`no link "tipp"`:            {Link: "tipp"},
		`moves link "table"`:        {Link: "table"},
		`frame "outer" is not one`:  {Link: "tip", Frame: "outer"},
		"its position":              {Link: "tip", XYZ: [3]float64{math.NaN()}},
		"no rotation":               {Link: "tip", Orientation: [4]float64{math.Inf(1)}},
	} {
		req.Pose = &pose
		fails(t, cfg, req, planner.InvalidGoal, cause)
	}
	req.Pose, req.Reference = &planner.Pose{Link: "tip"}, planner.Reference{Joints: []string{"first"}, Points: []planner.Point{{Position: []float64{1}}}}
	fails(t, cfg, req, planner.InvalidGoal, "both a pose and a reference")
}

// Each pose is that of a posture, which the arm need not end in.
func TestArmsReachSeededPoses(t *testing.T) {
	robot, err := family.LoadArm("../../urdf/arm.urdf")
	if err != nil {
		t.Fatal(err)
	}
	k := robot.Kinematics()
	tool, _ := k.Link("tool")
	for seed := range uint64(12) {
		c := family.Move(robot, seed).ToPose("tool", seed%2 == 0)
		c.Request.Horizon = 4
		k.Move(succeed(t, c.Config, c.Request).end)
		end := k.Pose(tool).Origin.Array()
		within(t, fmt.Sprint("the miss of seed ", seed), floats.Distance(end[:], c.Request.Pose.XYZ[:], 2), 0, 1e-3)
	}
}
