package solver

import (
	"math"

	"ctilqr/internal/base/linalg"
)

// squareRoot is the backward pass in the paper's factored form, S = P Pᵀ with
//
//	−Ṗ = ½ (Q_xx − Kᵀ Q_uu K) P⁻ᵀ
//
// Its unknowns hold R = Pᵀ where the symmetric form holds S, so Ṙ = ½ R⁻ᵀ Ṡ. It
// changes variables around the symmetric form, which does the rest.
type squareRoot struct {
	*riccati
	plain, rate      []float64 // y and f in the symmetric form
	root, rootInv    []float64 // R and R⁻¹ at the start of the step
	inv, growth      []float64 // R⁻¹ of the last F, and S⁻¹Ṡ at the start of the step
	rhs, y, rho      []float64
	invertRoot       *linalg.Inverter
	left, half, less linalg.Product // AᵀB, ½AᵀB and −AᵀB
	right            linalg.Product // AB
}

func newSquareRoot(r *riccati) *squareRoot {
	n, p := r.n, r.at.p
	matrix := func() []float64 { return make([]float64, n*p) }
	product := func(scale float64) linalg.Product {
		return linalg.NewProduct(n, n, n, linalg.Transposed(p), p, scale)
	}
	return &squareRoot{
		riccati: r, plain: make([]float64, r.at.size), rate: make([]float64, r.at.size), rhs: make([]float64, r.at.size),
		root: matrix(), rootInv: matrix(), inv: matrix(), growth: matrix(), y: matrix(), rho: matrix(),
		invertRoot: linalg.NewInverter(n),
		left:       product(1), half: product(0.5), less: product(-1),
		right: linalg.NewProduct(n, n, n, linalg.Rows(p), p, 1),
	}
}

// begin writes P = V Λ^½, with Φ_xx = V Λ Vᵀ regularised, and s = Φ_x to y.
func (q *squareRoot) begin(final *Expansion, floor float64, y []float64) {
	n := q.n
	clear(y)
	for i, value := range q.regularizer.decompose(final.Lxx, n) {
		if value < floor {
			value = q.regularizer.raised(value, floor, 1)
		}
		for j := range n {
			y[i*q.at.p+j] = math.Sqrt(value) * q.regularizer.vectors[j*n+i]
		}
	}
	copy(y[q.at.s:], final.Lx)
}

// expand sets plain to y in the symmetric form, and inv to R⁻¹.
func (q *squareRoot) expand(y []float64) {
	copy(q.plain, y)
	q.left.Mul(q.plain, y, y)
	if copy(q.inv, y); !q.invertRoot.Invert(q.inv) {
		fill(q.inv, math.NaN())
	}
}

// factorRate turns a rate in the symmetric form into one in this form.
func (q *squareRoot) factorRate(f, rate []float64) {
	copy(f, rate)
	q.half.Mul(f, q.inv, rate)
}

func (q *squareRoot) F(t float64, y, f []float64) {
	q.expand(y)
	q.riccati.F(t, q.plain, q.rate)
	q.factorRate(f, q.rate)
}

func (q *squareRoot) Linearize(t, h float64, y, f, dfdt []float64) {
	q.expand(y)
	copy(q.root, y)
	copy(q.rootInv, q.inv)
	clear(q.rhs)
	q.riccati.Linearize(t, h, q.plain, q.rate, q.rhs)
	q.factorRate(f, q.rate)
	q.factorRate(dfdt, q.rhs)
	q.left.Mul(q.y, q.inv, q.rate)
	q.right.Mul(q.growth, q.inv, q.y)
}

// Solve finds δR from Y = Rᵀ δR, for which the stage equation reads
//
//	2c·Y − J(Y + Yᵀ) = 2Rᵀr − Yᵀ S⁻¹Ṡ
//
// Its symmetric part is the symmetric form's equation for δS = Y + Yᵀ, and its skew
// part is explicit. The last term is iterated. That converges fast, because a step
// that is accurate is short against the relative change of S.
func (q *squareRoot) Solve(k []float64) {
	const sweeps, tolerance = 30, 1e-8
	n, p, size := q.n, q.at.p, q.at.s
	copy(q.rhs, k)
	q.left.Mul(q.rhs, q.root, k)
	for i := range q.rhs[:size] {
		q.rhs[i] *= 2
	}
	clear(q.y)
	previous := q.inv
	clear(previous)
	for range sweeps {
		q.less.MulAdd(q.rho, q.rhs, q.y, q.growth)
		copy(k, q.rhs)
		copy(k, q.rho)
		linalg.Symmetrize(k, n, p)
		q.riccati.Solve(k)
		skew := -0.25 / q.c
		for i := range n {
			for j := range n {
				q.y[i*p+j] = k[i*p+j]/2 + skew*(q.rho[i*p+j]-q.rho[j*p+i])
			}
		}
		q.left.Mul(k, q.rootInv, q.y)
		var change, norm float64
		for i, v := range k[:size] {
			change, norm = change+(v-previous[i])*(v-previous[i]), norm+v*v
		}
		if change <= tolerance*tolerance*(norm+1e-6*linalg.Dot(q.root, q.root)) {
			return
		}
		copy(previous, k)
	}
	fill(k[:size], math.NaN())
}

func (*squareRoot) tidy([]float64) {}

func (q *squareRoot) diagonal(y, out []float64) {
	clear(out)
	for i := range q.n {
		for j, v := range y[i*q.at.p:][:q.n] {
			out[j] += v * v
		}
	}
}

func (q *squareRoot) errorInS(e, y []float64) []float64 {
	q.left.Mul(q.y, y, e)
	q.left.MulAdd(q.y, q.y, e, y)
	return q.y
}
