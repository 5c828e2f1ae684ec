package solver_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"ctilqr/constraint"
	"ctilqr/cost"
	"ctilqr/model"
	"ctilqr/solver"
)

// soonest makes p reach an end, in which +Inf is free, in the least time with inputs of at most the limit.
func soonest(s system, guess, limit float64, start, end []float64) solver.Problem {
	s.running = func(_, _ []float64) float64 { return 1 }
	p := s.from(guess, start...)
	p.FreeHorizon, p.FinalEqualities = true, one(constraint.At(end))
	p.InputLower, p.InputUpper = slices.Repeat([]float64{-limit}, s.m), slices.Repeat([]float64{limit}, s.m)
	return p
}

func bangBangSlider(guess float64) solver.Problem {
	return soonest(slider(0), guess, 1, []float64{0, 0}, []float64{1, 0})
}

func trapezoidSlider(guess float64) solver.Problem {
	p := bangBangSlider(guess)
	p.Path = one(constraint.Between(nil, []float64{inf, 0.5}))
	return p
}

// robotArm is from COPS: a bar of length 5 that slides through a spherical joint.
func robotArm(guess float64) solver.Problem {
	p := soonest(system{n: 6, m: 3, f: func(x, u, f []float64) {
		rest := 5 - x[0]
		inertia, sin := (rest*rest*rest+x[0]*x[0]*x[0])/3, math.Sin(x[2])
		copy(f, x[3:])
		f[3], f[4], f[5] = u[0]/5, u[1]/(inertia*sin*sin), u[2]/inertia
	}}, guess, 1, []float64{4.5, 0, math.Pi / 4, 0, 0, 0}, []float64{4.5, 2 * math.Pi / 3, math.Pi / 4, 0, 0, 0})
	p.Path = one(constraint.Between([]float64{0, -math.Pi, 0}, []float64{5, math.Pi, math.Pi}))
	return p
}

// steering is from COPS: a particle with a thrust of 100, whose angle is the input.
func steering(guess float64) solver.Problem {
	return soonest(system{n: 4, m: 1, f: func(x, u, f []float64) {
		f[0], f[1], f[2], f[3] = x[2], x[3], 100*math.Cos(u[0]), 100*math.Sin(u[0])
	}}, guess, math.Pi/2, make([]float64, 4), []float64{inf, 5, 45, 0})
}

func TestLeastTimes(t *testing.T) {
	for _, c := range []struct {
		name    string
		problem func(guess float64) solver.Problem
		optimum float64
	}{
		{"bang-bang", bangBangSlider, 2},
		{"trapezoid", trapezoidSlider, 2.5},
		{"robot arm", robotArm, 9.14138},
		{"steering", steering, 0.554577},
	} {
		for _, guess := range []float64{1, 0.01 * c.optimum, 0.6 * c.optimum, 1.3 * c.optimum, 3.3 * c.optimum, 5 * c.optimum} {
			t.Run(fmt.Sprint(c.name, " from ", guess), func(t *testing.T) {
				t.Parallel()
				p := c.problem(guess)
				r := converge(t, p, solver.Settings{})
				near(t, "the horizon", r.Policy.Horizon, c.optimum, 1e-4*c.optimum) // the published values carry their grid's error
				near(t, "the cost", r.Cost, r.Policy.Horizon, 1e-6*c.optimum)
				p.Horizon = r.Policy.Horizon
				keepsConstraints(t, p, r, 1e-5)
			})
		}
	}
}

// timedSlider costs w + u² a second. Going 1 from rest to rest, that is wT + 12/T³, least at T⁴ = 36/w.
func timedSlider(w float64) solver.Problem {
	p := slider(0).from(1, 0, 0)
	p.Cost = &cost.Tracking{Time: w, Effort: []float64{1}, Target: []float64{1, 0}}
	p.FreeHorizon, p.FinalEqualities = true, one(constraint.At([]float64{1, 0}))
	return p
}

