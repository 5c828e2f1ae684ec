package solve_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"ctilqr/planner"
	"ctilqr/solver"
)

const brief = " solver.doubt_time_limit:=0.05"

// refused expects INFEASIBLE before any iteration.
func refused(t *testing.T, cfg *planner.Config, req planner.Request, wanted ...string) {
	t.Helper()
	req.Progress = func(solver.Iteration) { t.Error("it began to solve") }
	infeasible(t, cfg, req, wanted...)
}

func infeasible(t *testing.T, cfg *planner.Config, req planner.Request, wanted ...string) {
	t.Helper()
	_, err := planner.Solve(t.Context(), cfg, req)
	if planner.CodeOf(err) != planner.Infeasible {
		t.Fatalf("got %v (%v)", planner.CodeOf(err), err)
	}
	mentions(t, err.Error(), wanted...)
}

func TestLiftThatCannotHoldItsLoadIsRefusedAtOnce(t *testing.T) {
	const lift = "model.urdf:=testdata/weak.urdf start.position:=[0.3,0] goal.position:=[0.6,1] "
	cfg, req := load(t, "", lift)
	refused(t, cfg, req, `"lift" needs 19.6 N `, "limit is 10;", "limits.effort")
	cfg, req = load(t, "", lift+"limits.effort:=[25,10] limits.reserve:=0.4")
	refused(t, cfg, req, "limit is 25, of which limits.reserve leaves 15")
	cfg, req = load(t, "", lift+"limits.effort:=[25,10]")
	succeed(t, cfg, req)
}

func TestDoubtsCutAHopelessSearchShort(t *testing.T) {
	for _, c := range []struct {
		file, overrides string
		wanted          []string
	}{
		{"arm", "limits.effort:=[120,30,60,20,20,10]", []string{`"shoulder_lift" needs 40.2 N·m`, "at the target", "limit is 30"}},
		{"arm", "limits.velocity:=.inf horizon:=0.15", []string{"on the direct way", "a horizon of about 0.3"}},
		{"arm", "model.actuated:=[shoulder_pan,shoulder_lift,wrist_roll,wrist_pitch,tool_roll]", []string{"no motor drives elbow ", "model.actuated", "model.joints"}},
		{"", "model.urdf:=testdata/sticky.urdf goal.position:=[1]", []string{`"slide" needs 5 N against friction`, "limit is 3", "model.friction"}},
	} {
		t.Run(c.wanted[0], func(t *testing.T) {
			cfg, req := load(t, c.file, c.overrides+brief)
			notes := heard(&req)
			infeasible(t, cfg, req, append(c.wanted, "solver.doubt_time_limit")...)
			mentions(t, strings.Join(*notes, "\n"), c.wanted...)
		})
	}
}

func TestUndrivenJointsOfPublicArmsAreNamed(t *testing.T) {
	const gen3 = "start.position:=[0.329,-1.102,0.752,0.256,0.105,0.758,0.858%s] goal.position:=[-0.553,-1.16,0.991,0.551,1.044,-0.219,-0.12%[1]s] "
	cfg, req := loadPublic(t, "kinova_gen3", fmt.Sprintf(gen3, ",0.529")+brief)
	infeasible(t, cfg, req, "no motor drives gen3_robotiq_85_left_knuckle_joint ", "model.joints")
	cfg, req = loadPublic(t, "kinova_gen3", fmt.Sprintf(gen3, "")+"model.locked_joints:=[gen3_robotiq_85_left_knuckle_joint] model.locked_positions:=[0.529]")
	succeed(t, cfg, req)
	cfg, req = loadPublic(t, "baxter", "goal.position:=0"+brief)
	infeasible(t, cfg, req, "head_pan, right_s0", "left_w2 (going by transmissions)", "model.actuated")
}

func TestPassiveJointOfAnArmIsNotedThoughTheTargetMoves(t *testing.T) {
	cfg, req := load(t, "arm", "model.actuated:=[shoulder_pan,shoulder_lift,elbow,wrist_roll,wrist_pitch] goal.velocity:=[1,0,0,0,0,0]")
	notes := heard(&req)
	if _, err := planner.Check(cfg, req); err != nil {
		t.Fatal(err)
	}
	mentions(t, strings.Join(*notes, "\n"), "no motor drives tool_roll", "has to swing")
}

func TestCraneRaisesNoDoubt(t *testing.T) {
	cfg, req := load(t, "", "model.urdf:=testdata/crane.urdf horizon:=4 goal.position:=[2,0] solver.doubt_time_limit:=1e-9")
	notes := heard(&req)
	if succeed(t, cfg, req); len(*notes) > 0 {
		t.Errorf("notes %q", *notes)
	}
}

// A weak pendulum can be swung through a pose that it cannot keep, or caught as it falls.
func TestDoubtIsNoRefusal(t *testing.T) {
	for _, poses := range []string{"goal.position:=[1.5]", "start.position:=[1.5] goal.position:=[0]"} {
		cfg, req := load(t, "", "model.urdf:=testdata/bounded_command.urdf horizon:=4 solver.doubt_time_limit:=300 "+poses)
		notes := heard(&req)
		succeed(t, cfg, req)
		mentions(t, strings.Join(*notes, "\n"), "needs 4.89 N·m")
	}
}

