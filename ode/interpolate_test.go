package ode_test

import (
	"math"
	"testing"

	"ctilqr/ode"
)

// scalar is a curve that is resolved to a roughness, and integrates itself.
type scalar struct {
	f                   func(float64) float64
	roughness, integral float64
}

func (c *scalar) At(t float64, y []float64)               { y[0] = c.f(t) }
func (c *scalar) Resolved(_ float64, s *ode.Samples) bool { return s.Roughness(0) <= c.roughness }
func (c *scalar) Visit(_, h float64, s *ode.Samples)      { c.integral += h * s.Mean(0) }

func TestInterpolation(t *testing.T) {
	for name, c := range map[string]struct {
		scalar
		integral, accuracy float64
		mostPieces         int
	}{
		"a quartic": {scalar{f: func(t float64) float64 { return t * t * t * (t - 1) }, roughness: 1}, 32.0/5 - 4, 1e-13, 2},
		"a corner":  {scalar{f: func(t float64) float64 { return math.Abs(t - 0.3) }, roughness: 1e-4}, 1.49, 1e-4, 16},
		"a wave":    {scalar{f: func(t float64) float64 { return math.Sin(9 * t) }, roughness: 1e-5}, (1 - math.Cos(18)) / 9, 1e-7, 128},
		"noise":     {scalar{f: func(t float64) float64 { return 1e-9 * math.Sin(1e12*t*t) }}, 0, 1e-8, 1200},
	} {
		var out ode.Solution
		ode.NewInterpolator(1, 1).Interpolate(&c.scalar, []float64{0, 1, 2}, &out)
		worst := math.Abs(c.scalar.integral - c.integral)
		for at := 0.0; at <= 2; at += 1e-3 {
			worst = max(worst, math.Abs(out.At(at)[0]-c.f(at)))
		}
		if pieces := len(out.Times()) - 1; worst > c.accuracy || pieces > c.mostPieces {
			t.Errorf("%s has an error of %g with %d pieces", name, worst, pieces)
		}
	}
}

func TestStopsRevealANarrowPulse(t *testing.T) {
	pulse := ode.Func(func(at float64, _, f []float64) { f[0] = math.Exp(-1e8 * (at - 0.7) * (at - 0.7)) })
	area := math.Sqrt(math.Pi / 1e8)
	for _, way := range [][2]float64{{0, 1}, {1, 0}} {
		for want, stops := range map[float64][]float64{0: nil, area: {-1, 0, 0.7, 0.7, 1, 2}} {
			sol, err := ode.Solve(t.Context(), pulse, way[0], way[1], []float64{0}, ode.Settings{Stops: stops, AbsTol: 1e-12})
			if got := math.Abs(sol.At(way[1])[0]); err != nil || math.Abs(got-want) > 1e-4*area {
				t.Errorf("from %g with stops %v the area is %g (%v), want %g", way[0], stops, got, err, want)
			}
		}
	}
}

func TestAJumpAfterAStepAndAConstantBeforeTheFirst(t *testing.T) {
	rising := ode.Func(func(_ float64, _, f []float64) { f[0] = 1 })
	sol, err := ode.Solve(t.Context(), rising, 0, 2, []float64{0}, ode.Settings{Stops: []float64{1}, AfterStep: func(at float64, y []float64) error {
		if at == 1 {
			y[0] += 10
		}
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	sol.Prepend(-1, []float64{7})
	for at, want := range map[float64]float64{-0.5: 7, 0: 0, 0.9: 0.9, 1: 11, 2: 12} {
		if got := sol.At(at)[0]; math.Abs(got-want) > 1e-9 {
			t.Errorf("at %g it is %g, want %g", at, got, want)
		}
	}
}
