package solve_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"ctilqr/planner"
	"ctilqr/solver"
	"ctilqr/test/family"
)

const fastSlider = "model.urdf:=testdata/slider.urdf goal.fastest:=true "

// trapezoid is the least time for a distance from rest to rest.
func trapezoid(distance, speed, acceleration float64) float64 {
	if speed*speed >= distance*acceleration {
		return 2 * math.Sqrt(distance/acceleration)
	}
	return distance/speed + speed/acceleration
}

// The slider has a mass of 1.
func TestFastestSliders(t *testing.T) {
	inf, times := math.Inf(1), map[string]float64{}
	for _, d := range []float64{0.05, 1, -7} {
		for _, a := range []float64{0.5, 4, 300} {
			for _, v := range []float64{inf, 1.2, 0.1} {
				rest := strings.ReplaceAll(fmt.Sprintf(" goal.position:=[%g] limits.velocity:=%g", d, v), "+Inf", ".inf")
				times[fmt.Sprint("limits.reserve:=0 limits.effort:=", a, rest)] = trapezoid(math.Abs(d), v, a)
				times[fmt.Sprint("limits.acceleration:=", a, rest)] = trapezoid(math.Abs(d), v, a)
			}
		}
	}
	times["goal.position:=[1] limits.effort:=4"] = trapezoid(1, inf, 3.6) // the reserve
	times["goal.position:=[1] limits.velocity:=2"] = 0.5
	times["goal.position:=[1] limits.acceleration:=4 horizon:=0.01"] = 1
	times["goal.position:=[1] limits.acceleration:=4 horizon:=100"] = 1
	times["goal.position:=[0] start.velocity:=[1] limits.acceleration:=1"] = 1 + math.Sqrt2
	times["goal.position:=[2] goal.velocity:=[2] limits.acceleration:=1"] = 2
	for _, effort := range []float64{11, 20} { // of which gravity g leaves a harmonic mean of F − g²/F
		hoist, a := fmt.Sprint("model.urdf:=testdata/hoist.urdf model.gravity:=10 limits.reserve:=0 limits.effort:=", effort), effort-100/effort
		times[hoist+" goal.position:=[1]"], times[hoist+" goal.position:=[-2] limits.velocity:=1.5"] = trapezoid(1, inf, a), trapezoid(2, 1.5, a)
	}
	for overrides, least := range times {
		t.Run(overrides, func(t *testing.T) {
			t.Parallel()
			cfg, req := load(t, "", fastSlider+overrides)
			o := succeed(t, cfg, req)
			within(t, "the horizon", o.Policy.Horizon(), least, 0.005*least)
			within(t, "the last position", o.end[0], cfg.Goal.Position[0], 1e-3)
		})
	}
}

// With w a second and u² besides, going 1 takes T⁴ = 36/w.
func TestTimeHasAWeight(t *testing.T) {
	for _, w := range []float64{0.1, 36, 5000} {
		cfg, req := load(t, "", fmt.Sprint("model.urdf:=testdata/slider.urdf goal.position:=[1] goal.exact:=true cost.effort:=1 cost.time:=", w))
		o, T := succeed(t, cfg, req), math.Pow(36/w, 0.25)
		within(t, "the horizon", o.Policy.Horizon(), T, 2e-3*T)
		within(t, "the cost", o.Cost, 4*w*T/3, 2e-3*w*T)
		within(t, "the cost of following the samples", o.cost+w*o.Policy.Horizon(), o.Cost, 1e-4*o.Cost)
	}
}

func TestScalingSlowsOneGoal(t *testing.T) {
	cfg, req := load(t, "", "model.urdf:=testdata/slider.urdf goal.position:=[1] limits.velocity:=1 limits.acceleration:=4 limits.effort:=10")
	for scaling, least := range map[planner.Scaling]float64{
		{}: trapezoid(1, 1, 4), {Velocity: 0.5}: trapezoid(1, 0.5, 4), {Acceleration: 0.25}: trapezoid(1, 1, 1), {Effort: 0.2}: trapezoid(1, 1, 1.8),
	} {
		req.Fastest, req.Scaling = true, scaling
		o := succeed(t, cfg, req)
		within(t, fmt.Sprint("the horizon with ", scaling), o.Policy.Horizon(), least, 0.005*least)
		at := o.Policy.Horizon() / 2
		x := make([]float64, 2)
		o.Policy.At(at, x, make([]float64, 1), make([]float64, 2))
		rest, err := planner.Replan(t.Context(), cfg, o.Plan, at, planner.State{Position: x[:1], Velocity: x[1:]}, nil)
		if err != nil {
			t.Fatal(err)
		}
		within(t, "the horizon of a replan", rest.Policy.Horizon(), at, 0.005*least)
	}
	req.Scaling = planner.Scaling{Velocity: 1.5}
	fails(t, cfg, req, planner.InvalidGoal, "scaling of the velocity")
}

