package solve_test

import (
	"fmt"
	"os"
	"testing"
	"time"

	"ctilqr/planner"
	"ctilqr/solver"
	"ctilqr/test/family"
)

// A slice of the families that `make bench` runs whole. Seed 0 starts on a limit.
func TestArmFamilies(t *testing.T) {
	files := map[string]string{"ours": "../../urdf/arm.urdf"}
	for _, name := range []string{"double_pendulum_continuous", "panda", "ur5"} {
		files[name] = publicFile(name)
	}
	for name, file := range files {
		for _, w := range []family.Weighting{family.Derived, family.Running} {
			for _, seed := range []uint64{0, 3} {
				t.Run(fmt.Sprint(name, " ", w, " ", seed), func(t *testing.T) {
					t.Parallel()
					robot, err := family.LoadArm(file)
					if os.IsNotExist(err) && name != "ours" {
						t.Skip("the public robot files are not beside this checkout")
					}
					if err != nil {
						t.Fatal(err)
					}
					c := family.ArmMove(robot, seed, w)
					if o := succeed(t, c.Config, c.Request); o.Status != solver.Converged {
						t.Error(o.Status)
					}
				})
			}
		}
	}
}

func TestSwingUpFamilies(t *testing.T) {
	for _, kind := range family.Pendulums {
		for seed, w := range []family.Weighting{family.Derived, family.Running} {
			t.Run(fmt.Sprint(kind, " ", w), func(t *testing.T) {
				t.Parallel()
				c, err := family.SwingUp(kind, uint64(seed), w)
				if err != nil {
					t.Fatal(err)
				}
				succeed(t, c.Config, c.Request)
			})
		}
	}
}

// A doubt would cut short the searches that take seconds.
func TestFamiliesRaiseNoDoubt(t *testing.T) {
	arm, err := family.LoadArm("../../urdf/arm.urdf")
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(200) {
		cases := map[string]family.Case{"arm": family.ArmMove(arm, seed, family.Derived)}
		for _, kind := range family.Pendulums {
			if cases[kind], err = family.SwingUp(kind, seed, family.Derived); err != nil {
				t.Fatal(err)
			}
		}
		for kind, c := range cases {
			notes := heard(&c.Request)
			if _, err := planner.Check(c.Config, c.Request); err != nil || len(*notes) > 0 {
				t.Errorf("%s, seed %d: %v, %q", kind, seed, err, *notes)
			}
		}
	}
}

func TestAcrobotGetsTheBestOfSeveralMinima(t *testing.T) {
	const weights = "model.friction:=false horizon:=4 goal.position:=[" + pi + ",0] " +
		"cost.effort:=0.1 cost.position:=1 cost.velocity:=0.1 cost.final_position:=1000 cost.final_velocity:=100"
	cfg, req := loadPublic(t, "drake_acrobot", weights)
	within(t, "the cost", succeed(t, cfg, req).Cost, 45.801, 1e-4)
}

// With weights on effort and the last state alone, an arm converges slowly if at all.
const plain = "cost.effort:=0.01 cost.final_position:=1000 cost.final_velocity:=100 "

func TestSolveThatIsCutShortStillGivesAPlan(t *testing.T) {
	cfg, req := load(t, "arm", plain+"solver.max_iterations:=1")
	first := succeed(t, cfg, req)
	cfg, req = load(t, "arm", plain)
	cfg.Solver.MinProgress = 0.2
	later := succeed(t, cfg, req)
	if first.Status != solver.IterationLimit || later.Status != solver.Stalled || later.Cost > 0.8*first.Cost {
		t.Errorf("%v at %g, and then %v at %g", first.Status, first.Cost, later.Status, later.Cost)
	}
	for _, o := range []outcome{first, later} {
		within(t, "the cost of following the samples", o.cost, o.Cost, 1e-4*o.Cost)
	}
}

func TestPlanIsReadyWhenTheSolverOverstays(t *testing.T) {
	cfg, req := load(t, "arm", plain+"solver.time_limit:=4")
	req.Progress = func(solver.Iteration) { time.Sleep(cfg.Solver.TimeLimit) }
	o := succeed(t, cfg, req)
	if o.Status != solver.TimeLimit {
		t.Error(o.Status)
	}
	within(t, "the cost of following the samples", o.cost, o.Cost, 1e-4*o.Cost)
}

// The arm presses on its speed limits, and could reach the goal within them.
func TestWeightsThatMissTheGoalAreToBlame(t *testing.T) {
	cfg, req := load(t, "arm", "cost.effort:=1e-3 cost.position:=[1,1,1,1,1,0] cost.velocity:=0.01 cost.final_position:=[1e3,1e3,1e3,1e3,1e3,0]")
	fails(t, cfg, req, planner.GoalNotReached, "tool_roll")
}
