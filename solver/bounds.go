package solver

import "math"

// inputBound keeps one input between lower and upper exactly. Its multiplier is not
// iterated, but solves λ = y(λ + ρ(u − upper)) at every instant. With v = u + λ/ρ that is
//
//	u = v − y(v − upper)
//
// a clamp with rounded corners, and likewise at the lower bound. ρ is R of the projection.
type inputBound struct {
	lower, upper float64
	middle, half float64 // of the range, or of a stand-in for one that has no end
	natural      float64 // l_uu
	rho, width   float64 // the width is in units of u
	adaptation
}

func newInputBound(lower, upper, luu float64) inputBound {
	b := inputBound{lower: lower, upper: upper, middle: (lower + upper) / 2, half: (upper - lower) / 2, adaptation: unadapted}
	switch below, above := math.IsInf(lower, 0), math.IsInf(upper, 0); {
	case below && above:
		b.middle, b.half = 0, math.Inf(1)
		if !(luu > 0) {
			b.half = 1
		}
	case below:
		b.half = max(1, math.Abs(upper))
		b.middle = upper - b.half
	case above:
		b.half = max(1, math.Abs(lower))
		b.middle = lower + b.half
	}
	if luu > 0 {
		b.natural, b.rho = luu, luu
	}
	if b.switching() { // nothing else would limit a step
		b.reached, b.smoothing = true, switchSmoothing
	}
	return b
}

// switching reports whether the input costs nothing, so that it may jump from bound to bound.
func (b *inputBound) switching() bool { return b.natural == 0 }

// scale sets ρ and w, for a cost that runs at the given rate. Where l_uu is too small to
// keep the corners apart, as in a bang-bang problem, ρ is larger, and the difference is a
// weight on u that fades with μ.
func (b *inputBound) scale(rate float64) {
	if b.reached {
		mu := b.smoothing * rate
		b.rho = max(b.natural, mu/(b.half*b.half))
		b.width = min(math.Sqrt(mu/b.rho), b.half)
	}
}

// side returns the bound that v is nearer to, and its outward direction.
func (b *inputBound) side(v float64) (bound, outward float64) {
	if v < b.middle {
		return b.lower, -1
	}
	return b.upper, 1
}

// shape returns u and du/dv.
func (b *inputBound) shape(v float64) (u, slope float64) {
	bound, outward := b.side(v)
	inside := outward * (bound - v)
	if inside >= b.width {
		return v, 1
	}
	_, slack, slope := ramp(inside, b.width)
	return bound - outward*slack, slope
}

// multiplier returns λ, which is negative at the lower bound.
func (b *inputBound) multiplier(v, u float64) float64 {
	return b.rho*(v-u) + (b.rho-b.natural)*(u-b.middle)
}

// penalty returns the term of the cost whose derivative by u is λ.
func (b *inputBound) penalty(v, u float64) float64 {
	bound, outward := b.side(v)
	integral, y, _ := ramp(min(outward*(v-bound), b.width), b.width)
	return b.rho*(integral-y*y/2) + (b.rho-b.natural)*(u-b.middle)*(u-b.middle)/2
}