// No arm is faster than its slowest joint's speed limit allows. It can make a fixed horizon that
// is a little longer than its fastest, and not one that is a little shorter.
func TestFastestArmMoves(t *testing.T) {
	robot, err := family.LoadArm("../../urdf/arm.urdf")
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := family.Move(robot, seed)
			c.Config.Limits.Reserve, c.Config.ExactEnd = 0.1, true
			o := succeed(t, c.Config, c.Fastest().Request)
			T, least := o.Policy.Horizon(), 0.0
			for j, joint := range robot.Joints {
				least = max(least, math.Abs(o.Target.Position[j]-c.Request.Start.Position[j])/joint.Velocity)
			}
			if o.Status != solver.Converged || T < least {
				t.Errorf("%v in %g s, and the speed limits allow %g", o.Status, T, least)
			}
			c.Config.Solver.MaxIterations, c.Config.Starts = 16, 1 // as failing takes long
			c.Request.Horizon = 1.02 * T
			succeed(t, c.Config, c.Request)
			c.Request.Horizon = 0.96 * T
			fails(t, c.Config, c.Request, planner.Infeasible, "")
		})
	}
}

// The first joint has 1.5 rad to go at 2.5 rad/s. A smooth move in the limits takes twice as long.
func TestAFastestMoveSuitsAUniformGrid(t *testing.T) {
	for limit, least := range map[string]float64{"": 0.6, "limits.acceleration:=10": trapezoid(1.5, 2.5, 10)} {
		for _, period := range []float64{0.004, 0.01, 0.02} {
			t.Run(fmt.Sprint(limit, " ", period), func(t *testing.T) {
				t.Parallel()
				cfg, req := load(t, "arm", fmt.Sprint(limit, " goal.fastest:=true output.period:=", period))
				if o := succeed(t, cfg, req); o.Status != solver.Converged || o.Policy.Horizon() > 1.07*least+3*period {
					t.Errorf("%v in %g s", o.Status, o.Policy.Horizon())
				}
			})
		}
	}
}

// The shoulder of the Gen3 is weak beside its load, and its other joints are light. So a move may
// take much longer than any joint's speed limit suggests.
func TestFastestMovesOfALoadedArm(t *testing.T) {
	robot, err := family.LoadArm(publicFile("kinova_gen3"))
	if err != nil {
		t.Skip("the public robot files are not beside this checkout:", err)
	}
	for seed := uint64(104); seed < 108; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := family.Move(robot, seed).Fastest()
			c.Config.Solver.MaxIterations, c.Config.Starts = 40, 1
			if o := succeed(t, c.Config, c.Request); o.Status != solver.Converged || o.Policy.Horizon() > 1.35 {
				t.Errorf("%v in %g s", o.Status, o.Policy.Horizon())
			}
		})
	}
}

func TestFastestSwingUps(t *testing.T) {
	for robot, limit := range map[string]string{"cartpole": "limits.effort:=10", "gazebo_cartpole": ""} {
		cfg, req := load(t, robot, "goal.fastest:=true "+limit)
		o := succeed(t, cfg, req)
		t.Log(robot, o.Policy.Horizon(), len(o.History), o.SolveTime)
		most := 0.9 * o.Policy.EffortLimit[0]
		if o.Status != solver.Converged || o.Policy.Horizon() > 0.7*cfg.Horizon || slices.Max(o.Policy.Effort) < 0.99*most || slices.Min(o.Policy.Effort) > -0.99*most {
			t.Errorf("%s: %v in %g s, with efforts from %g to %g", robot, o.Status, o.Policy.Horizon(), slices.Min(o.Policy.Effort), slices.Max(o.Policy.Effort))
		}
	}
}

func TestFastestGoalsThatMakeNoSense(t *testing.T) {
	cfg, req := load(t, "", fastSlider+"goal.position:=[1] limits.effort:=.inf limits.velocity:=.inf")
	fails(t, cfg, req, planner.InvalidGoal, "needs limits")

	cfg, req = load(t, "", fastSlider+"goal.position:=[0] limits.effort:=4")
	if T := succeed(t, cfg, req).Policy.Horizon(); T > 0.011 {
		t.Errorf("staying takes %g s", T)
	}

	var notes []string
	req.Note = func(note string) { notes = append(notes, note) }
	req.Reference = planner.Reference{Joints: cfg.Robot.JointNames(), Points: []planner.Point{{Time: 1, Position: []float64{0.3}}, {Time: 2, Position: []float64{0.5}}}}
	if T := succeed(t, cfg, req).Policy.Horizon(); T != 2 || len(notes) != 1 || !strings.Contains(notes[0], "own times") {
		t.Errorf("a path takes %g s, with the notes %q", T, notes)
	}
	req.Fastest = true
	fails(t, cfg, req, planner.InvalidGoal, "own times")
}
