package dart_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"ctilqr/geometry"
	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/test/family"
)

var scenes = flag.Int("scenes", 4, "the number of Panda scenes")

// clearance is the default of obstacles.clearance.
const clearance = 0.01

// gaps are the least that FCL finds.
type gaps struct {
	Obstacles, Self struct {
		Gap     float64
		Between string
	}
}

func (j job) gaps(t *testing.T) (least gaps) {
	t.Helper()
	run(t, &j, &least, "distances.py")
	return least
}

// along returns j with a plan's positions, on a grid ten times finer than its samples.
func (j job) along(p *policy.Policy) job {
	J, m := len(p.Joints), len(p.Actuated)
	j.Joints, j.Positions = p.Joints, [][]float64{p.Position[len(p.Position)-J:]}
	for k := range 10 * (len(p.Time) - 1) {
		x := make([]float64, 2*J)
		p.At(p.Time[k/10]+(p.Time[k/10+1]-p.Time[k/10])*float64(k%10)/10, x, make([]float64, m), make([]float64, 2*J*m))
		j.Positions = append(j.Positions, x[:J])
	}
	return j
}

// The planar arm lies along x, and ends at 1.2 m. Its rods have a radius of 0.02 m, and are 0.1 m up.
func TestFCLGivesTheGapsOfClosedForms(t *testing.T) {
	upright := func(x float64) *geometry.Frame { return geometry.At(geometry.V(x, 0, 0.1)) }
	for want, shape := range map[float64]geometry.Shape{
		0.2:                  geometry.NewSphere(upright(1.5).Origin, 0.1),
		0.3 - 0.1*math.Sqrt2: geometry.NewBox(geometry.RPYFrame([3]float64{1.5, 0, 0.1}, [3]float64{2: math.Pi / 4}), geometry.V(0.2, 0.2, 1)),
		0.25:                 geometry.NewCylinder(upright(1.5), 0.05, 0.6),
		0.03:                 geometry.NewFloor(0.05),
		-0.05:                geometry.NewSphere(upright(1.25).Origin, 0.1),
	} {
		j := job{URDF: "../solve/testdata/planar.urdf", Positions: [][]float64{{}}, Joints: []string{}, Obstacles: []geometry.Obstacle{{Name: "it", Shape: shape}}}
		if got := j.gaps(t).Obstacles; got.Gap > want+1e-6 || got.Gap < want-1e-3 {
			t.Errorf("%+v: got %+v, want %g", shape, got, want)
		}
	}
}

func TestTheShippedArmPassesItsWall(t *testing.T) {
	c := load(t, "arm_obstacles")
	j := job{URDF: "../../urdf/arm.urdf", Obstacles: c.Config.Obstacles}
	for _, c := range []family.Case{c, c.Fastest()} {
		if got := j.along(solve(t, c)).gaps(t).Obstacles; got.Gap < clearance {
			t.Errorf("with fastest %v: %+v", c.Request.Fastest, got)
		}
	}
	c.Config.Obstacles = nil
	if got := j.along(solve(t, c)).gaps(t).Obstacles; got.Gap > 0 {
		t.Errorf("a plan that ignores the wall still has %+v, so this shows nothing", got)
	}
}

func TestPandaScenes(t *testing.T) {
	folder := publicRobots(t)
	panda, err := family.LoadPanda(folder)
	if err != nil {
		t.Fatal(err)
	}
	j := job{URDF: folder + "/panda.urdf", SRDF: folder + family.PandaSRDF, Joints: panda.JointNames()}
	j.Positions = [][]float64{{0, 0.3, 0, -3.05, 0, 0.3, 0}}
	if got := j.gaps(t).Self; got.Gap > 0 {
		t.Errorf("folded into itself, the arm still has %+v, so this shows nothing", got)
	}

	var failed int
	for seed := range *scenes {
		c := family.Scene(panda, uint64(seed))
		plan, err := planner.Solve(t.Context(), c.Config, c.Request)
		if err != nil {
			failed++
			t.Logf("scene %d has no plan: %v", seed, err)
			continue
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			j := j.along(plan.Policy)
			j.Obstacles = c.Config.Obstacles
			got := j.gaps(t)
			if t.Logf("at %d times: %+v", len(j.Positions), got); min(got.Obstacles.Gap, got.Self.Gap) < clearance {
				t.Error("that is within the clearance")
			}
		})
	}
	if t.Logf("%d of %d scenes have a plan", *scenes-failed, *scenes); failed > *scenes/20 {
		t.Error("that is less than 95%")
	}
}
