package ode

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// uniform takes every step at the size that it is offered.
type uniform struct{ Differentiable }

func (uniform) Measure(_, _, _ []float64) float64 { return 0 }

// spiral is a nonlinear, time-varying index-1 DAE with a closed form:
// y0 = sin t, y1 = cos t and the algebraic y2 = exp(sin t) + t·cos t.
type spiral struct{}

func spiralExact(t float64) []float64 {
	s, c := math.Sincos(t)
	return []float64{s, c, math.Exp(s) + t*c}
}

func (spiral) F(t float64, y, f []float64) {
	f[0] = y[1] + y[2] - spiralExact(t)[2]
	f[1] = -y[0] * (y[0]*y[0] + y[1]*y[1])
	f[2] = math.Exp(y[0]) + t*y[1] - y[2]
}

func (spiral) Jacobian(t float64, y, j, ft []float64) {
	s, c := math.Sincos(t)
	copy(j, []float64{0, 1, 1, -3*y[0]*y[0] - y[1]*y[1], -2 * y[0] * y[1], 0, math.Exp(y[0]), t, -1})
	copy(ft, []float64{-c*math.Exp(s) - c + t*s, 0, y[1]})
}

var spiralMass = mat.NewDiagDense(3, []float64{1, 1, 0})

func solve(t *testing.T, sys System, t0, t1 float64, y0 []float64, s Settings) *Solution {
	t.Helper()
	sol, err := Solve(t.Context(), sys, t0, t1, y0, s)
	if err != nil {
		t.Fatal(err)
	}
	return sol
}

func near(t *testing.T, got, want []float64, rel float64) {
	t.Helper()
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= rel*math.Abs(w)) {
			t.Errorf("component %d is %.12g, want %.12g within %g", i, got[i], w, rel)
		}
	}
}

func TestOrderOfTheStep(t *testing.T) {
	for _, span := range [][2]float64{{0.2, 1.2}, {1.2, 0.2}} {
		errorWith := func(steps float64) (worst float64) {
			sol := solve(t, uniform{spiral{}}, span[0], span[1], spiralExact(span[0]),
				Settings{Mass: spiralMass, InitialStep: 1 / steps, MaxStep: 1 / steps})
			for i, want := range spiralExact(span[1]) {
				worst = max(worst, math.Abs(sol.At(span[1])[i]-want))
			}
			return worst
		}
		if got := math.Log2(errorWith(16) / errorWith(32)); got < 4.7 || got > 5.6 {
			t.Errorf("from %g to %g the order is %.2f, want 5", span[0], span[1], got)
		}
	}
}

// The dense output has order 4: its error within one step is O(h⁵) in the
// differential components, and at least O(h⁴) in algebraic ones and in slopes.
func TestOrderOfTheDenseOutput(t *testing.T) {
	errorsWith := func(h float64) (e [4]float64) {
		for t0 := 0.0; t0 < 3; t0 += 0.25 {
			sol := solve(t, uniform{spiral{}}, t0, t0+h, spiralExact(t0), Settings{Mass: spiralMass, InitialStep: h})
			cursor, slope := sol.Cursor(), make([]float64, 3)
			for _, th := range []float64{0.2, 0.5, 0.8} {
				for i, want := range spiralExact(t0 + th*h) {
					e[i] = max(e[i], math.Abs(sol.At(t0 + th*h)[i]-want))
				}
				cursor.Slope(t0+th*h, slope)
				e[3] = max(e[3], math.Abs(slope[0]-math.Cos(t0+th*h)))
			}
		}
		return e
	}
	coarse, fine := errorsWith(0.02), errorsWith(0.01)
	for i, want := range []float64{5, 5, 4, 4} {
		if got := math.Log2(coarse[i] / fine[i]); got < want-0.3 {
			t.Errorf("quantity %d has local order %.2f, want %g", i, got, want)
		}
	}
}

func robertson(_ float64, y, f []float64) {
	f[0] = -0.04*y[0] + 1e4*y[1]*y[2]
	f[2] = 3e7 * y[1] * y[1]
	f[1] = -f[0] - f[2]
}

