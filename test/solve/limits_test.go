package solve_test

import (
	"math"
	"testing"

	"ctilqr/planner"
)

// The best known costs come from a grid of 2000 intervals and several starts.
func TestEffortLimits(t *testing.T) {
	for limit, best := range map[string]float64{"5": 0.017136, "4": 0.019094, "7": minima["paper_convex"]} {
		for _, method := range []string{"", defaults} {
			t.Run(limit+" "+method, func(t *testing.T) {
				t.Parallel()
				cfg, req := load(t, "paper_convex", method+" limits.effort:="+limit)
				o := succeed(t, cfg, req)
				within(t, "the cost", o.Cost, best, 0.01*best)
				within(t, "the cost of following the samples", o.cost, o.Cost, 1e-4*o.Cost)
			})
		}
	}
}

func TestStateLimitsAreReachedAndKept(t *testing.T) {
	for _, c := range []struct {
		overrides string
		state     int
		limit     float64
	}{
		{"limits.position_lower:=[-0.15,-.inf] limits.position_upper:=[0.15,.inf]", 0, 0.15},
		{"limits.position_lower:=[-0.08,-.inf] limits.position_upper:=[0.08,.inf] limits.effort:=10", 0, 0.08},
		{"limits.velocity:=[0.6,.inf]", 2, 0.6},
	} {
		t.Run(c.overrides, func(t *testing.T) {
			t.Parallel()
			cfg, req := load(t, "paper_convex", defaults+c.overrides)
			o := succeed(t, cfg, req)
			within(t, "the extreme", max(-o.lowest[c.state], o.highest[c.state]), c.limit, 0.05*c.limit)
			within(t, "the cost of following the samples", o.cost, o.Cost, 1e-4*o.Cost)
		})
	}
}

func TestExactEnd(t *testing.T) {
	for _, c := range [][2]string{
		{"paper_nonconvex", defaults}, {"paper_convex", defaults + "limits.effort:=5"}, {"cartpole", ""}, {"cartpole", "cost.effort:=1"}, {"arm", ""},
	} {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			t.Parallel()
			cfg, req := load(t, c[0], c[1]+" goal.exact:=true")
			o, J := succeed(t, cfg, req), len(cfg.Robot.Joints)
			for j := range J {
				within(t, "a last position", math.Remainder(o.end[j]-cfg.Goal.Position[j], 2*math.Pi), 0, 1e-3)
				within(t, "a last velocity", o.end[J+j], 0, 1e-3)
			}
		})
	}
}

func TestFailuresHaveTheirCodes(t *testing.T) {
	const rail = "limits.position_lower:=[-1,-.inf] limits.position_upper:=[1,.inf] "
	for _, c := range []struct {
		file, overrides string
		code            planner.Code
		cause           string
	}{
		{"paper_convex", defaults + "horizon:=0.2 limits.effort:=1", planner.Infeasible, "cart_to_pendulum"},
		{"cartpole", "horizon:=0.2 limits.effort:=1", planner.Infeasible, `effort of joint "slider_to_cart"`},
		{"arm", "horizon:=0.2", planner.Infeasible, "velocity of joint"},
		{"cartpole", "cost.effort:=1 cost.final_position:=0.01", planner.GoalNotReached, "cart_to_pendulum"},
		{"cartpole", "solver.time_limit:=1e-9", planner.Timeout, "solver.time_limit"},
		{"cartpole", "solver.max_steps:=10 start.position:=[0,1]", planner.SolverFailed, "step budget"},
		{"arm", "output.period:=2.5e-5", planner.InvalidGoal, "more than 53956 samples"},
		{"cartpole", rail + "start.position:=[1.2,0]", planner.InvalidStart, "slider_to_cart"},
	} {
		t.Run(c.file+" "+c.overrides, func(t *testing.T) {
			t.Parallel()
			cfg, req := load(t, c.file, c.overrides)
			fails(t, cfg, req, c.code, c.cause)
		})
	}
}
