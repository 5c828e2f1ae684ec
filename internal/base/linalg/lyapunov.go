package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Lyapunov solves the shifted Lyapunov equation
//
//	AᵀX + X·A − c·X = R,   c > 0, R symmetric
//
// in O(n³), by Smith's doubling. With a shift q, V = ((c + q)/2·I − A)⁻¹ and G = I − qV,
// the solution is the sum over k of (Gᵏ)ᵀ (−q·VᵀRV) Gᵏ, and each squaring of G doubles
// the terms summed. Unlike a Schur form this needs only products, which vectorise:
// three squarings are typical, and stiffness adds half its logarithm.
type Lyapunov struct {
	// W is (cI − A)⁻¹, of stride Pad(n), after Factor.
	W []float64
	// Tolerance bounds ‖Gᵏ‖², the relative size of the terms that are left out.
	Tolerance float64

	v, shifted       []float64 // V, which is W unless A is stiff
	n, size          int
	powers           []float64 // G, G², G⁴, …
	levels           int
	work             []float64
	inverter         *Inverter
	right, left, own Product // X·G, Gᵀ·X and −q·Vᵀ·X
}

const (
	usualDoublings, maxDoublings = 8, 60
	// From this ratio of the fastest rate to c, a shift saves more than its second inverse costs.
	stiffRatio = 3
)

// NewLyapunov returns a solver for n×n matrices of stride Pad(n).
func NewLyapunov(n int) *Lyapunov {
	s := Pad(n)
	return &Lyapunov{
		W: make([]float64, n*s), Tolerance: 1e-10, shifted: make([]float64, n*s), n: n, size: n * s,
		powers: make([]float64, n*s, usualDoublings*n*s), work: make([]float64, n*s),
		inverter: NewInverter(n),
		right:    NewProduct(n, n, n, Rows(s), s, 1),
		left:     NewProduct(n, n, n, Transposed(s), s, 1),
		own:      NewProduct(n, n, n, Transposed(s), s, 1),
	}
}

// Factor prepares to solve with c and a, whose padding must be zero. It reports
// false unless every eigenvalue of a has a real part below c/2.
func (l *Lyapunov) Factor(c float64, a []float64) bool {
	if !l.inverter.Resolvent(l.W, c, a) {
		return false
	}
	// The best shift is the geometric mean of the ends of the spectrum of c − 2A.
	q := c
	if l.v = l.W; l.n > 4 {
		if fastest := FastestRate(a, l.n, Pad(l.n)); fastest > stiffRatio*c {
			if q, l.v = math.Sqrt(c*(c+2*fastest)), l.shifted; !l.inverter.Resolvent(l.v, (c+q)/2, a) {
				return false
			}
		}
	}
	l.powers = l.powers[:l.size]
	g := l.powers
	floats.ScaleTo(g, -q, l.v)
	for i := range l.n {
		g[i*(Pad(l.n)+1)]++
	}
	l.own.scale = -q
	for l.levels = 1; l.levels <= maxDoublings; l.levels++ {
		l.powers = slices.Grow(l.powers, l.size)[:(l.levels+1)*l.size]
		next := l.powers[l.levels*l.size:]
		l.right.Mul(next, g, g)
		g = next
		switch norm := floats.Dot(g, g); {
		case norm < l.Tolerance:
			return true
		case !(norm < 1e100):
			return false
		}
	}
	return false
}

// Solve replaces R by X, which is symmetric but for rounding.
func (l *Lyapunov) Solve(x []float64) {
	switch {
	case l.n == 4 && vector: // which fits in registers
		smith4AVX(&x[:16][0], &l.W[0], &l.powers[0], l.levels, l.own.scale/2)
		return
	case l.n == 4:
		smith4((*mat4)(x), (*mat4)(l.W), l.powers[:16*l.levels], l.own.scale)
		return
	}
	l.right.Mul(l.work, x, l.v)
	l.own.Mul(x, l.v, l.work)
	for level := range l.levels {
		g := l.powers[level*l.size:]
		l.right.Mul(l.work, x, g)
		l.left.MulAdd(x, x, g, l.work)
	}
}

// Resolvent sets w to (cI − a)⁻¹, and reports whether that exists.
func (v *Inverter) Resolvent(w []float64, c float64, a []float64) bool {
	floats.ScaleTo(w, -1, a[:len(w)])
	for i := range v.n {
		w[i*(v.stride+1)] += c
	}
	return v.Invert(w)
}

// FastestRate estimates the largest size of an eigenvalue of the n×n matrix a, as √|trace(a²)|.
func FastestRate(a []float64, n, stride int) float64 {
	var square float64
	for i := range n {
		square += a[i*stride+i] * a[i*stride+i]
		for j, v := range a[i*stride:][:i] {
			square += 2 * v * a[j*stride+i]
		}
	}
	return math.Sqrt(math.Abs(square))
}
