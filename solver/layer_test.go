package solver

import (
	"math"
	"testing"
)

// integrator is ẋ = u + drift, with a little nonlinearity far from where it runs, so that the
// solver does not take it for linear.
type integrator struct{ drift float64 }

func (integrator) Dims() (n, m int) { return 1, 1 }

func (s integrator) F(_ float64, x, u, f []float64) {
	f[0] = u[0] + s.drift + math.Pow(max(x[0]-1.1, 0), 4)
}

// With l = u² and Φ = w x², the optimal input is constant and K = 1/(1/w + τ).
func TestStiffFinalCostTakesFewSteps(t *testing.T) {
	const horizon, drift = 2.0, -0.2
	var steps []int
	for _, w := range []float64{1e7, 1e11} {
		p := Problem{Dynamics: integrator{drift}, Start: []float64{1}, Horizon: horizon, Cost: funcCost{
			func(_ float64, _, u []float64) float64 { return u[0] * u[0] }, func(x []float64) float64 { return w * x[0] * x[0] },
		}}
		r, missed := mustSolve(t, p, Settings{}, Converged), 1+drift*horizon
		within(t, "the cost", r.Cost, missed*missed/(1/w+horizon), 1e-6*r.Cost)
		if layer := r.Policy.Layer; !(layer > 0 && layer < 1e-3) {
			t.Fatalf("the layer is %g s", layer)
		}
		for left := 1.01 * r.Policy.Layer; left < horizon; left *= 1.3 {
			at := r.Policy.Instant(horizon - left)
			within(t, "K over its closed form", at.K[0]*(1/w+left), 1, 3e-3)
			within(t, "u", at.U[0]-at.D[0], -missed/(1/w+horizon), 1e-3)
		}
		whole := mustSolve(t, p, Settings{FixedTolerance: true}, Converged)
		within(t, "K at the horizon, with no layer", whole.Policy.Instant(horizon).K[0], w, 1e-5*w)
		steps = append(steps, len(r.Policy.Gains.Times()))
	}
	if steps[1] > 2*steps[0] || steps[1] > 60 {
		t.Errorf("the last backward passes took %v steps", steps)
	}
}
