// Package loop_test closes the loop in simulated time, on families of arms.
package loop_test

import (
	"errors"
	"flag"
	"io/fs"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/test/family"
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
	robot, err := family.LoadArm(file)
	check(t, err)
	descriptions.Store(robot, description{file, model.StandardGravity, 0.05})
	return &planner.Config{Robot: robot, Horizon: 2}
}

// eachArm runs a parallel subtest for each fully driven robot.
func eachArm(t *testing.T, test func(*testing.T, *planner.Config)) {
	files := []string{"../../urdf/arm.urdf"}
	for _, name := range family.PublicArms {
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

// randomMove takes 1 to 3 s.
func randomMove(rng *rand.Rand, robot *model.Robot, from []float64, share float64) planner.Request {
	return family.RandomMove(rng, robot, from, share, 1+2*rng.Float64())
}
