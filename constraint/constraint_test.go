package constraint_test

import (
	"math"
	"os"
	"slices"
	"testing"

	"ctilqr/collision"
	"ctilqr/constraint"
	"ctilqr/geometry"
	"ctilqr/model"
	"ctilqr/solver"
)

func arm(t *testing.T) *model.Robot {
	t.Helper()
	data, err := os.ReadFile("../urdf/arm.urdf")
	if err != nil {
		t.Fatal(err)
	}
	order := []string{"elbow", "shoulder_pan", "tool_roll", "shoulder_lift", "wrist_pitch", "wrist_roll"}
	robot, err := model.FromURDF(data, model.URDFOptions{Gravity: model.StandardGravity, Actuated: order})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func wave(size int) (z []float64) {
	for i := range size {
		z = append(z, math.Sin(float64(3*i+1)))
	}
	return z
}

func TestJacobiansMatchDifferences(t *testing.T) {
	const n, m, h = 12, 6, 1e-5
	robot := arm(t)
	sides := constraint.Bounds{{Index: 1, Limit: 2}, {Index: 4, Limit: -1, Lower: true, Scale: 3}}
	velocities := constraint.Bounds{{Index: 7, Limit: 2}, {Index: 10, Limit: -1, Lower: true, Scale: 3}}
	tool, _ := robot.Kinematics().Link("tool")
	target := *geometry.RPYFrame([3]float64{0.3, 0.2, 0.4}, [3]float64{1, 2, 0.5})
	pose := constraint.NewPose(robot, tool, target, true)
	pose.PerMetre, pose.PerRadian = 3, 2
	scene := collision.NewScene(robot, []geometry.Obstacle{
		{Shape: geometry.NewBox(&target, geometry.V(0.1, 0.2, 0.3))}, {Shape: geometry.NewCylinder(target.Then(&target), 0.2, 0.3)},
	}, 0.01, true)
	for name, c := range map[string]solver.FirstOrderConstraint{
		"position": constraint.NewPose(robot, tool, target, false), "pose": pose, "clearance": constraint.NewClearance(scene, 2),
		"bounds": sides, "rates": constraint.NewRates(robot.Dynamics(), velocities), "efforts": constraint.NewEfforts(robot, sides),
	} {
		z, cx, cu := wave(n+m), make([]float64, c.Rows()*n), make([]float64, c.Rows()*m)
		c.Jacobian(0, z[:n], z[n:], cx, cu)
		for j := range z {
			values := [2][]float64{make([]float64, c.Rows()), make([]float64, c.Rows())}
			for side, step := range []float64{h, -h} {
				moved := slices.Clone(z)
				moved[j] += step
				c.Values(0, moved[:n], moved[n:], values[side])
			}
			for i := range c.Rows() {
				got := slices.Concat(cx[i*n:][:n], cu[i*m:][:m])[j]
				if want := (values[0][i] - values[1][i]) / (2 * h); math.Abs(got-want) > 1e-6*(1+math.Abs(want))+1e-8*math.Abs(values[0][i]) {
					t.Errorf("%s: row %d by entry %d is %g, want %g", name, i, j, got, want)
				}
			}
		}
	}
}

func TestEffortsInvertTheDynamics(t *testing.T) {
	robot, z, f := arm(t), wave(18), make([]float64, 12)
	robot.Dynamics().F(0, z[:12], constraint.NewEfforts(robot, nil).Of(z[:12], z[12:]), f)
	for j, a := range z[12:] {
		if math.Abs(f[6+j]-a) > 1e-9 {
			t.Errorf("joint %d accelerates at %g, want %g", j, f[6+j], a)
		}
	}
}

func TestBetweenKeepsTheFiniteSides(t *testing.T) {
	b, c := constraint.Between([]float64{-1, math.Inf(-1)}, []float64{math.Inf(1), 2}), make([]float64, 2)
	if b.Values(0, []float64{-3, 1.5}, nil, c); b.Rows() != 2 || c[0] != 2 || c[1] != -0.5 {
		t.Errorf("the rows of %v are %v", b, c)
	}
}
