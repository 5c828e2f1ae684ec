package model

import "math"

// sincos is math.Sincos to within two units in the last place of 1, at half the cost: it has
// no branch on the quadrant, which differs from joint to joint and so is mispredicted.
func sincos(x float64) (sin, cos float64) {
	if !(math.Abs(x) < 1e5) {
		return math.Sincos(x)
	}
	// Adding 1.5·2⁵² rounds to a whole number of quadrants, and leaves that in the last bits.
	const rounder = 0x1.8p52
	const high = 0x1.921fb544p0 // the first 33 bits of π/2, whose multiples are exact
	shifted := float64(x*(2/math.Pi)) + rounder
	quadrants := shifted - rounder
	r := x - quadrants*high - quadrants*(math.Pi/2-high)

	// Taylor's series, for |r| ≤ π/4.
	z := r * r
	z2 := z * z
	z4 := z2 * z2
	s := r + r*z*((-1.0/6+z*(1.0/120))+z2*(-1.0/5040+z*(1.0/362880))+z4*((-1.0/39916800+z*(1.0/6227020800))-z2*(1.0/1307674368000)))
	c := 1 + z*((-1.0/2+z*(1.0/24))+z2*(-1.0/720+z*(1.0/40320))+z4*((-1.0/3628800+z*(1.0/479001600))+z2*(-1.0/87178291200+z*(1.0/20922789888000))))
	turn := &quarterTurns[math.Float64bits(shifted)&3]
	return s*turn.cos + c*turn.sin, c*turn.cos - s*turn.sin
}

var quarterTurns = [4]struct{ sin, cos float64 }{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}
