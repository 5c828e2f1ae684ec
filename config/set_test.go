package config

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"gopkg.in/yaml.v3"

	"ctilqr/planner"
	"ctilqr/solver"
)

func overrides(args ...string) (sources []Source) {
	for _, arg := range args {
		sources = append(sources, Override(arg))
	}
	return sources
}

func mustPlanner(t *testing.T, s *Set) *planner.Config {
	t.Helper()
	c, err := s.Planner()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func acrobot(t testing.TB) string {
	t.Helper()
	data, err := os.ReadFile("../urdf/acrobot.urdf")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTableIsSound(t *testing.T) {
	if len(keyNames) != len(byName) {
		t.Error("a key is in the table twice")
	}
	for name, k := range byName {
		l, err := toLiteral(k.Default)
		if err != nil {
			t.Fatal(name, err)
		}
		if s, err := k.read(l); err != nil || !reflect.DeepEqual(s.value, k.Default) {
			t.Errorf("%s: the default %#v is not a valid %s (%v)", name, k.Default, k.Type, err)
		}
		if k.Description == "" || len(group(name)) > 0 {
			t.Errorf("%s has no description, or is also a group", name)
		}
	}
}

func TestKeysReachThePlanner(t *testing.T) {
	got := *mustPlanner(t, mustLoad(t, overrides(
		"model.type:=cartpole", "horizon:=3", "start.position:=[1, 2]", "start.velocity:=[3, 4]", "goal.position:=[5, 6]",
		"goal.velocity:=0", "goal.position_tolerance:=0.1", "goal.velocity_tolerance:=0.2", "goal.exact:=True",
		"cost.position:=1", "cost.velocity:=2", "cost.cosine:=3", "cost.effort:=4", "cost.final_position:=5", "cost.final_velocity:=6",
		"limits.effort:=7", "limits.position_lower:=[-8, -inf]", "limits.position_upper:=[8, .inf]", "limits.velocity:=9", "limits.tolerance:=0.3",
		"solver.method:=ilqr", "solver.riccati:=square_root", "solver.cost_tolerance:=0.01", "solver.rtol:=0.02", "solver.atol:=0.03",
		"solver.fixed_tolerance:=yes", "solver.beta:=0.04", "solver.rho:=0.05", "solver.alpha_min:=0.06", "solver.max_iterations:=1e3",
		"solver.max_steps:=11", "solver.starts:=2.0", "ilqr_node:solver.time_limit:=1.5", "output.period:=0.07")...))
	type list = []float64
	want := got
	want.Horizon, want.PositionTolerance, want.VelocityTolerance, want.ExactEnd, want.Starts, want.OutputPeriod = 3, 0.1, 0.2, true, 2, 0.07
	want.Start, want.Goal = planner.State{Position: list{1, 2}, Velocity: list{3, 4}}, planner.State{Position: list{5, 6}, Velocity: list{0, 0}}
	want.Weights = planner.Weights{
		Position: list{1, 1}, Velocity: list{2, 2}, Cosine: list{3, 3}, Effort: list{4}, FinalPosition: list{5, 5}, FinalVelocity: list{6, 6},
	}
	want.Limits = planner.Limits{
		Effort: list{7}, PositionLower: list{-8, math.Inf(-1)}, PositionUpper: list{8, math.Inf(1)}, Velocity: list{9, 9}, Tolerance: 0.3,
	}
	want.Solver = solver.Settings{
		Method: solver.ILQR, Riccati: solver.SquareRoot, CostTolerance: 0.01, RelTol: 0.02, AbsTol: 0.03, FixedTolerance: true,
		Beta: 0.04, Rho: 0.05, AlphaMin: 0.06, MaxIterations: 1000, MaxSteps: 11, TimeLimit: 1500 * time.Millisecond,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestDefaultsAreThePlanners(t *testing.T) {
	s := mustLoad(t, file(t, pageExample), Override("solver.time_limit:=600"))
	c := mustPlanner(t, s)
	var histories [2][]solver.Iteration
	for i, cfg := range []*planner.Config{c, {Robot: c.Robot, Horizon: c.Horizon, Goal: c.Goal, Weights: c.Weights}} {
		plan, err := planner.Solve(t.Context(), cfg, s.Request())
		if err != nil {
			t.Fatal(err)
		}
		histories[i] = plan.History
	}
	if !slices.Equal(histories[0], histories[1]) {
		t.Error("the table's defaults solve differently from the planner's zero values")
	}
}

func TestCartPoleInAnotherOrder(t *testing.T) {
	common := []string{"model.cart_mass:=2", "model.pole_mass:=0.3", "model.pole_length:=0.6", "model.gravity:=5", "model.damping:=[0.4, 0.1]"}
	usual := mustPlanner(t, mustLoad(t, overrides(common...)...))
	swapped := mustPlanner(t, mustLoad(t, overrides(append(common, "model.joints:=[cart_to_pendulum, slider_to_cart]")...)...))
	if !slices.Equal(usual.Goal.Position, []float64{0, math.Pi}) || !slices.Equal(swapped.Goal.Position, []float64{math.Pi, 0}) {
		t.Errorf("goals %v and %v", usual.Goal.Position, swapped.Goal.Position)
	}
	f, g := make([]float64, 4), make([]float64, 4)
	usual.Robot.Dynamics().F(0, []float64{1, 2, 3, 4}, []float64{5}, f)
	swapped.Robot.Dynamics().F(0, []float64{2, 1, 4, 3}, []float64{5}, g)
	if !(math.Abs(f[2]-g[3])+math.Abs(f[3]-g[2]) < 1e-12) {
		t.Errorf("rates %v and %v", f, g)
	}
}

func TestDescriptionPaths(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "my ws")
	path := write(t, filepath.Join(dir, "share/bot/urdf/a robot.urdf"), acrobot(t))
	t.Setenv("AMENT_PREFIX_PATH", t.TempDir()+string(filepath.ListSeparator)+dir)
	params := func(urdf string) string {
		return write(t, filepath.Join(dir, "share/bot/params/p.yaml"), "/**:\n  ros__parameters:\n    model.urdf: "+urdf)
	}
	check := func(sources ...Source) {
		t.Helper()
		if s := mustLoad(t, sources...); s.Text("model.urdf") != path || len(mustPlanner(t, s).Robot.Joints) != 2 {
			t.Errorf("read %s", s.Text("model.urdf"))
		}
	}
	for _, urdf := range []string{path, "file://" + path, "package://bot/urdf/a robot.urdf", "../urdf/a robot.urdf"} {
		check(File(params(urdf)), file(t, "/**: {ros__parameters: {horizon: 1}}"))
	}
	link := filepath.Join(t.TempDir(), "link.yaml")
	if err := os.Symlink(params("../urdf/a robot.urdf"), link); err != nil {
		t.Fatal(err)
	}
	check(File(link))
	t.Chdir(dir)
	check(Override("model.urdf:=share/bot/urdf/a robot.urdf"))

	for urdf, want := range map[string]string{
		"package://other/a.urdf": `line 3: model.urdf: package "other" is in no workspace`,
		"missing.urdf":           "params/missing.urdf: no such file",
		".":                      "is a directory",
		"p.yaml":                 "p.yaml: not a URDF",
	} {
		_, err := Load("n", File(params(urdf)))
		requireFault(t, err, want)
	}
	_, err := Load("n", File(params(path)), Override("model.actuated:=elbo"))
	requireFault(t, err, `-p: model.actuated: joint "elbo" is not in the description; did you mean "elbow"?`)
}

func TestDescriptionAsParameterOrLater(t *testing.T) {
	for _, value := range []string{acrobot(t), strconv.Quote(acrobot(t))} {
		if s := mustLoad(t, Override("robot_description:="+value)); s.NeedsDescription() || mustPlanner(t, s).Robot.Joints[1].Name != "elbow" {
			t.Error("the parameter was not used")
		}
	}
	waiting := mustLoad(t, Override("goal.position:=[3, 0]"))
	described, err := waiting.WithDescription(acrobot(t))
	if err != nil || !described.NeedsDescription() || mustPlanner(t, described).Goal.Position[0] != 3 {
		t.Errorf("with a description: %v", err)
	}
	if _, err := waiting.Planner(); !errors.Is(err, ErrNoModel) {
		t.Errorf("without a description: %v", err)
	}
	_, err = waiting.WithDescription("")
	requireFault(t, err, "the robot_description topic: not a URDF")
	_, err = mustLoad(t, Override("goal.position:=[3]")).WithDescription(acrobot(t))
	requireFault(t, err, "goal.position: has 1 value(s), and needs 2")
}

func TestChangesAreValidatedFirst(t *testing.T) {
	s := mustLoad(t, file(t, pageExample))
	before := values(s)
	next, err := s.With(Change{"horizon", int64(3)}, Change{"solver.rtol", "1e-05"}, Change{"limits.velocity", "[1.0, inf]"},
		Change{"goal.velocity", []bool{}}, Change{"start.position", nil}, Change{"model.type", "cartpole"})
	if err != nil {
		t.Fatal(err)
	}
	c, old := mustPlanner(t, next), mustPlanner(t, s)
	if c.Horizon != 3 || c.Solver.RelTol != 1e-5 || !math.IsInf(c.Limits.Velocity[1], 1) || c.Start.Position[1] != 0 || c.Robot != old.Robot {
		t.Errorf("changed to %+v", c)
	}
	heavier, err := s.With(Change{"model.cart_mass", 5.0})
	if err != nil {
		t.Fatal(err)
	}
	M := make([]float64, 4)
	if mustPlanner(t, heavier).Robot.Dynamics().Mass([]float64{0, 0}, M); M[0] != 5.1 {
		t.Errorf("mass matrix %v", M)
	}
	for want, change := range map[string]Change{
		"horizon: -1 is out of range":            {"horizon", -1.0},
		`horizon: "NaN" is not a number`:         {"horizon", math.NaN()},
		`horizon: "true" is not a number`:        {"horizon", true},
		`did you mean "horizon"?`:                {"horizont", 1.0},
		"model.type can be set only at start-up": {"model.type", "urdf"},
		"goal.position: has 3 value(s)":          {"goal.position", []int64{1, 2, 3}},
		"cost.effort must be too":                {"cost.effort", []float64{}},
	} {
		_, err := s.With(Change{"solver.rho", 0.1}, change)
		requireFault(t, err, want)
	}
	if !reflect.DeepEqual(values(s), before) {
		t.Error("the original set changed")
	}
}

// As `ros2 param dump` followed by `ros2 param load` or --params-file.
func TestDumpLoadsAgain(t *testing.T) {
	for _, model := range []string{"model.pole_mass:=0.2", "model.urdf:=../urdf/arm.urdf"} {
		s := mustLoad(t, overrides(model, "cost.effort:=1e-6", "limits.velocity:=inf", "qos_overrides./clock.subscription.depth:=1")...)
		dump := map[string]any{}
		var changes []Change
		for _, k := range s.Keys() {
			dump[k.Name], _ = s.Get(k.Name)
			changes = append(changes, Change{k.Name, dump[k.Name]})
		}
		data, err := yaml.Marshal(map[string]any{"/ilqr_node": map[string]any{parametersKey: dump}})
		if err != nil {
			t.Fatal(err)
		}
		loaded, err := s.With(changes...)
		if err != nil {
			t.Fatal(err)
		}
		for _, again := range []*Set{loaded, mustLoad(t, file(t, string(data)))} {
			if !reflect.DeepEqual(mustPlanner(t, again), mustPlanner(t, s)) || !reflect.DeepEqual(again.Request(), s.Request()) {
				t.Errorf("%s: the dump gives %v", model, values(again))
			}
		}
	}
}

func TestReference(t *testing.T) {
	load := func(args ...string) (*Set, error) {
		return Load("n", overrides(append([]string{"model.type:=cartpole", "reference.times:=[0, 1.5]"}, args...)...)...)
	}
	for want, args := range map[string][]string{
		"{[slider_to_cart cart_to_pendulum] [{0 [1 2] []} {1.5 [3 4] []}]} 0": {"reference.positions:=[[1, 2], [3, 4]]"},
		"{[cart_to_pendulum] [{0 [1] [3]} {1.5 [2] [4]}]} 4": {
			"reference.joints:=[cart_to_pendulum]", "reference.positions:=[1, 2]", "reference.velocities:=[3, 4]", "horizon:=4"},
	} {
		s, err := load(args...)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(s.Request().Reference, s.Request().Horizon); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	for arg, want := range map[string]string{
		"horizon:=1":                            "reference.positions must be too",
		"reference.positions:=[1, 2, 3]":        "has 3 value(s), and needs 2 points of 2",
		"reference.positions:=[[1, 2, 3, 4]]":   "needs 2 points of 2",
		"reference.positions:=[[1], [2, 3, 4]]": "entry 2 differs in length",
		"reference.times:=[1, 1]":               "must increase strictly",
		"reference.joints:=[slider]":            `did you mean "slider_to_cart"?`,
		"horizon=1":                             "not of the form name:=value",
	} {
		_, err := load(arg)
		requireFault(t, err, want)
	}
}