func TestPlanThatIsFoundInDoubtGetsAllTheTime(t *testing.T) {
	const problem = "model.urdf:=testdata/bounded_command.urdf goal.position:=[0.8] cost.effort:=1e-2 cost.final_position:=1e3 cost.final_velocity:=10 "
	cfg, req := load(t, "", problem)
	want := succeed(t, cfg, req)
	cfg, req = load(t, "", problem+"solver.doubt_time_limit:=3")
	overstayed := false
	req.Progress = func(solver.Iteration) {
		if !overstayed {
			overstayed = true
			time.Sleep(cfg.DoubtTimeLimit)
		}
	}
	if got := succeed(t, cfg, req); got.Status != solver.Converged || got.Cost != want.Cost {
		t.Errorf("%v at %g, want %g", got.Status, got.Cost, want.Cost)
	}
}

func TestLeastHorizonIsThatOfTheClosedForm(t *testing.T) {
	const slider = "model.urdf:=testdata/slider.urdf goal.position:=[3] horizon:=0.5 "
	for overrides, least := range map[string]float64{
		"limits.velocity:=2":                           3.0 / 2,
		"limits.acceleration:=3":                       2 * math.Sqrt(3.0/3),
		"limits.velocity:=2 limits.acceleration:=4":    3.0/2 + 2.0/4,
		"limits.acceleration:=3 start.velocity:=[-3]":  1 + 2*math.Sqrt(4.5/3),
		"limits.acceleration:=8 start.velocity:=[8]":   1 + 2*math.Sqrt(1.0/8), // it overshoots by 1
		"limits.acceleration:=1.5 goal.velocity:=[3.]": 2,
	} {
		t.Run(overrides, func(t *testing.T) {
			cfg, req := load(t, "", slider+overrides)
			refused(t, cfg, req, fmt.Sprintf("at least %.3g s", math.Ceil(least*100-1e-6)/100), "horizon is 0.5 s")
			cfg.Horizon = 1.02 * least
			succeed(t, cfg, req)
		})
	}
	cfg, req := load(t, "arm", "horizon:=0.1 limits.velocity:=[2.5,2.5,2.5,0.4,2.5,2.5]")
	refused(t, cfg, req, `"wrist_roll"`, "at least 2 s", "limits.velocity")
}

func TestTimeoutSaysWhatThePlanLacked(t *testing.T) {
	cfg, req := load(t, "acrobot", "solver.time_limit:=2")
	req.Progress = func(solver.Iteration) { time.Sleep(cfg.Solver.TimeLimit) }
	plan, err := planner.Solve(t.Context(), cfg, req)
	if planner.CodeOf(err) != planner.Timeout || plan == nil {
		t.Fatalf("got %v (%v), and the plan %v", planner.CodeOf(err), err, plan)
	}
	quotesThePlan(t, plan, err)
}

func TestMessagesQuoteThePlanThatComesWithThem(t *testing.T) {
	for _, c := range [][2]string{
		{"", "model.urdf:=testdata/slider.urdf goal.position:=[1] horizon:=1.2 limits.effort:=1"},
		{"", "model.urdf:=testdata/limited.urdf goal.position:=[1] start.velocity:=[-1]"},
		{"cartpole", "horizon:=0.2 limits.effort:=1"},
		{"arm", "limits.velocity:=.inf horizon:=0.2 solver.max_iterations:=2"},
	} {
		cfg, req := load(t, c[0], c[1])
		plan, err := planner.Solve(t.Context(), cfg, req)
		if planner.CodeOf(err) != planner.Infeasible || plan == nil {
			t.Fatalf("%s: got %v (%v)", c[1], planner.CodeOf(err), err)
		}
		quotesThePlan(t, plan, err)
	}
}

var quoted = regexp.MustCompile(`the (\w+) of joint "(\w+)" (?:passes its limit, being (\S+) at|ends (\S+) from)`)

// quotesThePlan looks up each number of a message in the samples.
func quotesThePlan(t *testing.T, plan *planner.Plan, failure error) {
	t.Helper()
	p, matches := plan.Policy, quoted.FindAllStringSubmatch(failure.Error(), -1)
	if err := p.Validate(); err != nil || len(matches) == 0 {
		t.Fatalf("%q has no numbers, or the plan is not valid: %v", failure, err)
	}
	for _, m := range matches {
		names, samples, target := p.Joints, p.Position, plan.Target.Position
		switch m[1] {
		case "velocity":
			samples, target = p.Velocity, plan.Target.Velocity
		case "effort":
			names, samples = p.Actuated, p.Effort
		}
		j := slices.Index(names, m[2])
		said, _ := strconv.ParseFloat(m[3]+m[4], 64)
		got := math.Abs(samples[len(samples)-len(names)+j] - target[j])
		for k := j; m[3] != "" && k < len(samples); k += len(names) {
			if k == j || (samples[k]-got)*said > 0 {
				got = samples[k]
			}
		}
		within(t, m[0], said, got, 5e-3*math.Abs(got))
	}
}