// The values at t = 40 and t = 1e11 are those of Hairer and Wanner's test set.
func TestRobertson(t *testing.T) {
	dae := func(t float64, y, f []float64) {
		robertson(t, y, f)
		f[2] = y[0] + y[1] + y[2] - 1
	}
	// Adding the first equation to the others makes M singular and not diagonal.
	mixed := func(t float64, y, f []float64) {
		dae(t, y, f)
		f[1] += f[0]
		f[2] += f[0]
	}
	for name, c := range map[string]struct {
		f    Func
		mass mat.Matrix
	}{
		"ODE":        {robertson, nil},
		"DAE":        {dae, mat.NewDiagDense(3, []float64{1, 1, 0})},
		"dense mass": {mixed, mat.NewDense(3, 3, []float64{1, 0, 0, 1, 1, 0, 1, 0, 0})},
	} {
		t.Run(name, func(t *testing.T) {
			sol := solve(t, c.f, 0, 1e11, []float64{1, 0, 0}, Settings{Mass: c.mass, RelTol: 1e-8, AbsTol: 1e-14})
			near(t, sol.At(40), []float64{0.7158270687193, 9.185534764557e-6, 0.2841637457458}, 1e-6)
			near(t, sol.At(1e11), []float64{0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050}, 1e-4)
		})
	}
}

// The value at t = 2000 is that of the Bari test set for IVP solvers.
func TestVanDerPol(t *testing.T) {
	sol := solve(t, Func(func(_ float64, y, f []float64) {
		f[0], f[1] = y[1], 1000*(1-y[0]*y[0])*y[1]-y[0]
	}), 0, 2000, []float64{2, 0}, Settings{RelTol: 1e-9, AbsTol: 1e-11})
	near(t, sol.At(2000), []float64{1.706167732170469, -0.8928097010248125e-3}, 1e-6)
	if steps := len(sol.Times()); steps > 20_000 { // an explicit method needs a million
		t.Errorf("%d steps: stiffness is limiting the step", steps)
	}
}

func TestProtheroRobinson(t *testing.T) {
	for _, lambda := range []float64{0, -1, -1e3, -1e6} {
		sol := solve(t, Func(func(t float64, y, f []float64) {
			f[0] = lambda*(y[0]-2-math.Sin(t)) + math.Cos(t)
		}), 0, 10, []float64{2}, Settings{RelTol: 1e-8})
		for at := 0.0; at < 10; at += 0.1 {
			near(t, sol.At(at), []float64{2 + math.Sin(at)}, 1e-7)
		}
	}
}

func TestStartSlightlyOffTheAlgebraicEquations(t *testing.T) {
	y0 := spiralExact(1)
	y0[2] += 1e-4
	sol := solve(t, spiral{}, 1, 2, y0, Settings{Mass: spiralMass})
	near(t, sol.At(2), spiralExact(2), 1e-5)
}

func TestFailures(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	stop := errors.New("stop")
	escape := Func(func(_ float64, y, f []float64) { f[0] = y[0] * y[0] })
	for name, c := range map[string]struct {
		ctx  context.Context
		sys  System
		s    Settings
		want error
	}{
		"cancelled": {cancelled, escape, Settings{}, context.Canceled},
		"budget":    {t.Context(), escape, Settings{MaxSteps: 5}, ErrStepBudget},
		"escape":    {t.Context(), Func(func(_ float64, y, f []float64) { f[0] = math.Exp(y[0]) }), Settings{}, ErrStepSize},
		"NaN":       {t.Context(), Func(func(_ float64, _, f []float64) { f[0] = math.NaN() }), Settings{}, ErrStepSize},
		"stopped":   {t.Context(), escape, Settings{AfterStep: func(float64, []float64) error { return stop }}, stop},
	} {
		sol, err := Solve(c.ctx, c.sys, 0, 2, []float64{1}, c.s)
		if !errors.Is(err, c.want) || sol.At(0)[0] != 1 {
			t.Errorf("%s: error %v and y(0) = %v, want %v and 1", name, err, sol.At(0), c.want)
		}
	}
	for want, s := range map[string]Settings{
		"mass matrix": {Mass: spiralMass}, "component 3": {Keep: []int{3}}, "negative": {RelTol: -1},
	} {
		if _, err := Solve(t.Context(), escape, 0, 1, []float64{1}, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one about %q", err, want)
		}
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	in, err := NewIntegrator(Func(robertson), 3, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	sol, y := new(Solution), make([]float64, 3)
	if allocs := testing.AllocsPerRun(3, func() {
		y[0], y[1], y[2] = 1, 0, 0
		if _, err := in.Integrate(t.Context(), 0, 100, y, sol); err != nil {
			t.Fatal(err)
		}
	}); allocs != 0 {
		t.Errorf("%g allocations in %d steps", allocs, len(sol.Times()))
	}
}
