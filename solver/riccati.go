package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
)

// layout places the unknowns of the backward pass in one vector. Rows of S, s and K
// are padded to p entries.
//
//	differential  S (n×p), s (p)      the value function's Hessian and gradient
//	algebraic     K (m×p), d (m)      the policy update
type layout struct{ p, s, K, d, size int }

func newLayout(n, m int) layout {
	p := linalg.Pad(n)
	d := (n + 1 + m) * p
	return layout{p: p, s: n * p, K: (n + 1) * p, d: d, size: d + m}
}

// riccati is the backward pass's DAE in symmetric form:
//
//	−Ṡ = Q_xx − Kᵀ Q_ux          0 = Q_uu⁻¹ Q_ux − K
//	−ṡ = l_x + f_xᵀ s − Kᵀ Q_u   0 = Q_uu⁻¹ Q_u − d
//	−Ḋ = dᵀ Q_u
//
// A gap adds S γe to −ṡ, and −2 sᵀγe to −Ḋ. A full step still changes the cost by −D/2.
//
// The differential equations use the K and d that S and s imply, so the algebraic
// unknowns feed nothing back and drop out of the linear solve exactly.
type riccati struct {
	*local
	at    layout
	small bool // the size is the one that riccati4.go serves

	// What F leaves behind.
	qux, qu    []float64
	gain, step []float64 // K and d as implied
	gaining    float64   // −Ḋ
	quuInverse []float64 // l_uu⁻¹, or own where DDP changes Q_uu

	va, sfzz, quu, own []float64

	timesFx, fuTimes, inverseTimes, halfKQ, contract linalg.Product

	jacobian
}

func newRiccati(k *task) *riccati {
	n, m, nz := k.n, k.m, k.n+k.m
	at := newLayout(n, m)
	p := at.p
	r := &riccati{
		local: newLocal(k), at: at, small: n == 4 && m == 1 && !k.curvedInputs,
		qux: make([]float64, m*p), qu: make([]float64, m), gain: make([]float64, m*p), step: make([]float64, m),
		va: make([]float64, (n+1)*p), sfzz: make([]float64, linalg.Pad(nz*nz)),
		quu: make([]float64, m*m), own: make([]float64, m*linalg.Pad(m)),
		timesFx:      linalg.NewProduct(n+1, n, n, linalg.Rows(p), n, 1),
		fuTimes:      linalg.NewProduct(m, n, n, linalg.Transposed(m), p, 1),
		inverseTimes: linalg.NewProduct(m, m, n, linalg.Rows(linalg.Pad(m)), p, 1),
		halfKQ:       linalg.NewProduct(n, m, n, linalg.Transposed(p), p, -0.5),
		contract:     linalg.NewProduct(1, n, nz*nz, linalg.Rows(p), nz*nz, 1),
	}
	r.jacobian = newJacobian(n, m, at)
	return r
}

// F evaluates the DAE.
func (r *riccati) F(t float64, y, f []float64) {
	r.moveTo(t)
	if !r.small || r.gap > 0 || !r.rates4(y, f) {
		r.rates(y, f)
	}
	if r.projected != nil {
		r.unproject(f)
	}
}

// unproject makes the algebraic equations those of the gain and the step of v:
//
//	K + R⁻¹(H_uu K − H_ux),   d + R⁻¹H_uu d
func (r *riccati) unproject(f []float64) {
	n, m, p := r.n, r.m, r.at.p
	for i, b := range r.lagrangian.inputs {
		K, perR := f[r.at.K+i*p:][:n], 1/b.rho
		addRow(K, -perR, r.projected.Lux[i*n:][:n])
		for j, h := range r.projected.Luu[i*m:][:m] {
			if h != 0 {
				addRow(K, h*perR, r.gain[j*p:][:n])
				f[r.at.d+i] += h * perR * r.step[j]
			}
		}
	}
}

