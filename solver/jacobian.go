package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
)

// jacobian is the Jacobian of the backward pass at the start of a step, in the
// block form that makes a linear solve O(n³) instead of O(n⁶). With A = f_x − f_u K,
// it acts on a change (δS, δs) as
//
//	−δṠ = Aᵀ δS + δS A          + Σ δs_k C_k
//	−δṡ = Aᵀ δs − δS f_u d      − Σ δs_k E_kᵀ d
//	Q_uu δK = f_uᵀ δS           + Σ δs_k E_k
//	Q_uu δd = f_uᵀ δs           − Σ δs_k f_uu,k d
//
// The right-hand column is DDP's, with E_k = f_ux,k − f_uu,k K and
// C_k = [I; −K]ᵀ f_zz,k [I; −K]. Without it the system is block triangular: a
// Lyapunov equation gives δS, and the rest follows.
type jacobian struct {
	closed, fu, inverse, d, fuD []float64 // A, f_u, Q_uu⁻¹, d and f_u d − γe

	// coupling has a row for each k: C_k (n×p), E_k (m×p), f_uu,k d (m).
	coupling, coupled []float64
	c                 float64 // |1/(γh)|

	lyapunov                   *linalg.Lyapunov
	ahead, guess, dK, dU       []float64
	rowTimes, couplingsSum     linalg.Product
	feedback                   linalg.Product
	lessFuuK, lessKE, lessFxuK linalg.Product
}

func newJacobian(n, m int, at layout) jacobian {
	p, width := at.p, (n+m)*at.p+m
	return jacobian{
		closed: make([]float64, n*p), fu: make([]float64, n*m), inverse: make([]float64, m*linalg.Pad(m)),
		d: make([]float64, m), fuD: make([]float64, n), coupled: make([]float64, linalg.Pad(width)),
		lyapunov: linalg.NewLyapunov(n),
		ahead:    make([]float64, at.size), guess: make([]float64, p), dK: make([]float64, m*p), dU: make([]float64, m),
		rowTimes:     linalg.NewProduct(1, n, n, linalg.Rows(p), p, 1),
		couplingsSum: linalg.NewProduct(1, n, width, linalg.Rows(p), linalg.Pad(width), 1),
		feedback:     linalg.NewProduct(n, m, n, linalg.Rows(m), p, -1),
		lessFuuK:     linalg.NewProduct(m, m, n, linalg.Rows(n+m), p, -1),
		lessKE:       linalg.NewProduct(n, m, n, linalg.Transposed(p), p, -1),
		lessFxuK:     linalg.NewProduct(n, m, n, linalg.Transposed(n+m), p, -1),
	}
}

// Linearize evaluates f, ∂f/∂t and the Jacobian.
func (r *riccati) Linearize(t, h float64, y, f, dfdt []float64) {
	n, m, p := r.n, r.m, r.at.p
	r.F(t, y, f)
	for i := range n {
		copy(r.closed[i*p:], r.Fx[i*n:][:n])
		r.fuD[i] = linalg.Dot(r.step, r.Fu[i*m:]) - r.e[i]
	}
	for i := range m {
		clear(r.gain[i*p+n : (i+1)*p])
	}
	r.feedback.MulAdd(r.closed, r.closed, r.Fu, r.gain)
	copy(r.fu, r.Fu)
	copy(r.inverse, r.quuInverse)
	if stride := linalg.Pad(m); r.projected != nil {
		for i, b := range r.lagrangian.inputs {
			for j, h := range r.projected.Luu[i*m:][:m] {
				addRow(r.inverse[i*stride:], h/b.rho, r.quuInverse[j*stride:][:m])
			}
		}
	}
	copy(r.d, r.step)
	if r.secondOrder > 0 {
		r.projectCurvature()
	}

	// The coefficients move with x̄(t) and ū(t). Their rate would take third
	// derivatives of f and l, so it is a difference along the dense output.
	dt := shortStep(t, h)
	r.F(t+dt, y, r.ahead)
	perDt := 1 / dt
	for i, v := range r.ahead {
		dfdt[i] = (v - f[i]) * perDt
	}
}

// shortStep is an exactly representable step from t, for a difference within a
// step of h.
func shortStep(t, h float64) float64 {
	return (t + math.Copysign(max(1e-5*math.Abs(h), 1e-15*math.Abs(t)), h)) - t
}

// projectCurvature fills coupling.
func (r *riccati) projectCurvature() {
	n, m, p, nz, width := r.n, r.m, r.at.p, r.n+r.m, len(r.coupled)
	if r.coupling == nil {
		r.coupling = make([]float64, n*width)
	}
	for k := range n {
		h, out := r.fzz[k*nz*nz:][:nz*nz], r.coupling[k*width:][:width]
		if clear(out); linalg.Zero(h) {
			continue
		}
		for i := range n {
			copy(out[i*p:], h[i*nz:][:n])
		}
		fux, fuu, E := h[n*nz:], h[n*nz+n:], out[n*p:]
		for a := range m {
			copy(E[a*p:], fux[a*nz:][:n])
			E[m*p+a] = linalg.Dot(r.step, fuu[a*nz:])
		}
		r.lessFuuK.MulAdd(E, E, fuu, r.gain)
		r.lessKE.MulAdd(out, out, r.gain, E)
		r.lessFxuK.MulAdd(out, out, fux, r.gain)
		floats.Scale(r.secondOrder, out)
	}
}

// Factor prepares to solve (c·M − J) k = r. Time runs backwards, so c < 0.
func (r *riccati) Factor(c float64) bool {
	r.c = -c
	return r.lyapunov.Factor(r.c, r.closed)
}

// Solve replaces the right-hand side k by the solution.
//
// DDP couples S and s both ways, and gets one Gauss-Seidel sweep. What that leaves
// out is proportional to d, so it vanishes as the solve converges.
func (r *riccati) Solve(k []float64) {
	n, m, p, at := r.n, r.m, r.at.p, &r.at
	dS, ds := k[:at.s], k[at.s:at.K]
	if r.secondOrder > 0 {
		r.rowTimes.Mul(r.guess, ds, r.lyapunov.W) // −δs
		r.couplingsSum.Mul(r.coupled, r.guess, r.coupling)
		floats.Add(dS, r.coupled[:at.s])
	}
	r.lyapunov.Solve(dS)
	if r.small && r.gap == 0 {
		r.finish4(k)
		return
	}

	linalg.Combine(r.guess[:n], r.fuD, dS, p)
	for j, v := range ds[:n] {
		r.guess[j] = -v - r.guess[j]
	}
	if r.secondOrder > 0 {
		for i, d := range r.d {
			for j, v := range r.coupled[(n+i)*p:][:n] {
				r.guess[j] += d * v
			}
		}
	}
	r.rowTimes.Mul(ds, r.guess, r.lyapunov.W)

	r.fuTimes.Mul(r.dK, r.fu, dS)
	linalg.Combine(r.dU, ds[:n], r.fu, m)
	if r.secondOrder > 0 {
		for i, v := range r.coupled[at.s:][:m*p] {
			r.dK[i] -= v
		}
		for i, v := range r.coupled[(n+m)*p:][:m] {
			r.dU[i] += v
		}
	}
	r.inverseTimes.MulAdd(k[at.K:], k[at.K:], r.inverse, r.dK)
	for i := range m {
		k[at.d+i] += linalg.Dot(r.dU, r.inverse[i*linalg.Pad(m):])
	}
}
