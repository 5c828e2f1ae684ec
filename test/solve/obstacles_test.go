package solve_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"ctilqr/geometry"
	"ctilqr/planner"
)

// A ball of 0.1 m at (0.9, 0) is in the way of the planar arm, which must bend to pass it.
const pastABall = planar + "start.position:=[-1,0,0] obstacles.spheres:=[0.9,0,0.1,0.1] "

// gapToBall is the least gap of the planar arm's rods, in a hundred steps between samples.
func gapToBall(o outcome, x, y, radius float64) float64 {
	p, state, least := o.Policy, make([]float64, 6), math.Inf(1)
	for k := range 100 * (len(p.Time) - 1) {
		p.At(p.Time[k/100]+(p.Time[k/100+1]-p.Time[k/100])*float64(k%100)/100, state, make([]float64, 3), make([]float64, 18))
		ends, _ := rods(state)
		for j, a := range ends[:3] {
			dx, dy := ends[j+1][0]-a[0], ends[j+1][1]-a[1]
			along, across := ((x-a[0])*dx+(y-a[1])*dy)/0.4, ((x-a[0])*dy-(y-a[1])*dx)/0.4
			least = min(least, math.Hypot(max(-along, along-0.4, 0), max(math.Abs(across)-0.02, 0))-radius)
		}
	}
	return least
}

func TestPlansKeepTheirClearance(t *testing.T) {
	const goal, weights = "goal.position:=[1,0,0] ", "cost.effort:=0.01 cost.position:=10 cost.velocity:=1 cost.final_position:=1000 cost.final_velocity:=100 "
	for _, c := range []struct {
		overrides string
		clearance float64
		presses   bool
	}{
		{goal, 0.01, false},
		{goal + "obstacles.clearance:=0.1", 0.1, false},
		{goal + "obstacles.floor:=0 model.self_collision:=true output.period:=0.02", 0.01, false},
		{goal + weights + "solver.max_iterations:=30", 0.01, true},
		{goal + "goal.fastest:=true", 0.01, true},
		{"goal.link:=tip goal.xyz:=[0.65,1,0.1]", 0.01, false},
	} {
		t.Run(c.overrides, func(t *testing.T) {
			t.Parallel()
			cfg, req := load(t, "", pastABall+c.overrides)
			if gap := gapToBall(succeed(t, cfg, req), 0.9, 0, 0.1); gap < c.clearance || c.presses && gap > c.clearance+0.025 {
				t.Errorf("the least gap is %g", gap)
			}
			cfg.Obstacles = nil
			if gap := gapToBall(succeed(t, cfg, req), 0.9, 0, 0.1); gap > 0 {
				t.Errorf("with no obstacle the gap is still %g, so this shows nothing", gap)
			}
		})
	}
}

func TestAPathIsBentAroundAnObstacle(t *testing.T) {
	cfg, req := load(t, "", planar+"start.position:=[-1,0.3,0.3] obstacles.spheres:=[1.26,0,0.1,0.1]")
	req.Reference = planner.Reference{Joints: []string{"first"}, Points: []planner.Point{{Time: 1, Position: []float64{-0.3}}, {Time: 2, Position: []float64{1}}}}
	if gap := gapToBall(succeed(t, cfg, req), 1.26, 0, 0.1); gap < 0.01 || gap > 0.035 {
		t.Errorf("the least gap is %g", gap)
	}
}

func TestCollisionsAtTheEndsAreNamed(t *testing.T) {
	for _, c := range []struct {
		overrides string
		code      planner.Code
		cause     string
	}{
		{"start.position:=[0,0,0] goal.position:=[1,0,0]", planner.InvalidStart, `link "outer" collides with sphere 1`},
		{"goal.position:=[0,0,0]", planner.InvalidGoal, `link "outer" collides with sphere 1`},
		{"goal.position:=[0.2,0,0] obstacles.clearance:=0.1", planner.InvalidGoal, "obstacles.clearance is 0.1"},
		{"goal.link:=tip goal.xyz:=[0.9,0.05,0.1]", planner.InvalidGoal, "every posture"},
		{"goal.position:=[1,2.5,2.5] model.self_collision:=true", planner.InvalidGoal, `link "outer" collides with link "inner"`},
	} {
		cfg, req := load(t, "", pastABall+c.overrides)
		fails(t, cfg, req, c.code, c.cause)
	}
}

