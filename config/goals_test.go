package config

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ctilqr/geometry"
	"ctilqr/planner"
)

const arm = "model.urdf:=../urdf/arm.urdf"

func mustWith(t *testing.T, s *Set, changes ...Change) *Set {
	t.Helper()
	next, err := s.With(changes...)
	if err != nil {
		t.Fatal(err)
	}
	return next
}

// reloaded returns what a file with every key of s loads to.
func reloaded(t *testing.T, s *Set) *Set {
	return mustLoad(t, file(t, string(s.Marshal("/nowhere", values(s)))))
}

func TestPoseAndObstaclesReachThePlanner(t *testing.T) {
	s := mustLoad(t, overrides(arm, "goal.link:=tool", "goal.xyz:=[1, 2, 3]", "goal.rpy:=[0, 1, 0]", "goal.velocity:=0",
		"goal.xyz_tolerance:=0.002", "goal.angle_tolerance:=0.03", "cost.time:=4", "cost.effort:=1", "model.self_collision:=true",
		"obstacles.spheres:=[[1, 2, 3, 4], [5, 6, 7, 8]]", "obstacles.boxes:=[1, 2, 3, 4, 5, 0, 0.1, 0.2, 0.3]", "obstacles.floor:=0", "obstacles.clearance:=0")...)
	c := mustPlanner(t, s)
	if p := c.Pose; p.Link != "tool" || p.XYZ != [3]float64{1, 2, 3} || math.Hypot(p.Orientation[1]-math.Sin(0.5), p.Orientation[3]-math.Cos(0.5)) > 1e-15 {
		t.Errorf("pose %+v", p)
	}
	if c.XYZTolerance != 0.002 || c.AngleTolerance != 0.03 || c.Weights.Time != 4 || !c.SelfCollision || c.Clearance != 1e-9 || c.Validate() != nil {
		t.Errorf("%+v: %v", c, c.Validate())
	}
	want := []geometry.Obstacle{
		{Name: "the floor (obstacles.floor)", Shape: geometry.NewFloor(0)},
		{Name: "sphere 1 of obstacles.spheres", Shape: geometry.NewSphere(geometry.V(1, 2, 3), 4)},
		{Name: "sphere 2 of obstacles.spheres", Shape: geometry.NewSphere(geometry.V(5, 6, 7), 8)},
		{Name: "box 1 of obstacles.boxes", Shape: geometry.NewBox(geometry.RPYFrame([3]float64{1, 2, 3}, [3]float64{0.1, 0.2, 0.3}), geometry.V(4, 5, 0))},
	}
	if !slices.Equal(c.Obstacles, want) {
		t.Errorf("obstacles %v", c.Obstacles)
	}
	if again := mustPlanner(t, reloaded(t, s)); !reflect.DeepEqual(again, c) {
		t.Errorf("a dump gives %+v", again)
	}
	next := mustPlanner(t, mustWith(t, s, Change{"goal.rpy", nil}, Change{"obstacles.floor", math.Inf(-1)}, Change{"model.self_collision", false}))
	if next.Pose.Orientation != [4]float64{} || !slices.Equal(next.Obstacles, want[1:]) || next.SelfCollision || next.Robot != c.Robot {
		t.Errorf("changed to %+v", next)
	}
	if c := mustPlanner(t, mustLoad(t, overrides("model.type:=cartpole", "goal.link:=pole", "goal.xyz:=[1, 0, 0]")...)); c.Goal.Position != nil {
		t.Errorf("beside a pose, the cart-pole has the goal %v", c.Goal.Position)
	}
}

func TestFaultsOfPosesAndObstacles(t *testing.T) {
	crowd := "obstacles.spheres:=[" + strings.Repeat("9, 9, 9, 1, ", planner.MaxObstacles) + "]"
	mustLoad(t, overrides(arm, crowd, "cost.time:=0")...)
	for want, args := range map[string][]string{
		`goal.link: the robot has no link "tol"; did you mean "tool"?`: {arm, "goal.link:=tol", "goal.xyz:=[0, 0, 1]"},

		"goal.link: is given, so goal.xyz must be too":           {"goal.link:=tool", "goal.rpy:=[0, 0, 0]"},
		"goal.xyz: is given, so goal.link must be too":           {"goal.xyz:=[0, 0, 1]"},
		"goal.rpy: is given, so goal.link must be too":           {"goal.rpy:=[0, 0, 1]"},
		"goal.rpy: has 4 value(s), and needs 3":                  {"goal.link:=tool", "goal.xyz:=[0, 0, 1]", "goal.rpy:=[0, 0, 0, 1]"},
		"and so is goal.position":                                {"goal.link:=tool", "goal.xyz:=[0, 0, 1]", "goal.position:=0"},
		"is reached at rest":                                     {"goal.link:=tool", "goal.xyz:=[0, 0, 1]", "goal.velocity:=[0, 1]"},
		"or set goal.fastest":                                    {"cost.time:=1"},
		"has 3 value(s), and needs 4 for each sphere":            {"obstacles.spheres:=[1, 2, 3]"},
		"decimal comma":                                          {"obstacles.spheres:=[1, 2, 3, 0,5]"},
		"has rows of 3, and needs 9":                             {"obstacles.boxes:=[[0, 0, 0], [1, 1, 1], [0, 0, 0]]"},
		"sphere 2 has a negative size, -1":                       {"obstacles.spheres:=[0, 0, 0, 1, 0, 0, 0, -1]"},
		"box 1 has a negative size, -2":                          {"obstacles.boxes:=[0, 0, 0, 1, 1, -2, 0, 0, 0]"},
		"box 1: its position":                                    {"obstacles.boxes:=[1e6, 1e6, 0, 1, 1, 1, 0, 0, 0]"},
		"or -.inf for no floor":                                  {"obstacles.floor:=.inf"},
		"1001 obstacles in all, which is more than the limit of": {crowd, "obstacles.floor:=0"},
	} {
		_, err := Load("n", overrides(args...)...)
		requireFault(t, err, want)
	}
}