func TestTimeTradesAgainstEffort(t *testing.T) {
	for _, w := range []float64{1e-3, 1, 1e4} {
		for _, settings := range []solver.Settings{{}, {Method: solver.ILQR, Riccati: solver.SquareRoot}, {Method: solver.DDP}} {
			r, T := converge(t, timedSlider(w), settings), math.Pow(36/w, 0.25)
			near(t, "the horizon", r.Policy.Horizon, T, 2e-3*T)
			near(t, "the cost", r.Cost, 4*w*T/3, 1e-4*w*T)
			at := r.Policy.Instant(r.Policy.Horizon / 4)
			near(t, "the input", at.U[0], 3/(T*T), 1e-2/(T*T))
			near(t, "the speed", at.X[1], 1.125/T, 1e-2/T)
		}
	}
}

func TestTheHorizonKeepsItsBounds(t *testing.T) {
	long, short := timedSlider(1), timedSlider(1e4)
	long.MaxHorizon, short.MinHorizon = 1.5, 0.5
	near(t, "the longest horizon", converge(t, long, solver.Settings{}).Policy.Horizon, 1.5, 1e-9)
	near(t, "the shortest horizon", converge(t, short, solver.Settings{}).Policy.Horizon, 0.5, 1e-9)
	long.MaxHorizon = 0.5
	if _, err := solver.Solve(t.Context(), long, solver.Settings{}); err == nil || !strings.Contains(err.Error(), "MaxHorizon") {
		t.Errorf("a guess beyond the bound gives %v", err)
	}
}

// quarry is where a target is that leaves 1 at a speed of ½, with an exact Jacobian.
type quarry struct{}

func (quarry) Rows() int                                 { return 1 }
func (quarry) Values(t float64, x, _, c []float64)       { c[0] = x[0] - 1 - t/2 }
func (quarry) Jacobian(_ float64, _, _, cx, _ []float64) { cx[0] = 1 }

// growing has a thrust of t·u.
type growing struct{}

func (growing) Dims() (n, m int)               { return 1, 1 }
func (growing) F(t float64, _, u, f []float64) { f[0] = t * u[0] }

func (g growing) Linearize(t float64, x, u []float64, d *solver.Linearization) {
	g.F(t, x, u, d.F)
	d.Fu[0], d.Ft[0] = t, u[0]
}

// T²/2 = 1 + T/2 at T = 2.
func TestTimeInTheProblemIsRealTime(t *testing.T) {
	p := soonest(system{m: 1}, 3, 1, []float64{0}, nil)
	p.Dynamics, p.FinalEqualities = growing{}, one(quarry{})
	near(t, "the horizon", converge(t, p, solver.Settings{}).Policy.Horizon, 2, 1e-4)
}

// The optimum over the horizon is one over fixed horizons too, and its tail is the optimum of the rest.
func TestAFreeSwingUpBeatsItsNeighboursAndStartsWarm(t *testing.T) {
	robot, err := model.NewCartPole(model.CartPole{CartMass: 1, PoleMass: 0.1, PoleLength: 0.2, Gravity: 9.81})
	if err != nil {
		t.Fatal(err)
	}
	upright := []float64{0, math.Pi, 0, 0}
	p := solver.Problem{
		Dynamics: robot.Dynamics(), Cost: &cost.Tracking{Time: 100, Effort: []float64{1}, Target: upright}, Start: make([]float64, 4), Horizon: 1,
		InputLower: []float64{-15}, InputUpper: []float64{15}, FinalEqualities: one(constraint.At(upright)), FreeHorizon: true,
	}
	free := converge(t, p, solver.Settings{})
	for _, factor := range []float64{0.97, 1.03} {
		fixed := p
		fixed.FreeHorizon, fixed.Horizon, fixed.Guess = false, factor*free.Policy.Horizon, free.Policy
		if r := converge(t, fixed, solver.Settings{}); r.Cost <= free.Cost {
			t.Errorf("%g times the horizon costs %g, and the optimum %g", factor, r.Cost, free.Cost)
		}
	}
	tail := free.Policy.Tail(0.3)
	p.Start, p.Horizon, p.Guess, p.Multipliers = free.Policy.Instant(0.3).X, tail.Horizon, tail, free.Multipliers
	rest := converge(t, p, solver.Settings{})
	if near(t, "the rest of the horizon", rest.Policy.Horizon, tail.Horizon, 1e-3); len(rest.History) > len(free.History)/4 {
		t.Errorf("the warm start takes %d iterations, and the cold one %d", len(rest.History), len(free.History))
	}
}