func (r *riccati) rates(y, f []float64) {
	n, m, p := r.n, r.m, r.at.p
	s := y[r.at.s:][:n]

	// Q_ux = l_ux + f_uᵀ S,  Q_u = l_u + f_uᵀ s
	r.fuTimes.MulAdd(r.qux, r.lux, r.Fu, y)
	linalg.Combine(r.qu, s, r.Fu, m)
	floats.Add(r.qu, r.Lu)
	// va = [S f_x; sᵀ f_x]
	r.timesFx.Mul(r.va, y, r.Linearization.all)
	r.quuInverse = r.luuInverse
	if r.secondOrder > 0 {
		r.addSecondOrder(s)
	}

	// K = Q_uu⁻¹ Q_ux,  d = Q_uu⁻¹ Q_u
	r.inverseTimes.Mul(r.gain, r.quuInverse, r.qux)
	floats.SubTo(f[r.at.K:r.at.d], r.gain, y[r.at.K:r.at.d])
	linalg.Combine(r.step, r.qu, r.quuInverse, linalg.Pad(m))
	r.gaining = linalg.Dot(r.step, r.qu)
	for i, d := range r.step {
		f[r.at.d+i] = d - r.origin[i] - y[r.at.d+i]
	}
	fs, sA := f[r.at.s:][:n], r.va[r.at.s:][:n]
	linalg.Combine(fs, r.step, r.qux, p)
	for j, v := range r.Lx[:n] {
		fs[j] -= v + sA[j]
	}
	if r.gap > 0 {
		for j := range fs {
			fs[j] -= linalg.Dot(r.e, y[j*p:])
		}
		r.gaining -= 2 * linalg.Dot(r.e, s)
	}

	// −Ṡ = l_xx + M + Mᵀ with M = S f_x − ½ Kᵀ Q_ux, which is symmetric to the last bit.
	r.halfKQ.MulAdd(r.va, r.va, r.gain, r.qux)
	for i := range n {
		row, out := r.va[i*p:][:i+1], f[i*p:][:i+1]
		for j, v := range r.Lxx[i*n:][:i+1] {
			v = -v - row[j] - r.va[j*p+i]
			out[j], f[j*p+i] = v, v
		}
	}
}

// addSecondOrder adds DDP's terms s·f_xx, s·f_ux and s·f_uu.
func (r *riccati) addSecondOrder(s []float64) {
	n, m, p, nz := r.n, r.m, r.at.p, r.n+r.m
	r.contract.Mul(r.sfzz, s, r.fzz)
	half := r.secondOrder / 2
	for i := range n {
		row := r.va[i*p:][:n]
		for j, v := range r.sfzz[i*nz:][:n] {
			row[j] += half * v
		}
	}
	affine := true
	for i := range m {
		row, h := r.qux[i*p:][:n], r.sfzz[(n+i)*nz:][:nz]
		for j := range row {
			row[j] += r.secondOrder * h[j]
		}
		for j, v := range h[n:] {
			r.quu[i*m+j], affine = r.Luu[i*m+j]+r.secondOrder*v, affine && v == 0
		}
	}
	if !affine && r.curvedInputs { // whose curvature may be negative, until s is right
		least, overturned := math.Inf(1), 0.0
		for i := 0; i < m*m; i += m + 1 {
			least, overturned = min(least, r.Luu[i]), max(overturned, r.Luu[i]-r.quu[i])
		}
		r.regularizer.raise(r.quu, m, least+overturned, 1)
		// Where that passes through zero, no step may be longer than half the input's range.
		for i := range r.lagrangian.inputs {
			r.quu[i*(m+1)] = math.Hypot(r.quu[i*(m+1)], r.qu[i]/r.lagrangian.inputs[i].half)
		}
	}
	if !affine {
		r.invert(r.own, r.quu)
		r.quuInverse = r.own
	}
}

// begin writes the boundary conditions S = Φ_xx and s = Φ_x to y.
func (r *riccati) begin(final *Expansion, floor float64, y []float64) {
	r.regularizer.raise(final.Lxx, r.n, floor, 1-r.ddp)
	clear(r.sfzz)
	clear(y)
	for i := range r.n {
		copy(y[i*r.at.p:], final.Lxx[i*r.n:][:r.n])
	}
	linalg.Symmetrize(y, r.n, r.at.p)
	copy(y[r.at.s:], final.Lx)
}

// tidy makes S symmetric again, or its rounding would stay while it fell by many decades.
func (r *riccati) tidy(y []float64) { linalg.Symmetrize(y, r.n, r.at.p) }

// diagonal writes the diagonal of S.
func (r *riccati) diagonal(y, out []float64) {
	for i := range out {
		out[i] = y[i*(r.at.p+1)]
	}
}

// errorInS returns the error e of the unknowns y as an error of S.
func (r *riccati) errorInS(e, _ []float64) []float64 { return e }
