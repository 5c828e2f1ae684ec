package dart_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctilqr/model"
	"ctilqr/test/family"
)

func readURDF(t *testing.T, path string) *model.Robot {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	robot, err := model.FromURDF(data, model.URDFOptions{Gravity: model.StandardGravity, FrictionVelocity: 0.05, Path: path})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func checkKinematics(t *testing.T, path string) {
	t.Parallel()
	robot, rng := readURDF(t, path), rand.New(rand.NewPCG(1, 2))
	asked := job{URDF: path, Joints: robot.JointNames()}
	for range 10 {
		asked.Positions = append(asked.Positions, family.RandomPose(rng, robot))
	}
	var placed []map[string]struct{ Pose, Jacobian []float64 }
	run(t, &asked, &placed, "kinematics.py")

	k, jacobian := robot.Kinematics(), make([]float64, 6*len(robot.Joints))
	for i, q := range asked.Positions {
		k.Move(q)
		for link, name := range k.Links() {
			want, found := placed[i][name]
			if !found && link == 0 && name == "world" { // which is no body to DART
				continue
			}
			f := k.Pose(link)
			pose := []float64{f.X.X, f.X.Y, f.X.Z, f.Y.X, f.Y.Y, f.Y.Z, f.Z.X, f.Z.Y, f.Z.Z, f.Origin.X, f.Origin.Y, f.Origin.Z}
			if k.Jacobian(link, jacobian); !floats.EqualApprox(pose, want.Pose, 1e-12) || !floats.EqualApprox(jacobian, want.Jacobian, 1e-12) {
				t.Fatalf("at %v, %s has the pose %v and the Jacobian %v; DART has %v", q, name, pose, jacobian, want)
			}
		}
	}
}

func TestKinematicsOfEveryLink(t *testing.T) {
	for _, path := range []string{"../../urdf/arm.urdf", "../../urdf/gazebo_cartpole.urdf", "testdata/branches.urdf"} {
		t.Run(filepath.Base(path), func(t *testing.T) { checkKinematics(t, path) })
	}
}

func TestKinematicsOfPublicRobots(t *testing.T) {
	for _, name := range []string{"panda", "ur5", "kinova_gen3", "baxter", "allegro", "so100", "koch"} {
		t.Run(name, func(t *testing.T) { checkKinematics(t, publicRobots(t)+"/"+name+".urdf") })
	}
}
