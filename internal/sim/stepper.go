package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// stepper is the adaptive Bogacki-Shampine 3(2) method. The plant shares no
// integrator with the planner, so that it cannot share its errors.
type stepper struct {
	step float64 // the size to try next; zero at first
}

const (
	stepTolerance = 1e-8
	// minStep is the size, in seconds, at which the motion has blown up.
	minStep = 1e-8
)

// advance moves x on by dt under ẋ = f(x), and reports whether it could.
func (s *stepper) advance(f func(x, f []float64), x []float64, dt float64) bool {
	n := len(x)
	work := make([]float64, 5*n)
	k1, k2, k3, k4, y := work[:n], work[n:2*n], work[2*n:3*n], work[3*n:4*n], work[4*n:]
	if s.step == 0 {
		s.step = 1e-3
	}
	f(x, k1)
	for dt > 0 {
		h := min(s.step, dt)
		f(floats.AddScaledTo(y, x, h/2, k1), k2)
		f(floats.AddScaledTo(y, x, h*3/4, k2), k3)
		for i := range y {
			y[i] = x[i] + h*(2*k1[i]+3*k2[i]+4*k3[i])/9
		}
		f(y, k4)
		excess := 0.0 // of the error estimate over the tolerance
		for i := range y {
			estimate := h * (-5*k1[i] + 6*k2[i] + 8*k3[i] - 9*k4[i]) / 72
			excess = max(excess, math.Abs(estimate)/(stepTolerance*(1+math.Abs(x[i]))))
		}
		factor := min(0.9/math.Cbrt(excess), 5)
		if excess <= 1 {
			copy(x, y)
			k1, k4 = k4, k1
			if dt -= h; h == s.step {
				s.step *= factor
			}
			continue
		}
		if !(factor > 0.1) {
			factor = 0.1
		}
		if s.step = h * factor; s.step < minStep {
			return false
		}
	}
	return true
}
