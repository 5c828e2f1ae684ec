// Package loop_test closes the loop in simulated time, on families of arms.
package loop_test

import (
	"errors"
	"flag"
	"io/fs"
	"iter"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ctilqr/model"
	"ctilqr/planner"
)

var (
	seeds     = flag.Int("seeds", 2, "run this many seeds of each family for each arm")
	first     = flag.Uint64("first", 1, "the first seed")
	massError = flag.Float64("mass-error", 0, "the mass error in random sequences")
	urdfs     = flag.String("urdf", "", "a `pattern` of robot files to try in place of the usual ones")
)

const shared = "../../../shared/"

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func skipWithout(t testing.TB, file string) {
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(file, shared) {
		t.Skipf("%s needs a third party's robot file, which is not in this repository", filepath.Base(file))
	}
}

// loadArm reads a robot file and drives all its joints, mimics aside.
func loadArm(t testing.TB, file string) *planner.Config {
	t.Helper()
	skipWithout(t, file)
	data, err := os.ReadFile(file)
	check(t, err)
	options := model.URDFOptions{Gravity: model.StandardGravity, FrictionVelocity: 0.05}
	robot, err := model.FromURDF(data, options)
	check(t, err)
	options.Actuated = robot.JointNames()
	robot, err = model.FromURDF(data, options)
	check(t, err)
	return &planner.Config{Robot: robot, Horizon: 2}
}

// eachArm runs a parallel subtest for each fully driven robot.
func eachArm(t *testing.T, test func(*testing.T, *planner.Config)) {
	files := []string{"../../urdf/arm.urdf"}
	for _, name := range []string{"allegro", "baxter", "double_pendulum_continuous", "kinova_gen3", "koch", "panda", "ridgeback_ur5", "so100", "ur5"} {
		files = append(files, shared+"urdf/"+name+".urdf")
	}
	if *urdfs != "" {
		if files, _ = filepath.Glob(*urdfs); len(files) == 0 {
			t.Fatalf("no file matches %s", *urdfs)
		}
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".urdf"), func(t *testing.T) {
			t.Parallel()
			test(t, loadArm(t, file))
		})
	}
}

// eachSeed yields the seeds of a family, each with its own generator. The Allegro hand gets
// one in fifty, as its dry friction makes a plan or a run take a hundred times as long.
func eachSeed(t *testing.T) iter.Seq2[uint64, *rand.Rand] {
	count := *seeds
	if strings.HasSuffix(t.Name(), "/allegro") {
		if count /= 50; count == 0 {
			t.Skip("it runs from 50 seeds on")
		}
	}
	return func(yield func(uint64, *rand.Rand) bool) {
		for seed := *first; seed < *first+uint64(count) && yield(seed, rand.New(rand.NewPCG(seed, 7))); seed++ {
		}
	}
}

// randomPose is uniform over the middle nine tenths of each joint's range, among the poses
// that the robot can hold.
func randomPose(rng *rand.Rand, robot *model.Robot) []float64 {
	q := make([]float64, len(robot.Joints))
	for range 100 {
		for j, joint := range robot.Joints {
			lower, upper := max(joint.Lower, -math.Pi), min(joint.Upper, math.Pi)
			q[j] = lower + (upper-lower)*(0.05+0.9*rng.Float64())
		}
		if affordable(robot, q, q, 1) {
			break
		}
	}
	return q
}

// randomMove goes from a pose towards a random one in 1 to 3 s. A joint goes at most
// 1.5 rad, and no further than takes a smooth move to a share of its speed limit,
// or eight tenths of its effort limit.
func randomMove(rng *rand.Rand, robot *model.Robot, from []float64, share float64) planner.Request {
	horizon, to := 1+2*rng.Float64(), randomPose(rng, robot)
	for j, joint := range robot.Joints {
		reach := min(1.5, share*joint.Velocity*horizon/1.875)
		to[j] = max(from[j]-reach, min(to[j], from[j]+reach))
	}
	for tries := 0; tries < 20 && !affordable(robot, from, to, horizon); tries++ {
		for j := range to {
			to[j] = from[j] + 0.7*(to[j]-from[j])
		}
	}
	return planner.Request{Start: planner.State{Position: slices.Clone(from)}, Horizon: horizon,
		Reference: planner.Reference{Joints: robot.JointNames(), Points: []planner.Point{{Position: to}}}}
}

// affordable reports whether the quintic between two poses keeps within eight tenths of the effort limits.
func affordable(robot *model.Robot, from, to []float64, horizon float64) bool {
	J, dyn := len(from), robot.Dynamics()
	q, v, a, effort := make([]float64, J), make([]float64, J), make([]float64, J), make([]float64, J)
	for s := 0.0; s <= 1; s += 1.0 / 32 {
		for j := range J {
			d := to[j] - from[j]
			q[j] = from[j] + d*s*s*s*(10-15*s+6*s*s)
			v[j] = d * 30 * s * s * (1 - s) * (1 - s) / horizon
			a[j] = d * 60 * s * (1 - s) * (1 - 2*s) / (horizon * horizon)
		}
		dyn.Inverse(q, v, a, effort)
		for j, joint := range robot.Joints {
			if math.Abs(effort[j]) > 0.8*joint.Effort {
				return false
			}
		}
	}
	return true
}
