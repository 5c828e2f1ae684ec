package solver

import (
	"math"

	"ctilqr/internal/base/linalg"
)

// definite measures an error of S against S itself, in every direction. That is stricter
// than entry by entry where S is nearly singular, as on an arm with no running weights, and
// keeps S positive definite. Otherwise a small error can make even iLQR's pass escape, or grow
// in the gains that are published.
type definite struct {
	n, p                   int
	inverse, factor, ratio []float64
	inverter               *linalg.Inverter
	product                linalg.Product
}

func newDefinite(n int) *definite {
	p := linalg.Pad(n)
	return &definite{
		n: n, p: p, inverse: make([]float64, n*p), factor: make([]float64, n*p), ratio: make([]float64, n*p),
		inverter: linalg.NewInverter(n), product: linalg.NewProduct(n, n, n, linalg.Rows(p), p, 1),
	}
}

// measure returns trace((S⁻¹e)²), or +Inf if S is not positive definite.
func (d *definite) measure(e, S []float64) (sum float64) {
	copy(d.inverse, S)
	for i := range d.n {
		d.inverse[i*(d.p+1)] *= 1 + 1e-11 // what is below rounding cannot be controlled
	}
	if copy(d.factor, d.inverse); !linalg.Cholesky(d.factor, d.n, d.p) || !d.inverter.Invert(d.inverse) {
		return math.Inf(1)
	}
	d.product.Mul(d.ratio, d.inverse, e)
	for i := range d.n {
		for j := range d.n {
			sum += d.ratio[i*d.p+j] * d.ratio[j*d.p+i]
		}
	}
	return math.Abs(sum)
}