func TestReserveFollowsFastest(t *testing.T) {
	on, off := Change{"goal.fastest", true}, Change{"goal.fastest", false}
	reserve := func(value any) Change { return Change{"limits.reserve", value} }
	// share is what a plan leaves, as planner.Limits defines it.
	share := func(s *Set, fastest bool) float64 {
		c := mustPlanner(t, s)
		if (fastest || c.Fastest) && c.Limits.Reserve == 0 && !c.Limits.NoReserve {
			return 0.1
		}
		return c.Limits.Reserve
	}
	for _, c := range []struct {
		steps [][]Change
		want  float64
	}{
		{nil, 0},
		{[][]Change{{on}}, 0.1},
		{[][]Change{{on}, {off}}, 0},
		{[][]Change{{on}, {reserve(0)}}, 0},
		{[][]Change{{reserve(0)}, {on}}, 0},
		{[][]Change{{on, reserve(0)}}, 0},
		{[][]Change{{on, reserve(0)}, {reserve(nil)}}, 0.1},
		{[][]Change{{on}, {off, reserve(0.1)}}, 0.1},
		{[][]Change{{reserve(0.3)}, {on}}, 0.3},
	} {
		s := mustLoad(t, Override(arm))
		for _, changes := range c.steps {
			s = mustWith(t, s, changes...)
		}
		again := reloaded(t, s)
		if s.Float("limits.reserve") != c.want || share(s, false) != c.want || share(again, false) != c.want || share(again, true) != share(s, true) {
			t.Errorf("after %v: it reads %g and is %g, or %g from a dump; want %g", c.steps, s.Float("limits.reserve"), share(s, false), share(again, false), c.want)
		}
	}
}

func TestShapeKeys(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "urdf/part.obj"), "v 0 0 0\nv 0 0 0.3\nv 0.01 0 0\nf 1 2 3\n")
	write(t, filepath.Join(dir, "urdf/a.urdf"), `<robot><link name="a"><inertial><mass value="1"/></inertial>
<collision><geometry><mesh filename="part.obj"/></geometry></collision></link>
<joint name="j" type="prismatic"><parent link="world"/><child link="a"/><limit lower="-1" upper="1" velocity="2" effort="10"/></joint></robot>`)
	write(t, filepath.Join(dir, "a.srdf"), `<robot><disable_collisions link1="a" link2="world"/></robot>`)
	params := File(write(t, filepath.Join(dir, "p.yaml"), "/**:\n  ros__parameters:\n    model: {urdf: urdf/a.urdf, srdf: a.srdf}"))
	s := mustWith(t, mustLoad(t, params), Change{"model.gravity", 1.0})
	if shapes := mustPlanner(t, s).Robot.Shapes(); len(shapes.Notes) > 0 || len(shapes.Capsules[1]) != 1 || !shapes.Exempt[[2]int{0, 1}] {
		t.Errorf("shapes %+v", shapes)
	}
	if written := string(s.Marshal(dir, nil)); !strings.Contains(written, `model.srdf: "a.srdf"`) {
		t.Errorf("written as %s", written)
	}
	_, err := s.With(Change{"model.srdf", "b.srdf"})
	requireFault(t, err, "only at start-up")
	_, err = Load("n", params, Override(arm), Override("model.srdf:="+write(t, filepath.Join(dir, "b.srdf"), "<robot>\n<disable_collisions link1='a'/></robot>")))
	requireFault(t, err, "b.srdf: line 2: <disable_collisions> has no link2")

	for _, order := range []string{"model.joints:=[]", "model.joints:=[cart_to_pendulum, slider_to_cart]"} {
		cartPole := mustWith(t, mustLoad(t, overrides("model.type:=cartpole", order)...), Change{"model.link_radius", 0.02})
		if pole := mustPlanner(t, cartPole).Robot.Shapes().Capsules[2]; !slices.Equal(pole, []geometry.Capsule{{B: geometry.V(0, 0, -0.2), Radius: 0.02}}) {
			t.Errorf("the pole is %v", pole)
		}
	}
}
