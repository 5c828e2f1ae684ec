package solve_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"ctilqr/planner"
)

// The minima agree between a fine grid and a boundary-value solve of Pontryagin's conditions.
var minima = map[string]float64{"paper_convex": 0.0169419490, "paper_nonconvex": 2.6683458244}

func TestPaperProblems(t *testing.T) {
	for name, minimum := range minima {
		for _, overrides := range []string{"", defaults, "solver.riccati:=symmetric", "solver.method:=ddp", defaults + "solver.fixed_tolerance:=true"} {
			t.Run(name+" "+overrides, func(t *testing.T) {
				t.Parallel()
				cfg, req := load(t, name, overrides)
				o := succeed(t, cfg, req)
				within(t, "the cost", o.Cost, minimum, 1e-5*minimum)
				within(t, "the cost of following the samples", o.cost, o.Cost, 1e-4*o.Cost)
				within(t, "the largest d", max(slices.Max(o.Policy.D), -slices.Min(o.Policy.D)), 0, 0.05)
				if p := o.Policy; name == "paper_convex" { // K(t_f) = l_uu⁻¹ f_uᵀ Φ_xx
					for c, want := range []float64{0, 0, 1000, 5000} {
						within(t, fmt.Sprintf("K(t_f)[%d]", c), p.K[len(p.K)-4+c], want, 0.01)
					}
				}
			})
		}
	}
}

func TestPaperProblemsReplanFromANearbyStateInAFewSteps(t *testing.T) {
	for name := range minima {
		cfg, req := load(t, name, defaults)
		first := succeed(t, cfg, req)
		moved := planner.State{Position: []float64{0.01, first.Policy.Position[1] + 0.01}, Velocity: []float64{0.01, 0.01}}
		next, err := planner.Replan(t.Context(), cfg, first.Plan, 0, moved, nil)
		if err != nil {
			t.Fatal(err)
		}
		if len(next.History) > 3 {
			t.Errorf("%s took the iterations %v", name, next.History)
		}
	}
}

func TestPoleAtRestSwingsUpFromItsFirstStart(t *testing.T) {
	for name, minimum := range minima {
		for _, overrides := range []string{
			"start.position:=[0,0]", defaults + "start.position:=[0,0]",
			defaults + "start.position:=[0,1e-8]", defaults + "start.position:=[0,1e-4]", defaults + "start.position:=[0,1e-3]",
		} {
			t.Run(name+" "+overrides, func(t *testing.T) {
				t.Parallel()
				cfg, req := load(t, name, overrides+" solver.starts:=1")
				o := succeed(t, cfg, req)
				within(t, "the height", math.Cos(o.end[1]), -1, 1e-3)
				within(t, "the cost", o.Cost, minimum, 1e-2*minimum)
			})
		}
	}
}

// With final weights this stiff, the cost is that of the exact end state.
func TestWeightsFarApart(t *testing.T) {
	cfg, req := load(t, "paper_convex", defaults+"goal.exact:=true")
	exact := succeed(t, cfg, req).Cost / 1e-3
	for _, c := range []struct {
		effort float64
		method string
	}{{1e-10, defaults}, {1e-6, defaults}, {1e6, defaults}, {1e-3, defaults}, {1, defaults}, {1e-6, ""}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			cfg, req := load(t, "paper_convex", fmt.Sprintf("%s cost.effort:=%g cost.final_position:=%g cost.final_velocity:=%[3]g", c.method, c.effort, 1e12*c.effort))
			plan, err := planner.Solve(t.Context(), cfg, req)
			if err != nil {
				t.Fatal(err)
			}
			within(t, "the cost", plan.Cost/c.effort, exact, 1e-4*exact)
		})
	}
}

func TestUniformSamples(t *testing.T) {
	cfg, req := load(t, "paper_convex", defaults+"output.period:=0.002")
	o := succeed(t, cfg, req)
	for k, at := range o.Policy.Time {
		within(t, "a sample's time", at, float64(k)*0.002, 1e-12)
	}
	within(t, "the horizon", o.Policy.Horizon(), 2, 0)
	within(t, "the cost of following the samples", o.cost, o.Cost, 1e-4*o.Cost)

	cfg, req = load(t, "paper_nonconvex", defaults+"output.period:=0.4")
	fails(t, cfg, req, planner.GoalNotReached, "output.period")
}

func TestSameRequestGivesSamePlan(t *testing.T) {
	cfg, req := load(t, "acrobot", "")
	if first, second := succeed(t, cfg, req), succeed(t, cfg, req); !slices.Equal(first.Policy.K, second.Policy.K) {
		t.Error("two solves differ")
	}
}