func notesOf(t *testing.T, cfg *planner.Config, req planner.Request) (o outcome, notes string) {
	t.Helper()
	req.Note = func(note string) { notes += note + "\n" }
	return succeed(t, cfg, req), notes
}

func TestAStartWithinTheClearanceMayLeave(t *testing.T) {
	cfg, req := load(t, "", pastABall+"start.position:=[0.2,0,0] goal.position:=[1,0,0] obstacles.clearance:=0.1")
	o, notes := notesOf(t, cfg, req)
	if gap := gapToBall(o, 0.9, 0, 0.1); gap < 0.9*math.Sin(0.2)-0.122 || !strings.Contains(notes, "at the start") {
		t.Errorf("the least gap is %g, with the notes %q", gap, notes)
	}
}

func TestAFloorThatNoMotionLeavesIsExcused(t *testing.T) {
	cfg, req := load(t, "", planar+"goal.position:=[1,0,0] obstacles.floor:=0.085")
	if _, notes := notesOf(t, cfg, req); !strings.Contains(notes, "no motion can part") {
		t.Errorf("the notes are %q", notes)
	}
}

// The slider has no shape, and a wall with no thickness is all too easy to step over.
func TestNoPlanGoesThroughAWall(t *testing.T) {
	for _, kind := range []string{"", "goal.fastest:=true limits.effort:=1000", "cost.effort:=1 goal.exact:=true", "output.period:=0.5"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			cfg, req := load(t, "", "model.urdf:=testdata/slider.urdf goal.position:=[20] obstacles.boxes:=[7.3,0,0,0,9,9,0,0,0] model.link_radius:=0.002 "+kind)
			var notes string
			req.Note = func(note string) { notes += note }
			if fails(t, cfg, req, planner.Infeasible, "box 1"); !strings.Contains(notes, "link_radius") {
				t.Errorf("the notes are %q", notes)
			}
		})
	}
}

// The cart has no shape, so it counts as a ball of 5 cm.
func TestASwingUpKeepsClearOfABuffer(t *testing.T) {
	const wall = 1.5
	cfg, req := load(t, "gazebo_cartpole", "")
	if free := succeed(t, cfg, req); free.highest[0] < wall {
		t.Fatalf("the cart goes only to %g, so this shows nothing", free.highest[0])
	}
	k := cfg.Robot.Kinematics()
	k.Move([]float64{wall, 0})
	cart, _ := k.Link("cart")
	cfg.Obstacles = []geometry.Obstacle{{Name: "the buffer", Shape: geometry.NewSphere(k.Pose(cart).Origin, 0.01)}}
	if o := succeed(t, cfg, req); o.highest[0] > wall-0.07 {
		t.Errorf("the cart goes to %g", o.highest[0])
	}
}

func TestTheNumberOfObstaclesHasALimit(t *testing.T) {
	cfg, req := load(t, "", pastABall+"goal.position:=[1,0,0]")
	for k := 1; k < planner.MaxObstacles; k++ {
		sin, cos := math.Sincos(float64(k))
		cfg.Obstacles = append(cfg.Obstacles, geometry.Obstacle{Name: "a post", Shape: geometry.NewCylinder(geometry.At(geometry.V(1.5*cos, 1.5*sin, 0)), 0.02, 1)})
	}
	if gap := gapToBall(succeed(t, cfg, req), 0.9, 0, 0.1); gap < 0.01 {
		t.Errorf("the least gap is %g", gap)
	}
	cfg.Obstacles = slices.Concat(cfg.Obstacles, cfg.Obstacles[:1])
	fails(t, cfg, req, planner.InvalidGoal, "limit of 1000")
}
