package cost_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctilqr/cost"
	"ctilqr/solver"
)

func ExampleTracking() {
	c := cost.Tracking{Target: []float64{math.Pi, 0}, Cosine: []float64{1}, Effort: []float64{0.1}, End: []float64{0, 5}}
	fmt.Printf("%.1f %.1f\n", c.Running(0, []float64{0, 0}, []float64{3}), c.Final([]float64{0, 2}))
	// Output: 2.9 20.0
}

func TestExpansionsMatchDifferences(t *testing.T) {
	const n, m = 4, 2
	times := []float64{0, 1, 3}
	c := cost.Sum{
		&cost.Tracking{
			State: []float64{1, 0, 2, 3}, Cosine: []float64{0.5, 4}, Effort: []float64{0.1, 2}, End: []float64{7, 0, 1, 2},
			Target: []float64{1, 2, 0, 0},
			Path:   cost.NewSpline(times, [][]float64{{0, 1}, {0.4, -1}, {1, 2}}, nil),
			Hold:   cost.NewSpline(times, [][]float64{{1, 0}, {2, 1}, {4, 0}}, nil),
		},
		&cost.Barrier{Weight: 0.3, Relaxation: 0.2, Bounds: []cost.Bound{
			{Index: 0, Lower: -1, Upper: 1, Width: 0.8}, {Index: 3, Lower: math.Inf(-1), Upper: 0.2, Width: 1},
		}},
	}
	running := func(z []float64) float64 { return c.Running(z[n+m], z[:n], z[n:n+m]) }
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		z := make([]float64, n+m+1)
		for i := range z {
			z[i] = rng.NormFloat64()
		}
		z[n+m] = 2.9 * rng.Float64()
		e := solver.NewExpansion(n, m)
		c.ExpandRunning(z[n+m], z[:n], z[n:n+m], e)
		var hessian mat.SymDense
		fd.Hessian(&hessian, running, z, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		H := mat.DenseCopyOf(&hessian)
		if !floats.EqualApprox(slices.Concat([]float64{e.L}, e.Lx, e.Lu, []float64{e.Lt}),
			append([]float64{running(z)}, fd.Gradient(nil, running, z, &fd.Settings{Formula: fd.Central})...), 1e-6) ||
			!mat.EqualApprox(mat.NewDense(n, n, e.Lxx), H.Slice(0, n, 0, n), 1e-3) ||
			!mat.EqualApprox(mat.NewDense(m, n, e.Lux), H.Slice(n, n+m, 0, n), 1e-3) ||
			!mat.EqualApprox(mat.NewDense(m, m, e.Luu), H.Slice(n, n+m, n, n+m), 1e-3) {
			t.Fatalf("the running expansion at %v is wrong: %+v", z, e)
		}
		e.Zero()
		c.ExpandFinal(z[:n], e)
		hessian.Reset()
		fd.Hessian(&hessian, c.Final, z[:n], &fd.Settings{Formula: fd.Central, Step: 1e-3})
		if math.Abs(e.L-c.Final(z[:n])) > 1e-12 || !mat.EqualApprox(mat.NewDense(n, n, e.Lxx), &hessian, 1e-6) ||
			!floats.EqualApprox(e.Lx, fd.Gradient(nil, c.Final, z[:n], &fd.Settings{Formula: fd.Central}), 1e-6) {
			t.Fatalf("the final expansion at %v is wrong: %+v", z, e)
		}
	}
}

func TestSpline(t *testing.T) {
	value, slope, curvature := make([]float64, 1), make([]float64, 1), make([]float64, 1)
	cubic := cost.NewSpline([]float64{0, 1, 3}, [][]float64{{0}, {1}, {27}}, [][]float64{{0}, {3}, {27}})
	cubic.Tail(0.5).At(1.5, value, slope, curvature)
	if got := slices.Concat(value, slope, curvature); !floats.EqualApprox(got, []float64{8, 12, 12}, 1e-12) {
		t.Errorf("t³ and its derivatives at 2 are %v", got)
	}
	if cubic.At(4, value, slope, curvature); value[0] != 27 || slope[0] != 0 {
		t.Errorf("past its end the curve is at %v with slope %v", value, slope)
	}
	step := cost.NewSpline([]float64{0, 1, 1.1, 3}, [][]float64{{0}, {0.01}, {1}, {1}}, nil)
	for at, last := 0.0, 0.0; at < 3; at, last = at+0.01, value[0] {
		if step.At(at, value, slope, curvature); value[0] < last-1e-12 || value[0] > 1+1e-12 {
			t.Fatalf("a step overshoots to %v at %g", value, at)
		}
	}
}
