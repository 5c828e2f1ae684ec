package ode

import "math"

// controller chooses step sizes. It is Gustafsson's predictive controller, which
// follows steps that must keep shrinking, as they do towards a boundary layer,
// without rejecting every other one.
type controller struct {
	size      float64 // of the next attempt
	lastIdeal float64 // the size that would have met the tolerance in the last accepted step
	rejected  bool
}

// update takes the size and error of an attempt, and reports whether it is accepted.
func (c *controller) update(h, err float64) bool {
	// A rejection cuts by at least a fixed factor, as the error at a kink falls only slowly with h.
	const safety, shrink, cut, grow = 0.9, 0.2, 0.7, 6
	if math.IsNaN(err) {
		c.size, c.rejected = 0.3*h, true
		return false
	}
	ideal := h * inverseFifthRoot(min(max(err, 1e-10), 1e10))
	if err > 1 {
		c.size, c.rejected = max(min(safety*ideal, cut*h), shrink*h), true
		return false
	}
	size := safety * ideal
	if ideal < c.lastIdeal {
		size *= max(ideal/c.lastIdeal, 0.5)
	}
	if c.rejected {
		size = min(size, h)
	}
	c.size, c.lastIdeal, c.rejected = min(size, grow*h), min(ideal, 2.5*h), false
	return true
}

// inverseFifthRoot is x^(−1/5) within 1%, for a method of order 5. The bits of a float are
// about its logarithm, and one step of Newton's method follows. Pow would take a twentieth of
// a small system's step.
func inverseFifthRoot(x float64) float64 {
	const one = 0x3FEF_4000_0000_0000 // lowered a little, which centres the error
	y := math.Float64frombits(one + one/5 - math.Float64bits(x)/5)
	return y * (6 - x*(y*y)*(y*y)*y) / 5
}
